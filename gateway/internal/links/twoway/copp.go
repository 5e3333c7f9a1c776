package twoway

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// macQueue is how COP-P has the session send a P-frame.
type macQueue interface {
	Send(objects ...prox1.Object) error
	NeedPLCW()
}

type farmSetP = farmSet[prox1.PLCW, *copp.FARM]

// coppProcedure is COP-P on one link: a FARM-P and a FOP-P for each physical channel.
// A session with no COP has the FARMs too, since a PLCW also answers a hail.
type coppProcedure struct {
	copParts
	mac macQueue

	// farms is replaced when the frame numbers start again, so a commit that was under way then changes nothing.
	farms *farmSetP

	// A frame can call for a PLCW and leave its FARM as it was, so such frames are counted.
	plcwRequests        uint64
	plcwRequestsWritten uint64 // the same at the last checkpoint
}

func newCOPP(shared copParts, mac macQueue) *coppProcedure {
	shared.channels.newFOP = func(queue *sendQueue) fop { return newFOPP(shared, queue, mac) }
	return &coppProcedure{copParts: shared, mac: mac, farms: &farmSetP{}}
}

// farm returns the FARM of a physical channel, which reports from when it is first needed.
func (p *coppProcedure) farm(pcid uint8) *copp.FARM {
	farm, ok := p.farms.get(pcid)
	if !ok {
		farm = copp.NewFARM(prox1.PLCW{PCID: pcid})
		p.farms.add(pcid, farm)
	}
	return farm
}

// beginReports adds the FARMs of the listed channels, and lets all report.
func (p *coppProcedure) beginReports() {
	side := p.config.Receive
	for _, vcid := range listedVCIDs(side) {
		p.farm(protocol.Of(side.Protocol).PCID(vcid))
	}
	p.farms.begin()
}

// plcws returns the reports to send.
func (p *coppProcedure) plcws() []prox1.PLCW { return p.farms.committed }

// accept runs FARM-P on a U-frame, and reports whether it is accepted.
func (p *coppProcedure) accept(frame *datalink.Parsed) bool {
	farm := p.farm(pcidOf(frame))
	switch {
	case frame.Address.QoS == record.Expedited:
		farm.Expedited()
		return true
	case p.room.full:
		p.room.refuse()
		return false
	}
	p.plcwRequests++ // a repeat is answered too, since it shows that a PLCW was lost
	return farm.Sequenced(uint16(frame.Count%frameNumbers)) == copp.Accept
}

// pcidOf returns the physical channel of a Version-3 or Version-4 frame.
func pcidOf(frame *datalink.Parsed) uint8 {
	return protocol.Of(frame.Protocol).PCID(frame.Address.VCID)
}

func (p *coppProcedure) receivePLCW(now time.Time, plcw prox1.PLCW) {
	vcid := protocol.Of(sendingSide(p.config).Protocol).VCID(plcw.PCID)
	if c, ok := p.channels.get(vcid); ok {
		c.fop.(*fopP).receive(now, plcw)
	}
}

func (p *coppProcedure) receiveSetVR(pcid uint8, directive prox1.SetVR) {
	p.farm(pcid).SetVR(directive)
	p.plcwRequests++
}

// receiveReportRequest makes sure that each channel that is asked for has a FARM. The session sends the answer.
func (p *coppProcedure) receiveReportRequest(request prox1.ReportRequest) {
	for pcid, wanted := range request.PLCW {
		if wanted {
			p.farm(uint8(pcid))
		}
	}
}

// takeSetVR returns a Set V(R) that a FOP wants sent, with its physical channel.
func (p *coppProcedure) takeSetVR() (pcid uint8, directive *prox1.SetVR) {
	for _, c := range p.channels.all {
		f := c.fop.(*fopP)
		if f.setVR != nil {
			directive = f.setVR
			f.setVR = nil
			return f.pcid, directive
		}
	}
	return 0, nil
}

// resendDue reports whether a FOP has a frame to repeat.
func (p *coppProcedure) resendDue(now time.Time) bool {
	return slices.ContainsFunc(p.channels.all, func(c channel) bool {
		return !c.halted() && c.fop.(*fopP).machine.Due(now)
	})
}

// restartNumbers is SE0 and RE0, at the start and the end of a session.
// What was not acknowledged goes back to its supply.
func (p *coppProcedure) restartNumbers(now time.Time) {
	for _, c := range p.channels.all {
		c.fop.(*fopP).reset(now)
	}
	p.farms = &farmSetP{}
	p.beginReports() // with zeros, which acknowledge nothing
}

func (p *coppProcedure) restore(a Archive) error {
	if numbersOutlastRestart(p.config) {
		stored, err := loadReports(a, p.config.Name)
		if err != nil {
			return err
		}
		for _, plcw := range stored.PLCWs {
			p.farms.add(plcw.PCID, copp.NewFARM(plcw))
		}
	}
	p.beginReports()
	p.mac.NeedPLCW()
	return nil
}

func (p *coppProcedure) changed() bool {
	return p.farms.changed() || p.plcwRequests != p.plcwRequestsWritten
}

// checkpoint stores no PLCW of a session. They still wait for the commit, which holds the data that they acknowledge.
func (p *coppProcedure) checkpoint(j Journal) (committed func()) {
	requested := p.plcwRequests != p.plcwRequestsWritten
	p.plcwRequestsWritten = p.plcwRequests
	farms := p.farms
	plcws, commitReports := farms.checkpoint()
	if numbersOutlastRestart(p.config) {
		storedReports{PLCWs: plcws}.save(j, p.config.Name)
	}
	return func() {
		due := requested || !slices.Equal(plcws, farms.committed)
		commitReports()
		if due && farms == p.farms {
			p.mac.NeedPLCW()
		}
	}
}
