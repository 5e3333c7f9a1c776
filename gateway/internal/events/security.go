package events

// The events of sending under SDLS.
var (
	PeerRefused = typed[PeerRefusal]("peer_refused", Error,
		"The peer's security report says that a frame of ours has failed SDLS.")
	RoutedInClear = typed[Entry]("routed_in_clear", Warning,
		"A route to or from a link with SDLS sends data that is not protected.")
)

// PeerRefusal is what a frame security report says of a frame.
type PeerRefusal struct {
	SPI    uint16 `json:"spi"`
	Status string `json:"status"`
}
