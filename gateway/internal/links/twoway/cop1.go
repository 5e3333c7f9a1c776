package twoway

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/cop1"
)

// fop1 is FOP-1 on one virtual channel, with the operator's part played for it: it starts the AD service when there is
// something to send, resumes it when CLCWs come back, and starts it again after an alert.
type fop1 struct {
	*cop1.FOP[*sentFrame]
	link   *Link
	vcid   uint8
	config cop1.Config

	clcw      *cop1.CLCW // the last one heard since the service ended
	notBefore time.Time  // until when frames of the ended service may still be on their way
	stopped   bool       // by an operator
}

func newFOP1(l *Link, vcid uint8) (*fop1, error) {
	c := cop1.Config{Window: l.config.Window, T1: l.answerTime(), TransmissionLimit: l.config.TransmissionLimit, SuspendOnTimeout: true}
	f, err := cop1.NewFOP[*sentFrame](c)
	return &fop1{FOP: f, link: l, vcid: vcid, config: c}, err
}

func (f *fop1) open() bool { return f.Open() }

func (f *fop1) want(now time.Time) {
	if f.State() != cop1.Initial || f.Suspended() || f.stopped || now.Before(f.notBefore) {
		return
	}
	// Neither the directives nor SetVS can be refused in S6, and there is nothing to purge.
	switch c := f.clcw; {
	case c == nil:
		_, _ = f.InitiateWithSetVR(now, 0)
	case c.Lockout:
		_ = f.SetVS(c.ReportValue)
		_, _ = f.InitiateWithUnlock(now)
	case c.Retransmit || c.Wait:
		_, _ = f.InitiateWithSetVR(now, c.ReportValue)
	default:
		_ = f.SetVS(c.ReportValue)
		_, _ = f.InitiateWithCheck(now)
	}
}

func (f *fop1) send(now time.Time, frame *sentFrame) uint16 {
	_ = f.Offer(frame) // the FOP is open
	t, _ := f.Next(now)
	return uint16(t.Number)
}

func (f *fop1) due(time.Time) bool { return false } // only sessions ask

func (f *fop1) resend(now time.Time) (r resending, ok bool) {
	t, ok := f.Next(now)
	return resending{frame: t.Unit, number: uint16(t.Number), control: t.Control}, ok
}

func (f *fop1) outstanding() (uint16, []*sentFrame) {
	first, frames := f.Outstanding()
	return uint16(first), frames
}

func (f *fop1) restore(first uint16, frames []*sentFrame) {
	if len(frames) > 0 { // with none, the next CLCW says where to go on
		f.Restore(uint8(first), frames)
	}
}

func (f *fop1) tick(now time.Time) { f.act(now, f.Tick(now)) }

func (f *fop1) state() string {
	switch {
	case f.Suspended():
		return "suspended"
	case f.stopped:
		return "terminated"
	}
	return [...]string{cop1.Active: "active", cop1.RetransmitWithoutWait: "retransmitting", cop1.RetransmitWithWait: "told to wait",
		cop1.InitializingWithoutBC: "initializing", cop1.InitializingWithBC: "initializing", cop1.Initial: "initial"}[f.State()]
}

func (f *fop1) hear(now time.Time, c cop1.CLCW) {
	if f.clcw = &c; f.Suspended() && f.Resume(now) == nil {
		f.link.event(events.COPResumed.New(events.COP{VCID: &f.vcid}, "VCID %d: CLCWs are arriving, so COP-1 goes on", f.vcid))
	}
	f.act(now, f.Receive(now, c))
}

func (f *fop1) act(now time.Time, o cop1.Outcome[*sentFrame]) {
	l := f.link
	l.acknowledge(now, o.Acknowledged)
	if o.Alert != "" || len(o.Purged) > 0 {
		l.giveBack(now, f.vcid, o.Purged)
	}
	switch {
	case o.Alert != "":
		f.notBefore = now.Add(f.config.T1)
		l.event(events.COPAlert.New(events.COP{VCID: &f.vcid, Alert: string(o.Alert)}, "VCID %d: COP-1 ended with alert %s; the data of %d unacknowledged frames stays queued", f.vcid, o.Alert, len(o.Purged)))
		l.fail(f.vcid, "alert "+string(o.Alert))
	case o.Suspended:
		l.event(events.COPSuspended.New(events.COP{VCID: &f.vcid}, "VCID %d: nothing was acknowledged in time; COP-1 keeps its frames until a CLCW arrives", f.vcid))
	case o.Initiated:
		l.event(events.COPStarted.New(events.COP{VCID: &f.vcid}, "VCID %d: the sequence-controlled service is running", f.vcid))
		l.confirm(f.vcid)
	}
}

