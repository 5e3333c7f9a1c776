package events

// The events of the gateway as a whole, and of its entries.
var (
	StoreFull     = plain("store_full", Error, "The disk or the store is full, so nothing more is taken into custody.")
	StoreReady    = plain("store_ready", Info, "The store has room again.")
	StartFailed   = typed[Entry]("start_failed", Error, "An entry could not start. It is tried again until it does.")
	ReloadRefused = plain("reload_refused", Error, "The configuration file has a fault, so the old one still runs.")
	StateDropped  = plain("state_dropped", Warning, "Stored partial packets do not suit a link's new settings.")
	OutputFailed  = plain("output_failed", Error, "An output cannot write to its consumer, or store its cursor.")
)

// Entry names a link, a route or an output.
type Entry struct {
	Section string `json:"section"`
	Name    string `json:"name"`
}
