package events

// The events of edits, and of what is owed.
var (
	Changed           = typed[Change]("config_changed", Info, "An edit or a reload has taken effect.")
	QueueDiscarded    = typed[GivenUp]("queue_discarded", Warning, "What a route was owed has been given up on request.")
	RouteRemoved      = typed[GivenUp]("route_removed", Warning, "A route has gone, and what it had not sent is not owed.")
	DeliveryCancelled = typed[Withdrawal]("delivery_cancelled", Warning, "A delivery has been withdrawn on request.")
	DeliveryExpired   = typed[Withdrawal]("delivery_expired", Warning, "A delivery has not been finished in its time.")
	ReplayQueued      = typed[Change]("replay_queued", Info, "Stored units are owed to a route again.")
)

// Amount is so much data.
type Amount struct {
	Units  int `json:"units"`
	Octets int `json:"octets"`
}

// GivenUp is what a route is no longer owed.
type GivenUp struct {
	Entry
	Amount
}

// Withdrawal is what was left of the deliveries that were given up at one instant.
type Withdrawal struct {
	Delivery   uint64 `json:"delivery,string"` // the first of them
	Deliveries int    `json:"deliveries"`
	Units      int    `json:"units"`
}

// Change is all that a request does.
type Change struct {
	Effects []Effect `json:"effects"`
}

// Effect is one thing that a request does, or would do.
type Effect struct {
	Action Action `json:"action"`
	Entry

	Units      int     `json:"units,omitempty"`
	Octets     int     `json:"octets,omitempty"`
	More       bool    `json:"more,omitempty"` // there are more than were counted
	Deliveries int     `json:"deliveries,omitempty"`
	Spacecraft *uint16 `json:"spacecraft,omitempty"`

	Text string `json:"text"` // a sentence
}

// Action is the kind of an effect.
type Action string

// The actions on an entry, and then those on data that waits.
const (
	Create Action = "create"
	Alter  Action = "change"
	Remove Action = "remove"
	End    Action = "end" // a session

	Drop Action = "drop" // it will never be sent
	Hold Action = "hold" // it stays owed, but cannot go under the new settings
	Keep Action = "keep" // it stays owed, and goes as before
	Send Action = "send" // it could not go before, and now does
)
