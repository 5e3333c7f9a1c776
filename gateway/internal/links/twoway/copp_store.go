package twoway

import (
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// storedPeer is the stored format of the FARMs that a link with sessions keeps for one spacecraft.
type storedPeer struct {
	SCID  *uint16      `json:"scid,omitempty"`
	PLCWs []prox1.PLCW `json:"plcws"`
}

func (p *coppProcedure) restore(a Archive) error {
	stored, err := loadReports(a, p.config.Name)
	if err != nil {
		return err
	}
	if !numbersOutlastRestart(p.config) {
		for _, peer := range stored.Peers {
			p.turnTo(peer.SCID)
			p.restoreFARMs(peer.PLCWs)
		}
		return nil
	}
	remote := soleRemote(p.config)
	if stored.Remote == nil || remote == nil || *stored.Remote == *remote {
		p.restoreFARMs(stored.PLCWs)
	}
	own, _ := p.config.OwnPCID()
	p.beginReports(own)
	p.mac.NeedPLCW()
	return nil
}

func (p *coppProcedure) restoreFARMs(plcws []prox1.PLCW) {
	for _, plcw := range plcws {
		p.farm(plcw.PCID & 1).restore(plcw)
	}
}

func (p *coppProcedure) changed() bool {
	for _, peer := range p.peers {
		for _, f := range peer.farms {
			if f != nil && f.state() != f.written {
				return true
			}
		}
	}
	return p.plcwRequests != p.plcwRequestsWritten
}

func (p *coppProcedure) checkpoint(j Journal) (committed func()) {
	due := p.changed()
	p.plcwRequestsWritten = p.plcwRequests
	written := map[*farmP]farmState{}
	var stored storedReports
	for _, peer := range p.peers {
		var plcws []prox1.PLCW
		for f := range peer.all {
			f.written = f.state()
			written[f] = f.written
			if f.written.known {
				plcws = append(plcws, f.written.plcw)
			}
		}
		if numbersOutlastRestart(p.config) {
			stored.PLCWs = plcws
			stored.Remote = soleRemote(p.config)
		} else if len(plcws) > 0 {
			stored.Peers = append(stored.Peers, storedPeer{SCID: peer.scid, PLCWs: plcws})
		}
	}
	if due {
		setJSON(j, store.LinkNames(p.config.Name).FARM(), &stored)
	}
	return func() {
		for f, state := range written {
			f.committed = state
		}
		if due {
			p.mac.NeedPLCW()
		}
	}
}
