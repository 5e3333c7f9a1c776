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
	watch      restartWatch
	notBefore  time.Time // until when frames of the ended service may still be on their way
	terminated bool      // by an operator

	// ended is the frames that the last service left unacknowledged. FOP-1 has purged them, but the FARM may have
	// accepted some. They are kept until a CLCW has said which, so that no command is carried out twice.
	ended []*sentFrame
	// restartAt is the number to start at after frames were abandoned. Only Set V(R) can bring the FARM to it,
	// so no late CLCW for those frames can pass for one that acknowledges their successors.
	restartAt *uint8
}

// alertRestart is our own alert, for a CLCW that the restartWatch does not trust.
const alertRestart cop1.Alert = "restart"

// unlockCommand is the data field of the control command Unlock (232.0 §4.1.3.3).
var unlockCommand = []byte{0}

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

// running is false while the restartWatch holds the next number. A frame must not even be prepared under that number,
// since a restart sends stored frames as if they had left before.
func (f *fop1) running() bool {
	first, sent := f.machine.Outstanding()
	return f.active() && !f.watch.holds(first+uint8(len(sent)+len(f.queue.prepared)))
}

func (f *fop1) active() bool {
	state := f.machine.State()
	return state == cop1.Active || state == cop1.RetransmitWithoutWait
}

func (f *fop1) open() bool { return f.machine.Open() }

func (f *fop1) window() int { return f.settings.Window }

func (f *fop1) start(now time.Time) {
	m := f.machine
	ending := len(f.ended) > 0 || now.Before(f.notBefore)
	if m.State() != cop1.Initial || m.Suspended() || f.terminated || ending {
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
	case f.restartAt != nil:
		_, _ = m.InitiateWithSetVR(now, *f.restartAt)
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
	// Unlock also clears the retransmit flag, so it waits until no frame is outstanding.
	next, sent := f.machine.Outstanding()
	if !ok && f.active() && len(sent) == 0 && f.watch.takeUnlock(next) {
		t.Control = unlockCommand
		ok = true
	}
	if t.Control != nil {
		f.sentTypeB(now)
	}
	return resending{frame: t.Unit, control: t.Control}, ok
}

func (f *fop1) sentTypeB(now time.Time) { f.watch.sentTypeB(now.Add(f.settings.T1)) }

// sentExpedited tells a channel's FOP-1, if it has one, of a type BD frame.
func (s *channelSet) sentExpedited(now time.Time, vcid uint8) {
	for _, c := range s.all {
		if f, ok := c.fop.(*fop1); ok && c.vcid == vcid {
			f.sentTypeB(now)
		}
	}
}

func (f *fop1) outstanding() (uint16, []*sentFrame) {
	if len(f.ended) > 0 {
		return f.ended[0].Number, f.ended
	}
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
	if f.mayHaveRestarted(now, clcw) {
		f.abandon(now)
		f.notBefore = now.Add(f.settings.T1)
		f.announceAlert(alertRestart)
	}
	f.watch.observe(now, clcw)
	f.apply(now, f.machine.Receive(now, clcw))
	f.settleEnded(now, clcw)
	f.queue.reported(now)
}

// mayHaveRestarted reports whether a CLCW that fits the outstanding frames may be from a FARM that lost its state.
func (f *fop1) mayHaveRestarted(now time.Time, clcw cop1.CLCW) bool {
	first, sent := f.outstanding()
	fits := len(sent) > 0 && int(clcw.ReportValue-uint8(first)) <= len(sent)
	return fits && f.watch.restarted(now, clcw, uint8(first), f.settings.T1)
}

// settleEnded acknowledges the frames of the ended service that a CLCW shows as accepted, whatever its flags.
// Once no more of them can be on their way, the others go back to the supply.
func (f *fop1) settleEnded(now time.Time, clcw cop1.CLCW) {
	if len(f.ended) == 0 {
		return
	}
	accepted := int(clcw.ReportValue - uint8(f.ended[0].Number))
	fits := accepted <= len(f.ended)
	if fits {
		f.queue.acknowledge(now, f.ended[:accepted])
		f.ended = f.ended[accepted:]
	}
	if !fits || !now.Before(f.notBefore) { // a FARM that has lost count could later fit by chance
		f.giveBackEnded(now)
	}
}

func (f *fop1) giveBackEnded(now time.Time) {
	f.queue.giveBack(now, f.ended)
	f.ended = nil
}

// abandon ends the service with no alert, and gives back all that is not acknowledged.
func (f *fop1) abandon(now time.Time) {
	f.ended = append(f.ended, f.endService(now).Purged...)
	if n := len(f.ended); n > 0 {
		f.restartAt = new(uint8(f.ended[n-1].Number + 2)) // one past V(S)
	}
	f.giveBackEnded(now)
}

// askForReport does nothing, since a FARM-1 reports by itself.
func (f *fop1) askForReport() {}

func (f *fop1) receiveMalformed(now time.Time, fault error) {
	f.emit(events.BadReport.New(f.eventData(), "VCID %d: %v", f.queue.vcid, fault))
	f.apply(now, f.machine.Malformed())
}

func (f *fop1) eventData() events.COP { return events.COP{VCID: new(f.queue.vcid)} }

// apply acts on what the state machine has to report.
func (f *fop1) apply(now time.Time, o cop1.Outcome[*sentFrame]) {
	vcid := f.queue.vcid
	f.queue.acknowledge(now, o.Acknowledged)
	f.ended = append(f.ended, o.Purged...)
	switch {
	case o.Alert != "":
		f.queue.giveBack(now, nil)
		f.notBefore = now.Add(f.settings.T1)
		f.announceAlert(o.Alert)
	case o.Suspended:
		f.emit(events.COPSuspended.New(f.eventData(),
			"VCID %d: nothing was acknowledged in time; COP-1 keeps its frames until a CLCW arrives", vcid))
	case o.Initiated:
		f.restartAt = nil
		f.emit(events.COPStarted.New(f.eventData(), "VCID %d: the sequence-controlled service is running", vcid))
		f.directives.confirm(vcid)
	}
}

func (f *fop1) announceAlert(alert cop1.Alert) {
	vcid := f.queue.vcid
	f.emit(events.COPAlert.New(events.COP{VCID: new(vcid), Alert: string(alert)},
		"VCID %d: COP-1 ended with alert %s; what the FARM has not accepted stays queued", vcid, alert))
	f.directives.fail(vcid, "alert "+string(alert))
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
	f.giveBackEnded(now) // their numbers may now be used again
	return nil
}

func (f *fop1) terminate(now time.Time) {
	f.apply(now, f.endService(now))
	f.terminated = true
}

func (f *fop1) endService(now time.Time) cop1.Outcome[*sentFrame] {
	if f.machine.Suspended() { // Terminate would leave it so, with its frames
		_ = f.machine.Resume(now)
	}
	return f.machine.Terminate()
}

// restoreTerminated keeps stored frames from being sent again, as restore would have them.
func (f *fop1) restoreTerminated() {
	f.ended = f.endService(time.Time{}).Purged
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