// readCLCWs gives the FOPs the reports that have arrived, on this link or on its companion.
func (l *Link) readCLCWs(now time.Time) {
	if l.reports == nil {
		return
	}
	for _, ocf := range l.reports.take(l.config.Name) {
		c, err := cop1.ParseCLCW(ocf[:])
		if errors.Is(err, cop1.ErrNotCLCW) {
			continue
		}
		f, ok := l.fop(c.VCID).(*fop1)
		switch {
		case !ok:
		case err != nil:
			l.event(events.BadReport.New(events.COP{VCID: new(c.VCID)}, "VCID %d: %v", c.VCID, err))
			f.act(now, f.Malformed())
		default:
			f.hear(now, c)
		}
	}
}

// farm1 returns the FARM of a virtual channel, which is made when first needed.
func (l *Link) farm1(vcid uint8) *cop1.FARM {
	if l.farms[vcid] == nil {
		l.farms[vcid], _ = cop1.NewFARM(l.config.FARMWindow, cop1.CLCW{VCID: vcid}) // the configuration was checked
		l.unsaved = true
	}
	return l.farms[vcid]
}

// judge1 runs FARM-1 on a frame, and reports whether it is accepted.
func (l *Link) judge1(p *datalink.Parsed) bool {
	vcid := p.Address.VCID
	farm := l.farm1(vcid)
	before := farm.Report()
	defer func() { l.unsaved = l.unsaved || farm.Report() != before }()
	switch {
	case p.Control:
		if err := farm.Control(p.Data); err != nil {
			l.event(events.BadDirective.New("VCID %d: %v", vcid, err))
		}
	case p.Address.QoS == record.Expedited:
		farm.Bypass()
	default:
		v := farm.Sequenced(uint8(p.Count), !l.full)
		if v == cop1.NoRoom {
			l.noRoom()
		} else if v == cop1.LockedOut && !before.Lockout {
			l.event(events.COPLockout.New(events.COP{VCID: new(vcid)}, "VCID %d: frame %d is far from the expected %d; the sender must unlock the FARM", vcid, p.Count, before.ReportValue))
		}
		return v == cop1.Accept
	}
	return true
}

// direct carries out a directive of 232.1.
func (f *fop1) direct(now time.Time, d Directive) (err error) {
	var o cop1.Outcome[*sentFrame]
	switch d.Name {
	case "initiate":
		if o, err = f.Initiate(); err == nil {
			f.link.fail(f.vcid, superseded) // or the start of the service would confirm it
		}
	case "initiate_with_check":
		o, err = f.InitiateWithCheck(now)
	case "unlock":
		o, err = f.InitiateWithUnlock(now)
	case "set_vr":
		o, err = f.InitiateWithSetVR(now, *d.Value)
	case "resume":
		err = f.Resume(now)
	case "terminate":
		if f.Suspended() {
			_ = f.Resume(now)
		}
		f.act(now, f.Terminate())
		f.stopped = true
		return nil
	case "set_vs":
		return f.SetVS(*d.Value)
	case "set_fop":
		return f.configure(d)
	default:
		return fmt.Errorf("%s is not a directive of COP-1", d.Name)
	}
	f.stopped = f.stopped && err != nil
	f.act(now, o)
	return err
}

func (f *fop1) configure(d Directive) error {
	c := f.config
	c.Window, c.T1, c.TransmissionLimit = cmp.Or(d.Window, c.Window), cmp.Or(d.T1, c.T1), cmp.Or(d.TransmissionLimit, c.TransmissionLimit)
	if d.Timeout != "" {
		c.SuspendOnTimeout = d.Timeout == "suspend"
	}
	err := f.Configure(c)
	if err == nil {
		f.config = c
	}
	return err
}
