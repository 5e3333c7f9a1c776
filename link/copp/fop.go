package copp

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// Config holds the managed parameters of a FOP.
type Config struct {
	Window int  // Transmission_Window: 1 to 127, or to 32767 when Long
	Long   bool // two-octet frame numbers, reported in 32-bit PLCWs

	// RepeatAfter holds back the repetition of unacknowledged frames on an idle link until the last frame has had
	// this long to be answered. Zero repeats at once, as the standard does.
	RepeatAfter time.Duration

	SynchTimeout   time.Duration // how long PLCWs may be invalid; zero is for ever
	Resync         bool          // Resync_Local: when that time is up, send Set V(R)
	ResyncPeriod   time.Duration // Resync_Waiting_Period, between those directives
	ResyncLifetime time.Duration // how long to keep sending them; zero is for ever
}

func (c Config) check() error {
	switch most := int(numberMask(c.Long) / 2); {
	case c.Window < 1 || c.Window > most:
		return fmt.Errorf("the COP-P window is %d; use 1 to %d", c.Window, most)
	case min(c.RepeatAfter, c.SynchTimeout, c.ResyncPeriod, c.ResyncLifetime) < 0:
		return errors.New("a COP-P time is negative")
	case c.Resync && c.ResyncPeriod == 0:
		return errors.New("resynchronisation needs a waiting period; make it longer than the round trip")
	}
	return nil
}

// Notice is news from a FOP.
type Notice string

// The notices.
const (
	InvalidPLCW    Notice = "invalid PLCW"             // SE3
	SynchLost      Notice = "synchronisation lost"     // SE4
	Resynchronized Notice = "resynchronised"           // SE2 in S2
	ResyncFailed   Notice = "resynchronisation failed" // its lifetime is over
)

// Outcome is what a FOP has to tell its user after an event. The zero value is no news.
type Outcome[T any] struct {
	Acknowledged []T          // oldest first
	Notice       Notice       // empty for none
	Send         *prox1.SetVR // a directive for the MAC queue
}

// Transmission is a sequence-controlled frame to send.
type Transmission[T any] struct {
	Unit   T      // as given to Send
	Number uint16 // N(S)
	Again  bool   // it is a retransmission
}

// FOP is FOP-P. T is whatever the caller makes a frame from. Expedited frames pass it by.
type FOP[T any] struct {
	cfg Config

	nnr             uint16    // NN(R), the number of sent[0]; V(S) is nnr + len(sent)
	sent            []T       // the sent queue: not yet acknowledged, oldest first
	next            int       // the index in sent of the frame to send next: VV(S) - NN(R)
	retransmitAsked bool      // RR(R), the retransmit flag of the last valid PLCW
	lastSent        time.Time // when a frame last went out

	resyncing bool // state S2

	// Each timer is zero while it is stopped.
	synchEndsAt time.Time // when PLCWs will have been invalid for SynchTimeout
	resendAt    time.Time // when Set V(R) goes again
	giveUpAt    time.Time // when ResyncLifetime is over
}

// NewFOP returns a FOP at the start of a session (SE0).
func NewFOP[T any](c Config) (*FOP[T], error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	return &FOP[T]{cfg: c}, nil
}

// Outstanding returns NN(R) and the sent queue, on loan until the next call. They are all that [FOP.Restore] needs.
func (f *FOP[T]) Outstanding() (first uint16, units []T) { return f.nnr, f.sent }

// Restore puts the FOP in S1 with units, numbered from first, to be sent again. Restore(0, nil) is SE0.
func (f *FOP[T]) Restore(first uint16, units []T) {
	*f = FOP[T]{cfg: f.cfg, nnr: first & numberMask(f.cfg.Long), sent: slices.Clone(units)}
}

// Purge empties the sent queue and returns it; those frames may or may not have arrived. It is meant for S2, where
// sending them again could put one part of a packet twice into the receiver's reassembly.
func (f *FOP[T]) Purge() (units []T) {
	units = f.sent
	f.sent = nil
	f.next = 0
	return units
}

// Resyncing reports whether the FOP is in state S2, and so sends nothing.
func (f *FOP[T]) Resyncing() bool { return f.resyncing }

// Open reports whether a new frame is next in turn and the window has room for it.
func (f *FOP[T]) Open() bool {
	return !f.resyncing && f.next == len(f.sent) && len(f.sent) < f.cfg.Window
}

// Send numbers a new frame and keeps it (SE1). It refuses unless the FOP is Open (SE8).
func (f *FOP[T]) Send(now time.Time, unit T) (t Transmission[T], ok bool) {
	if !f.Open() {
		return t, false
	}
	f.sent = append(f.sent, unit)
	return f.nextFromSentQueue(now, false), true
}

