package twoway

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/link/cop1"
)

// fop1 is FOP-1 on one virtual channel, with the operator's part played for it: it starts the AD service when there is
// something to send, resumes it when CLCWs come back, and starts it again after an alert.
type fop1 struct {
	machine    *cop1.FOP[*sentFrame]
	settings   cop1.Config
	queue      *sendQueue
	directives *directiveLog
	emit       func(events.Event)

	lastCLCW   *cop1.CLCW // nil until one has come
	notBefore  time.Time  // until when frames of the ended service may still be on their way
	terminated bool       // by an operator
}

func newFOP1(shared copParts, queue *sendQueue) *fop1 {
	settings := cop1.Config{
		Window:            shared.config.Window,
		T1:                answerTime(shared.config),
		TransmissionLimit: shared.config.TransmissionLimit,
		SuspendOnTimeout:  true,
	}
	machine, _ := cop1.NewFOP[*sentFrame](settings) // the configuration was checked
	return &fop1{machine: machine, settings: settings, queue: queue, directives: shared.directives, emit: shared.emit}
}

func (f *fop1) running() bool {
	state := f.machine.State()
	return state == cop1.Active || state == cop1.RetransmitWithoutWait
}

func (f *fop1) open() bool { return f.machine.Open() }

func (f *fop1) window() int { return f.settings.Window }

func (f *fop1) start(now time.Time) {
	m := f.machine
	if m.State() != cop1.Initial || m.Suspended() || f.terminated || now.Before(f.notBefore) {
		return
	}
	// Neither the directives nor SetVS can be refused in S6, and there is nothing to purge.
	clcw := f.lastCLCW
	switch {
	case clcw == nil:
		_, _ = m.InitiateWithSetVR(now, 0)
	case clcw.Lockout:
		_ = m.SetVS(clcw.ReportValue)
		_, _ = m.InitiateWithUnlock(now)
	case clcw.Retransmit || clcw.Wait:
		_, _ = m.InitiateWithSetVR(now, clcw.ReportValue)
	default:
		_ = m.SetVS(clcw.ReportValue)
		_, _ = m.InitiateWithCheck(now)
	}
}

func (f *fop1) send(now time.Time, frame *sentFrame) {
	_ = f.machine.Offer(frame) // an open FOP takes it, and sends it next
	f.machine.Next(now)
}

func (f *fop1) resend(now time.Time) (resending, bool) {
	t, ok := f.machine.Next(now)
	return resending{frame: t.Unit, control: t.Control}, ok
}

func (f *fop1) outstanding() (uint16, []*sentFrame) {
	first, frames := f.machine.Outstanding()
	return uint16(first), frames
}

// restore leaves the FOP suspended until a CLCW comes.
func (f *fop1) restore(frames []*sentFrame) { f.machine.Restore(uint8(frames[0].Number), frames) }

func (f *fop1) tick(now time.Time) { f.apply(now, f.machine.Tick(now)) }

var fop1States = map[cop1.State]string{
	cop1.Active:                "active",
	cop1.RetransmitWithoutWait: "retransmitting",
	cop1.RetransmitWithWait:    "told to wait",
	cop1.InitializingWithoutBC: "initializing",
	cop1.InitializingWithBC:    "initializing",
	cop1.Initial:               "initial",
}

func (f *fop1) state() string {
	switch {
	case f.machine.Suspended():
		return "suspended"
	case f.terminated:
		return "terminated"
	}
	return fop1States[f.machine.State()]
}

func (f *fop1) receive(now time.Time, clcw cop1.CLCW) {
	f.lastCLCW = &clcw
	if f.machine.Suspended() {
		_ = f.machine.Resume(now) // a suspended FOP does not refuse it
		f.emit(events.COPResumed.New(f.eventData(), "VCID %d: CLCWs are arriving, so COP-1 goes on", f.queue.vcid))
	}
	first, sent := f.machine.Outstanding()
	if longer := f.queue.sentEarlier(first, sent, clcw.ReportValue, clcw.Retransmit); longer != nil {
		f.restore(longer)
		_ = f.machine.Resume(now)
	}
	f.apply(now, f.machine.Receive(now, clcw))
}

