package protocol

import (
	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// OCFLength is the octets of an operational control field, in every protocol that has one.
const OCFLength = 4

// MaxSCIDOfAOS4 is the highest spacecraft id of AOS before issue 5, and a mask for the bits that it had.
const MaxSCIDOfAOS4 = 255

// Proximity-1 Version-3 frames (211.0-B). The PLTU has a CRC-32, and the frame has no check of its own.
var prox1Traits = Traits{
	Name:           record.Prox1,
	Title:          "Proximity-1",
	Dissector:      "prox1",
	Version:        0b10,
	VersionBits:    2,
	HeaderLength:   prox1.HeaderLength,
	Destination:    true,
	HasQoS:         true,
	MaxFrameLength: prox1.MaxFrameLength,
	LengthField:    true,
	MaxSCID:        1023,
	MaxVCID:        1,
	MaxMAP:         7,
	VCIDName:       "PCID",
	MAPName:        "port",
	COPP:           true,
	DefaultMode:    cs.ModePLTU,
	InPLTU:         true,
	OnlyInPLTU:     true,
	addressShift:   pcidBit,
	peek:           peekProx1,
}

// TM frames (132.0-B).
var tmTraits = Traits{
	Name:               record.TM,
	Title:              "TM",
	Dissector:          "ccsds_tm",
	Version:            0b00,
	VersionBits:        2,
	HeaderLength:       tm.HeaderLength,
	MasterCount:        true,
	MaxFrameLength:     tm.MaxFrameLength,
	FixedLength:        true,
	MaxSCID:            1023,
	MaxVCID:            7,
	VCIDName:           "VCID",
	MAPName:            "MAP",
	HasFECF:            true,
	HasOCF:             true,
	HasSecondaryHeader: true,
	HasBitstream:       true,
	DefaultMode:        cs.ModeCADU,
	SDLSMask:           sdls.MaskTM,
	SDLSAlgorithm:      "aes-gcm",
	peek:               peekTM,
}

// TC frames (232.0-B).
var tcTraits = Traits{
	Name:             record.TC,
	Title:            "TC",
	Dissector:        "ccsds_tc",
	Version:          0b00,
	VersionBits:      2,
	HeaderLength:     tc.HeaderLength,
	HasQoS:           true,
	Uplink:           true,
	MaxFrameLength:   tc.MaxFrameLength,
	LengthField:      true,
	MaxSCID:          1023,
	MaxVCID:          63,
	MaxMAP:           63,
	VCIDName:         "VCID",
	MAPName:          "MAP",
	HasFECF:          true,
	HasSegmentHeader: true,
	COP1:             true,
	DefaultMode:      cs.ModeCLTU,
	SDLSMask:         sdls.MaskTC,
	SDLSAlgorithm:    "aes-cmac",
	peek:             peekTC,
}

// AOS frames (732.0-B).
var aosTraits = Traits{
	Name:           record.AOS,
	Title:          "AOS",
	Dissector:      "ccsds_aos",
	Version:        0b01,
	VersionBits:    2,
	HeaderLength:   aos.HeaderLength,
	MaxFrameLength: aos.MaxFrameLength,
	FixedLength:    true,
	MaxSCID:        1023, // from issue 5 on; see MaxSCIDOfAOS4
	MaxVCID:        aos.IdleVCID - 1,
	IdleVC:         true,
	VCIDName:       "VCID",
	MAPName:        "MAP",
	HasFECF:        true,
	HasOCF:         true,
	HasInsertZone:  true,
	HasHeaderCheck: true,
	HasBitstream:   true,
	DefaultMode:    cs.ModeCADU,
	SDLSMask:       sdls.MaskAOS,
	SDLSAlgorithm:  "aes-gcm",
	peek:           peekAOS,
}

// USLP frames (732.1-B-3), which Proximity-1 calls Version 4.
var uslpTraits = Traits{
	Name:           record.USLP,
	Title:          "USLP",
	Dissector:      "uslp",
	Version:        0b1100,
	VersionBits:    4,
	HeaderLength:   uslp.HeaderLength,
	Destination:    true,
	HasQoS:         true,
	MaxFrameLength: uslp.MaxFrameLength,
	LengthField:    true,
	FixedLength:    true,
	MaxSCID:        65535,
	MaxVCID:        uslp.IdleVCID - 1,
	MaxMAP:         15,
	IdleVC:         true,
	VCIDName:       "VCID",
	MAPName:        "MAP",
	HasFECF:        true,
	HasCRC32:       true,
	HasOCF:         true,
	HasInsertZone:  true,
	COP1:           true,
	COPP:           true,
	DefaultMode:    cs.ModeCADU,
	InPLTU:         true,
	SDLSMask:       sdls.MaskUSLP,
	SDLSAlgorithm:  "aes-gcm",
	pcidShift:      pcidBit,
	peek:           peekUSLP,
}

// Raw frames follow no standard. They have no FECF unless the configuration gives them one, of either kind.
var rawTraits = Traits{
	Name:           record.Raw,
	Title:          "raw",
	Dissector:      "data",
	MaxFrameLength: uslp.MaxFrameLength,
	FixedLength:    true,
	VCIDName:       "VCID",
	MAPName:        "MAP",
	HasCRC32:       true,
	DefaultMode:    cs.ModeCADU,
}
