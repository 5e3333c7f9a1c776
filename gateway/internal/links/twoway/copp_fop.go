package twoway

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// fopP is FOP-P on one physical channel.
type fopP struct {
	machine    *copp.FOP[*sentFrame]
	pcid       uint8
	windowSize int
	long       bool // frame numbers have two octets
	answerTime time.Duration
	queue      *sendQueue
	mac        macQueue
	directives *directiveLog
	emit       func(events.Event)

	// After a hail, or with no stored state, nothing says which number the peer expects. To guess
	// could make its first PLCW look like an acknowledgement, so that PLCW is awaited and followed.
	awaitingPLCW bool
	dataWaits    bool      // for that PLCW
	nextRequest  time.Time // when to ask for it again
	zeroInFlight bool      // at the hail, frame 0 may have been on its way, to be accepted into a new session

	// Until the last frame has had time to be answered, a PLCW from before it arrived could pass for the answer to
	// Set V(R), and the next one acknowledge new frames that have only their numbers in common with the old.
	answeredBy time.Time

	setVR           *prox1.SetVR // waits to be sent
	lastPLCW        time.Time    // when one came
	lastPLCWInvalid bool         // so the next invalid one needs no event
}

func newFOPP(shared copParts, queue *sendQueue, mac macQueue) *fopP {
	c := shared.config
	machine, _ := copp.NewFOP[*sentFrame](copp.Config{ // the configuration was checked
		Window:         c.Window,
		RepeatAfter:    answerTime(c),
		SynchTimeout:   c.MIB.SynchTimeout,
		Long:           c.LongNumbers(),
		Resync:         c.MIB.ResyncLocal == nil || *c.MIB.ResyncLocal,
		ResyncPeriod:   c.MIB.ResyncWait,
		ResyncLifetime: c.MIB.ResyncLifetime,
	})
	return &fopP{
		machine:      machine,
		pcid:         protocol.Of(c.Transmit.Protocol).PCID(queue.vcid),
		windowSize:   c.Window,
		answerTime:   answerTime(c),
		queue:        queue,
		mac:          mac,
		directives:   shared.directives,
		emit:         shared.emit,
		long:         c.LongNumbers(),
		awaitingPLCW: true,
	}
}

func (f *fopP) running() bool { return !f.awaitingPLCW && !f.machine.Resyncing() }

func (f *fopP) open() bool { return !f.awaitingPLCW && f.machine.Open() }

func (f *fopP) window() int { return f.windowSize }

func (f *fopP) start(now time.Time) {
	f.dataWaits = f.awaitingPLCW
	if f.awaitingPLCW && !now.Before(f.nextRequest) {
		f.askForReport()
		f.nextRequest = now.Add(f.answerTime)
	}
}

func (f *fopP) send(now time.Time, frame *sentFrame) {
	f.machine.Send(now, frame)
	f.answeredBy = now.Add(f.answerTime)
}

// due reports whether resend has a frame.
func (f *fopP) due(now time.Time) bool { return !f.awaitingPLCW && f.machine.Due(now) }

func (f *fopP) resend(now time.Time) (resending, bool) {
	if !f.due(now) {
		return resending{}, false
	}
	t, ok := f.machine.Resend(now)
	if ok {
		f.answeredBy = now.Add(f.answerTime)
		f.askIfUnanswered(now)
	}
	return resending{frame: t.Unit}, ok
}

// askIfUnanswered mends a lost acknowledgement, which a peer with no PLCW timer never repeats (RE6).
func (f *fopP) askIfUnanswered(now time.Time) {
	if now.Sub(f.lastPLCW) >= f.answerTime && !now.Before(f.nextRequest) {
		f.askForReport()
		f.nextRequest = now.Add(f.answerTime)
	}
}

func (f *fopP) outstanding() (uint16, []*sentFrame) { return f.machine.Outstanding() }

func (f *fopP) restore(frames []*sentFrame) {
	f.machine.Restore(frames[0].Number, frames)
	f.awaitingPLCW = false
}

func (f *fopP) tick(now time.Time) {
	if _, sent := f.machine.Outstanding(); len(sent) > 0 {
		f.start(now)
	}
	f.apply(now, f.machine.Tick(now))
}

func (f *fopP) state() string {
	switch {
	case f.awaitingPLCW:
		return "awaiting a PLCW"
	case f.machine.Resyncing():
		return "resynchronising"
	}
	return "active"
}

