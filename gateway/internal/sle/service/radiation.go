package service

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// CLTUs are claimed this long before they are due, which covers the owner's tick, its sync and the transmitter's lead.
// The fewer are claimed, the fewer a crash leaves in doubt.
const (
	claimAhead = 250 * time.Millisecond
	maxClaimed = 64
)

type takenCLTU struct {
	*pdu.Transfer
	start, stop time.Time
	sent        bool // the sink has it
	failed      bool
	stopped     bool // the user has stopped the service since it was taken
}

// Take returns the CLTU whose radiation is to begin at a time, or nil. Coded must follow.
func (f *Forward) Take(at time.Time) []byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.released == 0 || at.Before(f.notBefore) {
		return nil
	}
	next := f.queue[0]
	if !(Period{From: next.Earliest, To: next.Latest}).Holds(at) {
		return nil
	}
	f.pop()
	f.taken = append(f.taken, takenCLTU{Transfer: next, start: at})
	return next.Data
}

// pop moves the first CLTU out of the buffer.
func (f *Forward) pop() {
	f.octets -= len(f.queue[0].Data)
	f.queue[0] = nil
	f.queue = f.queue[1:]
	f.claimed = max(f.claimed-1, 0)
	f.released = max(f.released-1, 0)
	f.totals.Processed++
}

// Coded says when the radiation of the CLTU just taken will end.
func (f *Forward) Coded(stop time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	last := &f.taken[len(f.taken)-1]
	last.stop = stop
	f.notBefore = stop.Add(delayOf(last.Transfer))
}

func delayOf(p *pdu.Transfer) time.Duration { return time.Duration(p.Delay) * time.Microsecond }

// Sent says whether the sink took the CLTUs that have been coded since the last call.
func (f *Forward) Sent(ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for i := range f.taken {
		if t := &f.taken[i]; !t.sent && !t.failed {
			t.sent = ok
			t.failed = !ok
		}
	}
	if !ok {
		f.block("the sink failed to take an earlier one")
	}
}

// Lapsed reports whether a CLTU that the sink has yet to take may no longer be radiated.
func (f *Forward) Lapsed(now time.Time) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.ContainsFunc(f.taken, func(t takenCLTU) bool {
		return !t.sent && !t.failed && (t.stopped || Period{To: t.Latest}.Ended(now))
	})
}

// Observe says whether the link can radiate, and what the spacecraft last said of the uplink.
func (f *Forward) Observe(operational bool, uplink pdu.Uplink) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.uplink = uplink
	switch {
	case operational && f.production != pdu.Operational:
		f.production = pdu.Operational
		f.notify(pdu.ProductionOperational)
	case !operational && f.production == pdu.Operational:
		f.production = pdu.ForwardInterrupted
		if len(f.queue) > 0 { // a user that has lost nothing need not start again
			f.block("the link stopped transmitting")
		}
		f.notify(pdu.ProductionInterrupted)
	}
}

// Step is what has happened since the last. Its owner reports the losses, stores the ledger,
// and only then calls Release and sends anything to the user.
type Step struct {
	Notices    []pdu.PDU
	Losses     []Loss
	Ledger     Ledger
	Production pdu.ForwardProduction
}

// Step ends the radiations whose time has come, expires a CLTU that is too late, and claims those that are nearly due.
func (f *Forward) Step(now time.Time) Step {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.finishRadiations(now)
	f.expire(now)
	f.claim(now)
	s := Step{Notices: f.notices, Losses: f.losses, Ledger: f.ledger(), Production: f.production}
	f.notices = nil
	f.losses = nil
	return s
}

// Release lets the transmitter take the CLTUs that the last Step claimed.
func (f *Forward) Release() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.released = f.claimed
}

func (f *Forward) finishRadiations(now time.Time) {
	for len(f.taken) > 0 {
		t := f.taken[0]
		switch {
		case t.failed:
			f.totals.LastProcessed = &pdu.Processed{ID: t.ID, Start: t.start, Status: pdu.WasInterrupted}
			f.lose(Loss{First: t.ID, Count: 1, InDoubt: true, Reason: "the sink failed while it took the CLTU"})
			f.notify(pdu.ProductionInterrupted)
		case t.sent && !now.Before(t.stop):
			f.radiated(t)
		default:
			if t.sent && !now.Before(t.start) {
				f.totals.LastProcessed = &pdu.Processed{ID: t.ID, Start: t.start, Status: pdu.WasStarted}
			}
			return
		}
		f.taken = f.taken[1:]
	}
}

func (f *Forward) radiated(t takenCLTU) {
	f.totals.Radiated++
	f.totals.LastProcessed = &pdu.Processed{ID: t.ID, Start: t.start, Status: pdu.WasRadiated}
	f.totals.LastOK = &pdu.Radiated{ID: t.ID, Stop: t.stop}
	if t.Report == pdu.Yes {
		f.notify(pdu.CLTURadiated)
	}
	if len(f.taken) == 1 && len(f.queue) == 0 && f.drained {
		f.notify(pdu.BufferEmpty)
	}
}

// expire waits for the CLTUs on the air, so that reports keep the order of the CLTUs.
func (f *Forward) expire(now time.Time) {
	if len(f.taken) > 0 || len(f.queue) == 0 || !(Period{To: f.queue[0].Latest}).Ended(now) {
		return
	}
	id := f.queue[0].ID
	f.pop()
	f.totals.LastProcessed = &pdu.Processed{ID: id, Status: pdu.WasExpired}
	f.lose(Loss{First: id, Count: 1, Reason: "its latest radiation time passed"})
	f.block("an earlier one expired")
	f.notify(pdu.CLTUExpired)
}

func (f *Forward) claim(now time.Time) {
	if f.production != pdu.Operational {
		return
	}
	start := later(now, f.notBefore)
	for i, p := range f.queue[:min(len(f.queue), maxClaimed)] {
		start = later(start, p.Earliest)
		if start.Sub(now) > claimAhead {
			return
		}
		f.claimed = max(f.claimed, i+1)
		start = start.Add(f.airTime(p) + delayOf(p))
	}
}

func (f *Forward) airTime(p *pdu.Transfer) time.Duration {
	if f.settings.BitRate == 0 {
		return 0
	}
	return time.Duration(float64(8*len(p.Data)) / f.settings.BitRate * float64(time.Second))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// block discards the buffer, and refuses the CLTUs that follow, as they may depend on those that are lost.
func (f *Forward) block(why string) {
	f.blocked = true
	f.drained = false
	f.discard(why)
}

func (f *Forward) discard(why string) {
	if len(f.queue) == 0 {
		return
	}
	f.lose(Loss{First: f.queue[0].ID, Count: len(f.queue), Reason: why})
	f.queue = nil
	f.octets = 0
	f.claimed = 0
	f.released = 0
	f.drained = false
}
