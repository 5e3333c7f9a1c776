package protocol

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// pcidBit is where a USLP VCID holds the PCID: in the top one of its six bits (732.1-B-3 §C1.7).
const pcidBit = 5

// PCID returns the Proximity-1 physical channel of a VCID in this protocol's terms. It is for protocols with COPP.
func (t *Traits) PCID(vcid uint8) uint8 { return vcid >> t.pcidShift }

// VCID returns the channel, in this protocol's terms, that stands for a physical channel. It is the inverse of PCID.
func (t *Traits) VCID(pcid uint8) uint8 { return pcid << t.pcidShift }

// ToUSLP turns an address in this protocol's terms into USLP's.
func (t *Traits) ToUSLP(a record.Address) uslp.Address {
	return uslp.Address{
		SCID:   a.SCID,
		VCID:   a.VCID << t.addressShift,
		MAP:    a.MAP,
		Bypass: a.QoS == record.Expedited,
	}
}

// FromUSLP is the inverse of ToUSLP.
func (t *Traits) FromUSLP(a uslp.Address) record.Address {
	own := record.Address{SCID: a.SCID, VCID: a.VCID >> t.addressShift, MAP: a.MAP}
	if !a.Bypass {
		own.QoS = record.Sequenced
	}
	return own
}

// HasPCID reports whether addresses are physical channels and ports, not virtual channels and MAPs.
func (t *Traits) HasPCID() bool { return t.addressShift > 0 }

// MatchingVCID returns the channel of this protocol that corresponds to a channel of another.
// A PCID corresponds only to a USLP VCID, so the channels of any other protocol go to PCID 0.
// The result may be over MaxVCID.
func (t *Traits) MatchingVCID(from *Traits, vcid uint8) uint8 {
	switch {
	case from.COPP && t.COPP && from != t:
		return t.VCID(from.PCID(vcid))
	case t.HasPCID() && from != t:
		return 0
	}
	return vcid
}

// ChannelName returns "VCID 3" or "PCID 1".
func (t *Traits) ChannelName(vcid uint8) string { return fmt.Sprintf("%s %d", t.VCIDName, vcid) }

// CheckAddress refuses a channel that cannot carry data.
func (t *Traits) CheckAddress(vcid, mapID uint8) error {
	if vcid <= t.MaxVCID && mapID <= t.MaxMAP {
		return nil
	}
	return fmt.Errorf("%s has no %s %d, %s %d; use %s 0 to %d and %s 0 to %d",
		t.Name, t.VCIDName, vcid, t.MAPName, mapID, t.VCIDName, t.MaxVCID, t.MAPName, t.MaxMAP)
}