// raiseDoubt stops the FOP until a PLCW has shown whether the peer still counts as it did.
func (f *fopP) raiseDoubt(now time.Time) {
	if f.machine.Resyncing() { // Set V(R) may be on its way
		f.answeredBy = now.Add(f.answerTime)
		f.setVR = nil
		f.directives.fail(f.queue.vcid, "the peer has hailed anew")
	}
	first, sent := f.machine.Outstanding()
	f.machine.Restore(first, sent)
	f.awaitingPLCW = true
	f.zeroInFlight = now.Before(f.answeredBy) && f.distance(first, 0) < len(sent)
}

// distance returns how many frames lie from one number up to another.
func (f *fopP) distance(from, to uint16) int { return int((to - from) & f.queue.numberMask) }

// follow takes the PLCW that was awaited. A new session's would say 0, so that value acknowledges nothing.
func (f *fopP) follow(now time.Time, plcw prox1.PLCW) {
	first, sent := f.machine.Outstanding()
	goesOn := plcw.ReportValue != 0 && f.distance(first, plcw.ReportValue) <= len(sent) && !f.zeroInFlight
	switch {
	case now.Before(f.answeredBy) && (!goesOn || len(sent) == 0): // the peer may yet move on
		return
	case goesOn:
		f.queue.acknowledge(now, sent[:f.distance(first, plcw.ReportValue)])
		f.machine.Restore(plcw.ReportValue, sent[f.distance(first, plcw.ReportValue):])
	default:
		f.queue.giveBack(now, f.machine.Purge())
		f.machine.Restore(plcw.ReportValue, nil)
	}
	f.stopWaiting()
}

func (f *fopP) stopWaiting() {
	f.awaitingPLCW = false
	f.dataWaits = false
	f.zeroInFlight = false
}

// inOurForm returns a PLCW of either length with a report value as long as our frame numbers.
func (f *fopP) inOurForm(plcw prox1.PLCW) prox1.PLCW {
	if f.long && !plcw.Long && !f.awaitingPLCW {
		first, _ := f.machine.Outstanding()
		plcw.ReportValue = first + (plcw.ReportValue-first)%frameNumbers
	}
	plcw.Long = f.long
	plcw.ReportValue &= f.queue.numberMask
	return plcw
}

func (f *fopP) receive(now time.Time, plcw prox1.PLCW, uncounted bool) {
	f.lastPLCW = now
	plcw = f.inOurForm(plcw)
	if f.awaitingPLCW {
		f.follow(now, plcw)
		return
	}
	if f.machine.Resyncing() && now.Before(f.answeredBy) {
		return
	}
	first, sent := f.machine.Outstanding()
	if len(sent) == 0 && plcw.ReportValue == first { // the flag is left from frames that were given back
		plcw.Retransmit = false
	}
	if !uncounted {
		if longer := f.queue.sentEarlier(uint8(first), sent, uint8(plcw.ReportValue), plcw.Retransmit); longer != nil {
			f.restore(longer)
		}
	}
	o := f.machine.Receive(now, plcw)
	invalid := o.Notice == copp.InvalidPLCW
	if invalid && !f.lastPLCWInvalid {
		f.emit(events.BadReport.New(f.eventData(),
			"PCID %d: the PLCW %+v cannot answer the %d frames from number %d", f.pcid, plcw, len(sent), first))
	}
	f.lastPLCWInvalid = invalid
	f.apply(now, o)
	f.queue.reported(now)
}

func (f *fopP) eventData() events.COP { return events.COP{PCID: new(f.pcid)} }

// apply acts on what the state machine has to report.
func (f *fopP) apply(now time.Time, o copp.Outcome[*sentFrame]) {
	f.queue.acknowledge(now, o.Acknowledged)
	if o.Send != nil {
		f.queue.giveBack(now, f.machine.Purge())
		f.setVR = o.Send
	}
	if o.Notice != "" && o.Notice != copp.InvalidPLCW {
		f.setVR = o.Send // at the end of a resynchronisation, this withdraws one that has not left
		f.emit(events.COPResync.New(f.eventData(), "PCID %d: %s", f.pcid, o.Notice))
	}
	if o.Notice == copp.Resynchronized {
		f.directives.confirm(f.queue.vcid)
	}
}

// reset is the end of a session.
func (f *fopP) reset(now time.Time) {
	f.queue.giveBack(now, f.machine.Purge())
	f.machine.Restore(0, nil)
	f.setVR = nil
	f.stopWaiting()
	f.awaitingPLCW = true
	f.directives.fail(f.queue.vcid, "the session has ended")
}

func (f *fopP) direct(now time.Time, d Directive) error {
	if d.Name != "resync" {
		return fmt.Errorf("%s is a directive of COP-1, and this link runs COP-P; use resync", d.Name)
	}
	f.stopWaiting()
	f.apply(now, f.machine.Resync(now))
	return nil
}
