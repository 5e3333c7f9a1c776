package twoway

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// The status reports by which one gateway tells another more than the standard can. No other peer need read them.
const (
	resumption = "uslpgw+" // this end goes on with the session, so nothing need be repeated
	noCount    = "uslpgw?" // this end has lost its V(R), so its PLCW says nothing of what an earlier run has sent
)

// macQueue is how COP-P has the session send a P-frame.
type macQueue interface {
	Send(objects ...prox1.Object) error
	NeedPLCW()
}

// coppProcedure is COP-P on one link: a FOP-P for each physical channel, and a FARM-P for each physical channel
// of each spacecraft. A session with no COP has the FARMs too, since a PLCW also answers a hail.
type coppProcedure struct {
	copParts
	mac macQueue
	rx  *datalink.Receiver

	peers []*peerFARMs // the one heard last comes last, and is never missing

	lastSequenced time.Time // when such a frame came

	// A frame can call for a PLCW and leave its FARM as it was, so such frames are counted.
	plcwRequests        uint64
	plcwRequestsWritten uint64 // the same at the last checkpoint
}

// peerFARMs is the receiving state for one spacecraft.
type peerFARMs struct {
	scid  *uint16   // nil if its id is not known
	farms [2]*farmP // by PCID; nil until first needed
}

func newCOPP(shared copParts, mac macQueue, rx *datalink.Receiver) *coppProcedure {
	shared.channels.newFOP = func(queue *sendQueue) fop { return newFOPP(shared, queue, mac) }
	return &coppProcedure{copParts: shared, mac: mac, rx: rx, peers: []*peerFARMs{{}}}
}

func (p *coppProcedure) peer() *peerFARMs { return p.peers[len(p.peers)-1] }

// all yields the FARMs that exist.
func (s *peerFARMs) all(yield func(*farmP) bool) {
	for _, f := range s.farms {
		if f != nil && !yield(f) {
			return
		}
	}
}

// farm returns the FARM of a physical channel, which reports from when it is first needed.
func (p *coppProcedure) farm(pcid uint8) *farmP {
	farms := &p.peer().farms
	if farms[pcid] == nil {
		first := prox1.PLCW{PCID: pcid, Long: p.config.LongNumbers()}
		farms[pcid] = newFarmP(first, p.rx, answerTime(p.config))
		farms[pcid].doubt.silent = p.config.Session == config.None // only a hail needs an answer
	}
	return farms[pcid]
}

// turnTo makes a spacecraft the one whose frames are judged.
func (p *coppProcedure) turnTo(scid *uint16) {
	peer := &peerFARMs{scid: scid}
	if i := slices.IndexFunc(p.peers, func(s *peerFARMs) bool { return sameSCID(s.scid, scid) }); i >= 0 {
		peer = p.peers[i]
		p.peers = slices.Delete(p.peers, i, i+1)
	}
	if len(p.peers) > config.MaxSpacecraft {
		p.peers = slices.Delete(p.peers, 0, 1)
	}
	p.peers = append(p.peers, peer)
}

// beginReports adds the FARMs of this end's own physical channel, and of those that are listed.
func (p *coppProcedure) beginReports(own uint8) {
	p.farm(own)
	side := p.config.Receive
	for _, c := range side.Channels {
		if c.VCID != nil {
			p.farm(protocol.Of(side.Protocol).PCID(*c.VCID))
		}
	}
}

// appendPLCWs adds the reports to send.
func (p *coppProcedure) appendPLCWs(objects []prox1.Object) []prox1.Object {
	for f := range p.peer().all {
		if f.reportsInvalid() && numbersOutlastRestart(p.config) {
			objects = append(objects, prox1.StatusReport(noCount))
		}
		if plcw, ok := f.report(); ok {
			objects = append(objects, plcw)
		}
	}
	return objects
}

// heard notes any frame of the peer.
func (p *coppProcedure) heard(now time.Time, frame *datalink.Parsed) {
	if frame.Address.QoS == record.Sequenced {
		p.lastSequenced = now
		return
	}
	for f := range p.peer().all {
		f.heard(now)
	}
}