func (f *fop1) receiveMalformed(now time.Time, fault error) {
	f.emit(events.BadReport.New(f.eventData(), "VCID %d: %v", f.queue.vcid, fault))
	f.apply(now, f.machine.Malformed())
}

func (f *fop1) eventData() events.COP { return events.COP{VCID: new(f.queue.vcid)} }

// apply acts on what the state machine has to report.
func (f *fop1) apply(now time.Time, o cop1.Outcome[*sentFrame]) {
	vcid := f.queue.vcid
	f.queue.acknowledge(now, o.Acknowledged)
	if o.Alert != "" || len(o.Purged) > 0 {
		f.queue.giveBack(now, o.Purged)
	}
	switch {
	case o.Alert != "":
		f.notBefore = now.Add(f.settings.T1)
		f.emit(events.COPAlert.New(events.COP{VCID: new(vcid), Alert: string(o.Alert)},
			"VCID %d: COP-1 ended with alert %s; the data of %d unacknowledged frames stays queued",
			vcid, o.Alert, len(o.Purged)))
		f.directives.fail(vcid, "alert "+string(o.Alert))
	case o.Suspended:
		f.emit(events.COPSuspended.New(f.eventData(),
			"VCID %d: nothing was acknowledged in time; COP-1 keeps its frames until a CLCW arrives", vcid))
	case o.Initiated:
		f.emit(events.COPStarted.New(f.eventData(), "VCID %d: the sequence-controlled service is running", vcid))
		f.directives.confirm(vcid)
	}
}

// direct carries out a directive of 232.1.
func (f *fop1) direct(now time.Time, d Directive) error {
	switch d.Name {
	case "initiate", "initiate_with_check", "unlock", "set_vr":
		return f.initiate(now, d)
	case "resume":
		return f.machine.Resume(now)
	case "terminate":
		f.terminate(now)
		return nil
	case "set_vs":
		return f.machine.SetVS(*d.Value)
	case "set_fop":
		return f.configure(d)
	}
	return fmt.Errorf("%s is not a directive of COP-1", d.Name)
}

// initiate starts the AD service in one of its four ways.
func (f *fop1) initiate(now time.Time, d Directive) (err error) {
	var o cop1.Outcome[*sentFrame]
	switch d.Name {
	case "initiate":
		o, err = f.machine.Initiate()
	case "initiate_with_check":
		o, err = f.machine.InitiateWithCheck(now)
	case "unlock":
		o, err = f.machine.InitiateWithUnlock(now)
	default:
		o, err = f.machine.InitiateWithSetVR(now, *d.Value)
	}
	if err != nil {
		return err
	}
	if o.Initiated { // this start must not confirm an earlier directive
		f.directives.fail(f.queue.vcid, superseded)
	}
	f.terminated = false
	f.apply(now, o)
	return nil
}

func (f *fop1) terminate(now time.Time) {
	if f.machine.Suspended() { // Terminate would leave it so, with its frames
		_ = f.machine.Resume(now)
	}
	f.apply(now, f.machine.Terminate())
	f.terminated = true
}

func (f *fop1) configure(d Directive) error {
	settings := f.settings
	settings.Window = cmp.Or(d.Window, settings.Window)
	settings.T1 = cmp.Or(d.T1, settings.T1)
	settings.TransmissionLimit = cmp.Or(d.TransmissionLimit, settings.TransmissionLimit)
	if d.Timeout != "" {
		settings.SuspendOnTimeout = d.Timeout == "suspend"
	}
	if err := f.machine.Configure(settings); err != nil {
		return err
	}
	f.settings = settings
	return nil
}
