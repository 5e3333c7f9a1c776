package datalink

import "time"

// Pass is the pass that frames arrive in. Each call is about the frame that Sink.Frame was last given.
type Pass interface {
	// FirstOnChannel reports whether the frame is its channel's first in the pass, so that no loss precedes it.
	FirstOnChannel() bool
	// Gap says that frames are missing before it, and returns the times of the frames on either side.
	Gap(lost uint64) (since, until time.Time)
	// Recovered says that it was missing in an earlier gap.
	Recovered()
	// Malformed says that its header or its data is impossible.
	Malformed()
}

// endlessPass is the Pass of a Receiver that was given none.
type endlessPass struct{}

func (endlessPass) FirstOnChannel() bool                { return false }
func (endlessPass) Gap(uint64) (since, until time.Time) { return since, until }
func (endlessPass) Recovered()                          {}
func (endlessPass) Malformed()                          {}

// SetPass makes the Receiver count losses only within a pass, and report them there.
func (r *Receiver) SetPass(p Pass) { r.pass = p }
