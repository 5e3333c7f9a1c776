package twoway

import (
	"errors"
	"math/bits"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/cop1"
)

// cop1Procedure is COP-1 on one link: a FARM-1 for each virtual channel that it receives,
// and a FOP-1 for each that it sends.
type cop1Procedure struct {
	copParts
	reports *reportPath
	farms   farmSet[cop1.CLCW, *cop1.FARM]

	terminatedWritten vcidSet // by the last checkpoint
}

// vcidSet has a bit for each of the 64 virtual channels.
type vcidSet uint64

func (s vcidSet) list() (vcids []uint8) {
	for ; s != 0; s &= s - 1 {
		vcids = append(vcids, uint8(bits.TrailingZeros64(uint64(s))))
	}
	return vcids
}

func newCOP1(shared copParts, reports *reportPath) *cop1Procedure {
	shared.channels.newFOP = func(queue *sendQueue) fop { return newFOP1(shared, queue) }
	return &cop1Procedure{copParts: shared, reports: reports}
}

// receives reports whether frames that arrive on a virtual channel are under COP-1.
func (p *cop1Procedure) receives(vcid uint8) bool {
	return p.config.Procedure(p.config.Receive, vcid) == config.COP1
}

// fop returns the FOP of a virtual channel, unless the link sends with no COP there.
func (p *cop1Procedure) fop(vcid uint8) (*fop1, bool) {
	c, _ := p.channels.get(vcid)
	f, ok := c.fop.(*fop1)
	return f, ok
}

// farm returns the FARM of a virtual channel, which is made when first needed.
func (p *cop1Procedure) farm(vcid uint8) *cop1.FARM {
	farm, ok := p.farms.get(vcid)
	if !ok {
		farm, _ = cop1.NewFARM(p.config.FARMWindow, cop1.CLCW{VCID: vcid}) // the configuration was checked
		p.farms.add(vcid, farm)
	}
	return farm
}

// accept runs FARM-1 on a frame, and reports whether it is accepted.
func (p *cop1Procedure) accept(frame *datalink.Parsed) bool {
	vcid := frame.Address.VCID
	farm := p.farm(vcid)
	if frame.Control {
		if err := farm.Control(frame.Data); err != nil {
			p.emit(events.BadDirective.New("VCID %d: %v", vcid, err))
		}
		return true
	}
	if frame.Address.QoS == record.Expedited {
		if frame.HasData() { // frames with only an OCF would keep the counter turning; see restartWatch
			farm.Bypass()
		}
		return true
	}
	before := farm.Report()
	verdict := farm.Sequenced(uint8(frame.Count), !p.room.full)
	switch {
	case verdict == cop1.NoRoom:
		p.room.refuse()
	case verdict == cop1.LockedOut && !before.Lockout:
		p.emit(events.COPLockout.New(events.COP{VCID: new(vcid)},
			"VCID %d: frame %d is far from the expected %d; the sender must unlock the FARM",
			vcid, frame.Count, before.ReportValue))
	}
	return verdict == cop1.Accept
}

// endWait tells the FARMs that there is room for frames.
func (p *cop1Procedure) endWait() {
	for _, farm := range p.farms.farms {
		farm.Release()
	}
}

// readCLCWs gives the FOPs the reports that have arrived, on this link or on its companion.
func (p *cop1Procedure) readCLCWs(now time.Time) {
	for _, ocf := range p.reports.take() {
		clcw, err := cop1.ParseCLCW(ocf[:])
		if errors.Is(err, cop1.ErrNotCLCW) {
			continue
		}
		f, ok := p.fop(clcw.VCID)
		switch {
		case !ok:
		case err != nil:
			f.receiveMalformed(now, err)
		default:
			f.receive(now, clcw)
		}
	}
}

// publish has the committed CLCWs sent.
func (p *cop1Procedure) publish() { p.reports.publishCLCWs(p.farms.committed) }

// terminated returns the channels whose COP-1 an operator has stopped. A restart must not release what waits there.
func (p *cop1Procedure) terminated() (set vcidSet) {
	for _, c := range p.channels.all {
		if c.fop.(*fop1).terminated {
			set |= 1 << c.vcid
		}
	}
	return set
}

func (p *cop1Procedure) restore(a Archive) error {
	if err := p.restoreFARMs(a); err != nil {
		return err
	}
	vcids, err := a.Get(store.LinkNames(p.config.Name).Terminated())
	for _, vcid := range vcids {
		if f, ok := p.fop(vcid); ok {
			f.restoreTerminated()
		}
	}
	p.terminatedWritten = p.terminated()
	return err
}

func (p *cop1Procedure) restoreFARMs(a Archive) error {
	stored, err := loadReports(a, p.config.Name)
	if err != nil {
		return err
	}
	for _, clcw := range stored.CLCWs {
		if !p.receives(clcw.VCID) {
			continue
		}
		farm, err := cop1.NewFARM(p.config.FARMWindow, clcw)
		if err != nil {
			return err
		}
		p.farms.add(clcw.VCID, farm)
	}
	for _, vcid := range listedVCIDs(p.config.Receive) {
		if p.receives(vcid) {
			p.farm(vcid)
		}
	}
	p.farms.begin()
	return nil
}

func (p *cop1Procedure) changed() bool {
	return p.farms.changed() || p.terminated() != p.terminatedWritten
}

func (p *cop1Procedure) checkpoint(j Journal) (committed func()) {
	if terminated := p.terminated(); terminated != p.terminatedWritten {
		j.Set(store.LinkNames(p.config.Name).Terminated(), terminated.list())
		p.terminatedWritten = terminated
	}
	clcws, commitReports := p.farms.checkpoint()
	storedReports{CLCWs: clcws}.save(j, p.config.Name)
	return func() {
		commitReports()
		p.publish()
	}
}
