package events

// The events of the SLE instances that the gateway provides.
var (
	SLEBound   = typed[Association]("sle_bound", Info, "A user has bound to an SLE instance.")
	SLEUnbound = typed[Association]("sle_unbound", Info, "A user has unbound from an SLE instance.")
	SLEAborted = typed[Association]("sle_aborted", Warning, "An SLE association has ended with no UNBIND.")
	SLERefused = typed[Association]("sle_refused", Warning,
		"A BIND, a connection, a START or a message with bad credentials was refused. The text gives the exact reason.")
	SLEDiscarded = typed[Discard]("sle_discarded", Warning,
		"Frames will not reach an SLE user, as it was too slow or retention deleted them.")
	CLTUNotRadiated = typed[CLTUs]("cltu_not_radiated", Warning,
		"CLTUs that were accepted over SLE were not radiated, or a crash has left that in doubt. None is repeated.")
)

// Association says whom an event of SLE concerns.
type Association struct {
	Name       string `json:"name,omitempty"` // of the entry, if the user named one that exists
	Initiator  string `json:"initiator,omitempty"`
	Address    string `json:"address"`
	Diagnostic string `json:"diagnostic,omitempty"`
}

// Discard says how much an SLE user has missed.
type Discard struct {
	Name   string `json:"name"`
	Frames uint64 `json:"frames"` // after retention, those of every link
}

// CLTUs is a run of CLTUs, by their ids.
type CLTUs struct {
	Name    string `json:"name"`
	First   uint32 `json:"first"`
	Count   int    `json:"count"`
	InDoubt bool   `json:"in_doubt"`
}
