// Package protocol is the one table of what differs between the kinds of transfer frame.
//
// Code elsewhere asks the table, as in protocol.Of(p).HasOCF, and compares a protocol's name only to call that
// protocol's own parser or builder.
//
// Addresses are in each protocol's own terms: for Proximity-1, VCID means the physical channel (PCID) and MAP means
// the port. ToUSLP and FromUSLP convert.
package protocol

import (
	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Traits is one row of the table. Rows are shared, so nobody may change one.
type Traits struct {
	Name      record.Protocol // as the configuration spells it
	Title     string          // as the standards spell it
	Dissector string          // Wireshark's name for it

	// The primary header.
	Version      uint8 // the transfer frame version number, as it is sent
	VersionBits  int   // 0 for raw frames, which have no header
	HeaderLength int   // octets; USLP's frame count and AOS's header error control come after these
	MasterCount  bool  // the header also counts the frames of the whole spacecraft
	Destination  bool  // a flag says whether the spacecraft id names the sender or the receiver
	HasQoS       bool  // a flag tells sequence-controlled frames from expedited ones
	Uplink       bool  // frames only ever go to a spacecraft, so the spacecraft id names the receiver

	// Lengths.
	MaxFrameLength int  // octets
	LengthField    bool // the header gives the frame's length, so lengths may vary
	FixedLength    bool // frames can be filled to one length

	// Addresses.
	MaxSCID  uint16
	MaxVCID  uint8  // the highest that carries data
	MaxMAP   uint8  // 0 where there are no MAPs
	IdleVC   bool   // virtual channel 63 is reserved for idle frames
	VCIDName string // "VCID" or "PCID"
	MAPName  string // "MAP" or "port"

	// Optional fields and services.
	HasFECF            bool // the standard provides a CRC-16 inside the frame
	HasCRC32           bool // the FECF may be a CRC-32
	HasOCF             bool
	HasInsertZone      bool
	HasHeaderCheck     bool
	HasSegmentHeader   bool
	HasSecondaryHeader bool
	HasBitstream       bool // the bitstream service can be configured

	// Retransmission.
	COP1 bool
	COPP bool

	// Coding.
	DefaultMode cs.Mode
	InPLTU      bool // a PLTU may carry it
	OnlyInPLTU  bool

	// SDLS (355.0-B-2).
	SDLSMask      string // the header bits that are authenticated by default; empty where SDLS does not apply
	SDLSAlgorithm string // of the baseline mode

	addressShift int // bits that a VCID moves left to become a USLP VCID
	pcidShift    int // bits below the PCID in a VCID
	peek         func(frame []byte) (Header, bool)
}

// Of returns a protocol's row. A name that is not in the table gets the row of raw frames.
func Of(name record.Protocol) *Traits {
	switch name {
	case record.Prox1:
		return &prox1Traits
	case record.TM:
		return &tmTraits
	case record.TC:
		return &tcTraits
	case record.AOS:
		return &aosTraits
	case record.USLP:
		return &uslpTraits
	}
	return &rawTraits
}

// All returns every row, in the order in which the manual lists the protocols.
func All() []*Traits {
	return []*Traits{&prox1Traits, &tmTraits, &tcTraits, &aosTraits, &uslpTraits, &rawTraits}
}

// Where returns the names of the protocols that pass a test, in the order of All.
func Where(test func(*Traits) bool) []record.Protocol {
	var names []record.Protocol
	for _, t := range All() {
		if test(t) {
			names = append(names, t.Name)
		}
	}
	return names
}

// HasHeader reports whether frames have a header, and with it an address. Only raw frames have none.
func (t *Traits) HasHeader() bool { return t.VersionBits > 0 }

// HasSDLS reports whether SDLS can protect the frames.
func (t *Traits) HasSDLS() bool { return t.SDLSMask != "" }