// Due reports whether Resend has a frame.
func (f *FOP[T]) Due(now time.Time) bool {
	if f.resyncing || len(f.sent) == 0 {
		return false
	}
	retransmitting := f.next < len(f.sent)
	return retransmitting || !now.Before(f.lastSent.Add(f.cfg.RepeatAfter))
}

func (f *FOP[T]) nextFromSentQueue(now time.Time, again bool) Transmission[T] {
	i := f.next
	f.next++
	f.lastSent = now
	return Transmission[T]{Unit: f.sent[i], Number: (f.nnr + uint16(i)) & numberMask(f.cfg.Long), Again: again}
}

// Resend returns a frame to send again (SE1). Call it when the FOP is not Open or no new frame waits: COP-P has no
// retransmission timer, and repairs the loss of a last frame by repeating the sent queue whenever the link would be
// idle.
func (f *FOP[T]) Resend(now time.Time) (t Transmission[T], ok bool) {
	if !f.Due(now) {
		return t, false
	}
	f.next %= len(f.sent)
	return f.nextFromSentQueue(now, true), true
}

// Receive handles a PLCW of this FOP's physical channel.
func (f *FOP[T]) Receive(now time.Time, p prox1.PLCW) (o Outcome[T]) {
	acknowledged := int((p.ReportValue - f.nnr) & numberMask(f.cfg.Long)) // frames, for the first time
	switch {
	case f.resyncing:
		// Only the answer to Set V(R) counts. Any other value comes from a FARM that is known to be out of step.
		if p.Long == f.cfg.Long && acknowledged == 0 && !p.Retransmit {
			f.Restore(f.nnr, f.sent)
			o.Notice = Resynchronized
		}
	case !f.isValid(p, acknowledged): // SE3
		if f.synchEndsAt.IsZero() && f.cfg.SynchTimeout > 0 {
			f.synchEndsAt = now.Add(f.cfg.SynchTimeout)
		}
		f.next = 0
		o.Notice = InvalidPLCW
	default: // SE2
		o.Acknowledged = f.acknowledge(p, acknowledged)
	}
	return o
}

// isValid reports whether a FARM that is in step could have sent p.
func (f *FOP[T]) isValid(p prox1.PLCW, acknowledged int) bool {
	switch {
	case p.Long != f.cfg.Long:
		return false
	case acknowledged > len(f.sent): // it acknowledges what was not sent
		return false
	case p.Retransmit && acknowledged == len(f.sent): // it asks again for nothing
		return false
	case f.retransmitAsked && !p.Retransmit && acknowledged == 0: // the flag cannot clear unless a frame was accepted
		return false
	}
	return true
}

// acknowledge takes a valid PLCW, and returns the n frames that it removes from the sent queue.
func (f *FOP[T]) acknowledge(p prox1.PLCW, n int) []T {
	acknowledged := f.sent[:n:n]
	f.sent = f.sent[n:]
	f.next = max(f.next-n, 0)
	if p.Retransmit {
		f.next = 0
	}
	f.nnr = p.ReportValue & numberMask(f.cfg.Long)
	f.retransmitAsked = p.Retransmit
	f.synchEndsAt = time.Time{}
	return acknowledged
}

// Resync starts the Set V(R) activity and goes to S2. The directive has 8 bits, so longer numbers are cut to those.
func (f *FOP[T]) Resync(now time.Time) Outcome[T] {
	f.Restore(f.nnr&0xFF, f.sent)
	f.resyncing = true
	if f.cfg.ResyncLifetime > 0 {
		f.giveUpAt = now.Add(f.cfg.ResyncLifetime)
	}
	return f.sendSetVR(now)
}

// sendSetVR returns the directive, and sets the time for its repetition.
func (f *FOP[T]) sendSetVR(now time.Time) Outcome[T] {
	if f.cfg.ResyncPeriod > 0 {
		f.resendAt = now.Add(f.cfg.ResyncPeriod)
	}
	return Outcome[T]{Send: &prox1.SetVR{Value: uint8(f.nnr)}}
}

// Tick handles the timers.
func (f *FOP[T]) Tick(now time.Time) (o Outcome[T]) {
	expired := func(timer time.Time) bool { return !timer.IsZero() && !now.Before(timer) }
	switch {
	case expired(f.synchEndsAt): // SE4
		f.synchEndsAt = time.Time{}
		if f.cfg.Resync {
			o = f.Resync(now)
		}
		o.Notice = SynchLost
	case expired(f.giveUpAt):
		f.Restore(f.nnr, f.sent)
		o.Notice = ResyncFailed
	case expired(f.resendAt):
		o = f.sendSetVR(now)
	}
	return o
}
