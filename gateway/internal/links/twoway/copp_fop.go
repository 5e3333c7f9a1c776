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
	answerTime time.Duration
	queue      *sendQueue
	mac        macQueue
	directives *directiveLog
	emit       func(events.Event)

	// With no hail and no stored state, nothing says which number the peer expects. Starting at zero
	// could make its first PLCW look like an acknowledgement, so that PLCW is awaited and followed.
	awaitingPLCW bool
	nextRequest  time.Time // when to ask for it again

	// Until the last frame has had time to be answered, a PLCW from before it arrived could pass for the answer to
	// Set V(R), and the next one acknowledge new frames that have only their numbers in common with the old.
	answeredBy time.Time

	setVR           *prox1.SetVR // waits to be sent
	lastPLCWInvalid bool         // so the next invalid one needs no event
}

func newFOPP(shared copParts, queue *sendQueue, mac macQueue) *fopP {
	c := shared.config
	machine, _ := copp.NewFOP[*sentFrame](copp.Config{ // the configuration was checked
		Window:       c.Window,
		RepeatAfter:  answerTime(c),
		SynchTimeout: c.MIB.SynchTimeout,
		Resync:       true,
		ResyncPeriod: answerTime(c),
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
		awaitingPLCW: numbersOutlastRestart(c),
	}
}

func (f *fopP) running() bool { return !f.awaitingPLCW && !f.machine.Resyncing() }

func (f *fopP) open() bool { return !f.awaitingPLCW && f.machine.Open() }

func (f *fopP) window() int { return f.windowSize }

func (f *fopP) start(now time.Time) {
	if !f.awaitingPLCW || now.Before(f.nextRequest) {
		return
	}
	var request prox1.ReportRequest
	request.PLCW[f.pcid] = true
	_ = f.mac.Send(request) // if it is refused, it is asked again
	f.nextRequest = now.Add(f.answerTime)
}

func (f *fopP) send(now time.Time, frame *sentFrame) {
	f.machine.Send(now, frame)
	f.answeredBy = now.Add(f.answerTime)
}

func (f *fopP) resend(now time.Time) (resending, bool) {
	t, ok := f.machine.Resend(now)
	if ok {
		f.answeredBy = now.Add(f.answerTime)
	}
	return resending{frame: t.Unit}, ok
}

func (f *fopP) outstanding() (uint16, []*sentFrame) { return f.machine.Outstanding() }

func (f *fopP) restore(frames []*sentFrame) {
	f.machine.Restore(frames[0].Number, frames)
	f.awaitingPLCW = false
}

func (f *fopP) tick(now time.Time) { f.apply(now, f.machine.Tick(now)) }

func (f *fopP) state() string {
	switch {
	case f.awaitingPLCW:
		return "awaiting a PLCW"
	case f.machine.Resyncing():
		return "resynchronising"
	}
	return "active"
}

func (f *fopP) receive(now time.Time, plcw prox1.PLCW) {
	if f.awaitingPLCW {
		f.awaitingPLCW = false
		f.machine.Restore(plcw.ReportValue, nil)
		return
	}
	if f.machine.Resyncing() && now.Before(f.answeredBy) {
		return
	}
	first, sent := f.machine.Outstanding()
	if !plcw.Long { // the state machine refuses the long form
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

// reset is the start or the end of a session.
func (f *fopP) reset(now time.Time) {
	f.queue.giveBack(now, f.machine.Purge())
	f.machine.Restore(0, nil)
	f.setVR = nil
	f.directives.fail(f.queue.vcid, "a session has begun or ended")
}

func (f *fopP) direct(now time.Time, d Directive) error {
	if d.Name != "resync" {
		return fmt.Errorf("%s is a directive of COP-1, and this link runs COP-P; use resync", d.Name)
	}
	f.awaitingPLCW = false
	f.apply(now, f.machine.Resync(now))
	return nil
}