// peerIsSending reports whether the peer may have frames that it has not seen acknowledged.
func (p *coppProcedure) peerIsSending(now time.Time) bool {
	return now.Sub(p.lastSequenced) < answerTime(p.config)
}

// accept runs FARM-P on a U-frame, and reports whether it is accepted.
func (p *coppProcedure) accept(now time.Time, frame *datalink.Parsed) bool {
	farm := p.farm(pcidOf(frame))
	switch {
	case frame.Address.QoS == record.Expedited:
		farm.machine.Expedited()
		return true
	case p.room.full:
		p.room.refuse()
		return false
	}
	p.plcwRequests++ // a repeat is answered too, since it shows that a PLCW was lost
	accepted := farm.accept(now, frame)
	if accepted {
		p.rx.Follow(frame)
	}
	return accepted
}

// pcidOf returns the physical channel of a Version-3 or Version-4 frame.
func pcidOf(frame *datalink.Parsed) uint8 {
	return protocol.Of(frame.Protocol).PCID(frame.Address.VCID)
}

// receivePLCW takes a report, and whether it came with noCount.
func (p *coppProcedure) receivePLCW(now time.Time, plcw prox1.PLCW, uncounted bool) {
	for f := range p.peer().all {
		f.peerReported(plcw.ReportValue)
	}
	vcid := protocol.Of(sendingSide(p.config).Protocol).VCID(plcw.PCID)
	if c, ok := p.channels.get(vcid); ok {
		c.fop.(*fopP).receive(now, plcw, uncounted)
	}
}

func (p *coppProcedure) receiveSetVR(frame *datalink.Parsed, directive prox1.SetVR) {
	p.farm(pcidOf(frame)).setVR(frame, uint16(directive.Value))
	p.plcwRequests++
}

// receiveReportRequest makes sure that each channel that is asked for has a FARM. The session sends the answer.
func (p *coppProcedure) receiveReportRequest(request prox1.ReportRequest) {
	for pcid, wanted := range request.PLCW {
		if wanted {
			p.farm(uint8(pcid)).asked()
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
		return !c.halted() && c.fop.(*fopP).due(now)
	})
}

// holdsDataBack reports whether data waits for nothing but the peer's first PLCW.
func (p *coppProcedure) holdsDataBack() bool {
	return slices.ContainsFunc(p.channels.all, func(c channel) bool { return c.fop.(*fopP).dataWaits })
}

func (p *coppProcedure) tick(now time.Time) {
	for f := range p.peer().all {
		f.tick(now)
		if f.wantsProof(now) {
			var request prox1.ReportRequest
			request.PLCW[f.machine.Report().PCID] = true
			_ = p.mac.Send(request) // if it is refused, it is asked again
		}
	}
}

// beginSession is SE0 and RE0, as far as they are safe with a peer that may not have run them.
func (p *coppProcedure) beginSession(scid *uint16, pcid uint8) {
	p.turnTo(scid)
	p.beginReports(pcid)
	for f := range p.peer().all {
		f.beginSession()
	}
	p.rx.RestartExpedited()
}

// raiseDoubt follows a hail within a session, from a peer that may have begun another.
func (p *coppProcedure) raiseDoubt(now time.Time) {
	quiet := true
	for _, c := range p.channels.all {
		f := c.fop.(*fopP)
		f.raiseDoubt(now)
		quiet = quiet && !now.Before(f.answeredBy)
	}
	for f := range p.peer().all {
		f.doubtSession(quiet)
	}
	p.rx.RestartExpedited()
}

// endSession gives back what was not acknowledged. V(R) is kept even after an end by agreement, since a peer that
// missed our RNMD thinks the session still open.
func (p *coppProcedure) endSession(now time.Time) {
	for _, c := range p.channels.all {
		c.fop.(*fopP).reset(now)
	}
}

func (p *coppProcedure) farmStatus() []FARMStatus {
	farms := []FARMStatus{}
	for f := range p.peer().all {
		plcw := f.machine.Report()
		if f.doubt != nil {
			plcw, _ = f.report()
		}
		vcid := protocol.Of(p.config.Receive.Protocol).VCID(plcw.PCID)
		farms = append(farms, FARMStatus{VCID: vcid, VR: plcw.ReportValue, Retransmit: plcw.Retransmit})
	}
	return farms
}
