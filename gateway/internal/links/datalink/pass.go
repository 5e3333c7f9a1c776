package datalink

import "time"

// Pass is the pass that frames arrive in. Each call is about the frame that Sink.Frame was last given.
type Pass interface {
	// FirstOnChannel reports whether the frame is its channel's first in the pass, so that no loss precedes it.
	FirstOnChannel() bool
	// Unwrap returns how many frames are missing before it, if its count has skipped so many. The count may have
	// come full circle meanwhile.
	Unwrap(skipped uint64) (lost uint64)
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
func (endlessPass) Unwrap(skipped uint64) uint64        { return skipped }
func (endlessPass) Gap(uint64) (since, until time.Time) { return since, until }
func (endlessPass) Recovered()                          {}
func (endlessPass) Malformed()                          {}

// SetPass makes the Receiver count losses only within a pass, and report them there.
func (r *Receiver) SetPass(p Pass) { r.pass = p }

// lostBefore returns the size of the gap before a frame, and keeps the part of it that the engine cannot know.
func (r *Receiver) lostBefore(p *Parsed, skipped uint64) uint64 {
	lost := r.pass.Unwrap(skipped)
	if lost > skipped {
		channel := p.asUSLP.Address
		channel.MAP = 0
		r.wrapped[channel] += lost - skipped
	}
	return lost
}
