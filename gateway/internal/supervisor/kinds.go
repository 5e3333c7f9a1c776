package supervisor

import "github.com/uslpgw/uslpgw/gateway/internal/config"

// kind is how the entries of one section run. A new kind of entry implements it, and takes a row in kinds.
type kind interface {
	// try finds what would keep an entry from starting, short of its endpoints: a missing key file, say.
	try(plan *config.Plan, name string) error
	// admit refuses an entry that is sound in itself, but must not run under these settings.
	admit(plan *config.Plan, name string, settings config.Settings) error
	// start runs an entry.
	start(s *Supervisor, plan *config.Plan, e config.Entry) (worker, error)
	// outlasts reports whether an entry whose own text is the same may go on running when the others change.
	outlasts(old, next *config.Plan, name string) bool
}

var kinds = map[config.Section]kind{
	config.Links:   linkKind{},
	config.Routes:  routeKind{},
	config.Outputs: outputKind{},
	config.SLE:     sleKind{},
}

// plainKind has the methods of a kind that makes no special demands.
type plainKind struct{}

func (plainKind) try(*config.Plan, string) error                    { return nil }
func (plainKind) admit(*config.Plan, string, config.Settings) error { return nil }
func (plainKind) outlasts(_, _ *config.Plan, _ string) bool         { return true }

// worker is an entry that is running.
type worker interface {
	// Status returns what the worker is doing now.
	Status() Status
	// Stop returns once the worker has stored what it holds and closed its endpoints.
	Stop()
}

// forgetter is a worker whose stored state must not outlive its entry.
type forgetter interface {
	// Forget follows Stop, once the entry's removal is final.
	Forget()
}

// Status is a worker's live state, which marshals to JSON.
type Status interface {
	// Summary puts it in one line.
	Summary() string
}
