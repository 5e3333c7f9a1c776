package twoway

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// fopP is FOP-P on one physical channel.
type fopP struct {
	*copp.FOP[*sentFrame]
	link *Link
	vcid uint8

	// With no hail and no stored state, nothing says which number the peer expects. Starting at zero
	// could make its first PLCW look like an acknowledgement, so that PLCW is awaited and followed.
	adopting bool
	askAt    time.Time
	invalid  bool // the last PLCW was, and has been reported

	// Until the last frame has had time to be answered, a PLCW from before it arrived could pass for the answer to
	// Set V(R), and the next one acknowledge new frames that have only their numbers in common with the old.
	answeredBy time.Time
}

func newFOPP(l *Link, vcid uint8) (*fopP, error) {
	f, err := copp.NewFOP[*sentFrame](copp.Config{Window: l.config.Window, RepeatAfter: l.answerTime(),
		SynchTimeout: l.config.MIB.SynchTimeout, Resync: true, ResyncPeriod: l.answerTime()})
	return &fopP{FOP: f, link: l, vcid: vcid, adopting: l.config.Session == config.None}, err
}

// pcidShift is where a protocol's VCID has the PCID (732.1-B-3 annex C).
func pcidShift(p record.Protocol) uint8 {
	if p == record.USLP {
		return 5
	}
	return 0
}

func (f *fopP) pcid() uint8 { return f.vcid >> pcidShift(f.link.config.Transmit.Protocol) }

func (f *fopP) open() bool { return !f.adopting && f.Open() }

func (f *fopP) want(now time.Time) {
	if f.adopting && !now.Before(f.askAt) {
		var ask prox1.ReportRequest
		ask.PLCW[f.pcid()], f.askAt = true, now.Add(f.link.answerTime())
		_ = f.link.session.Send(ask) // if it is refused, it is asked again
	}
}

func (f *fopP) send(now time.Time, frame *sentFrame) uint16 {
	t, _ := f.Send(now, frame) // the FOP is open
	f.answeredBy = now.Add(f.link.answerTime())
	return t.Number
}

func (f *fopP) due(now time.Time) bool { return f.Due(now) }

func (f *fopP) resend(now time.Time) (r resending, ok bool) {
	t, ok := f.Resend(now)
	if ok {
		f.answeredBy = now.Add(f.link.answerTime())
	}
	return resending{frame: t.Unit, number: t.Number}, ok
}

func (f *fopP) outstanding() (uint16, []*sentFrame) { return f.Outstanding() }

func (f *fopP) restore(first uint16, frames []*sentFrame) {
	if len(frames) > 0 {
		f.Restore(first, frames)
		f.adopting = false
	}
}

func (f *fopP) tick(now time.Time) { f.act(now, f.Tick(now)) }

func (f *fopP) state() string {
	switch {
	case f.adopting:
		return "awaiting a PLCW"
	case f.Resyncing():
		return "resynchronising"
	}
	return "active"
}

func (f *fopP) hear(now time.Time, p prox1.PLCW) {
	if f.adopting {
		f.adopting = false
		f.Restore(p.ReportValue, nil)
		return
	}
	if f.Resyncing() && now.Before(f.answeredBy) {
		return
	}
	o := f.Receive(now, p)
	if was := f.invalid; o.Notice == copp.InvalidPLCW && !was {
		first, frames := f.Outstanding()
		f.link.event(events.BadReport.New(events.COP{PCID: new(f.pcid())}, "PCID %d: the PLCW %+v cannot answer the %d frames from number %d", f.pcid(), p, len(frames), first))
	}
	f.invalid = o.Notice == copp.InvalidPLCW
	f.act(now, o)
}

func (f *fopP) act(now time.Time, o copp.Outcome[*sentFrame]) {
	l := f.link
	l.acknowledge(now, o.Acknowledged)
	if o.Send != nil {
		l.giveBack(now, f.vcid, f.Purge())
		l.setVR[f.pcid()] = o.Send
	}
	if o.Notice != "" && o.Notice != copp.InvalidPLCW {
		l.setVR[f.pcid()] = o.Send
		l.event(events.COPResync.New(events.COP{PCID: new(f.pcid())}, "PCID %d: %s", f.pcid(), o.Notice))
	}
	if o.Notice == copp.Resynchronized {
		l.confirm(f.vcid)
	}
}

// reset is the start or the end of a session.
func (f *fopP) reset(now time.Time) {
	f.link.giveBack(now, f.vcid, f.Purge())
	f.Restore(0, nil)
	f.link.fail(f.vcid, "a session has begun or ended")
}

func (f *fopP) direct(now time.Time, d Directive) error {
	if d.Name != "resync" {
		return fmt.Errorf("%s is a directive of COP-1, and this link runs COP-P; use resync", d.Name)
	}
	f.adopting = false
	f.act(now, f.Resync(now))
	return nil
}

// farmP returns the FARM of a physical channel, which reports from when it is first needed.
func (l *Link) farmP(pcid uint8) *copp.FARM {
	if l.farmsP[pcid] == nil {
		l.farmsP[pcid], l.unsaved = copp.NewFARM(prox1.PLCW{PCID: pcid}), true
	}
	return l.farmsP[pcid]
}

// judgeP runs FARM-P on a U-frame, and reports whether it is accepted.
func (l *Link) judgeP(p *datalink.Parsed) bool {
	farm := l.farmP(pcidOf(p))
	switch {
	case p.Address.QoS == record.Expedited:
		farm.Expedited()
		l.unsaved = true
		return true
	case l.full:
		l.noRoom()
		return false
	}
	l.unsaved, l.plcwOwed = true, true // a repeat is answered too, since it shows that a PLCW was lost
	return farm.Sequenced(uint16(p.Count&0xFF)) == copp.Accept
}
