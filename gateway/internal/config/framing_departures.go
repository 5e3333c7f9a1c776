package config

import (
	"cmp"
	"math/bits"
	"reflect"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
)

// Departures are the ways in which a mission's frames may depart from their standard.
type Departures struct {
	FECFVariant []string `key:"fecf_variant" probed:"true" values:"preset-zero low-first inverted reflected" absent:"the standard's CRC-16" help:"how the CRC-16 differs from the standard's"`
	FECFCovers  tree.Hex `key:"fecf_covers" probed:"true" absent:"nothing" help:"octets that the CRC-16 covers before the frame, such as the marker, in hex"`

	Trailer     int `key:"trailer" probed:"true" range:"0 65528" default:"0" help:"for reception only: octets behind the FECF that are not read, such as parity; frame_length counts them"`
	DataTrailer int `key:"data_trailer" probed:"true" range:"0 65526" default:"0" help:"for reception only: octets that are not read between the data and the OCF or FECF"`

	SecondaryHeaderLength *int `key:"secondary_header_length" probed:"true" range:"0 1024" absent:"what its length field says" help:"for reception only: true octets of a TM secondary header, with its first"`
	NoPointer             bool `key:"no_pointer" probed:"true" help:"for reception only: whether every frame's data starts with a packet, with no first header pointer"`

	FrameCount FrameCount `key:"frame_count" probed:"true" values:"channel shared master none" default:"channel" help:"for reception only: the count that shows whether a channel has lost frames"`
}

// receivedLayoutKeys are the departures that a transmitter does not make.
var receivedLayoutKeys = []string{"trailer", "data_trailer", "secondary_header_length", "no_pointer", "frame_count"}

// FrameCount names the count that shows whether a virtual channel has lost frames.
type FrameCount string

// The counts.
const (
	CountChannel FrameCount = "channel" // its own, as the standards have it
	CountShared  FrameCount = "shared"  // one count runs through the frames of all channels
	CountMaster  FrameCount = "master"  // TM's master channel count
	CountNone    FrameCount = "none"
)

// FrameCounts lists them, from the one that tells most.
var FrameCounts = []FrameCount{CountChannel, CountShared, CountMaster, CountNone}

// fecfVariantWords are the values of fecf_variant.
var fecfVariantWords = []string{"preset-zero", "low-first", "inverted", "reflected"}

// FECFVariants returns every value of fecf_variant, the simplest first. The first is empty.
func FECFVariants() [][]string {
	variants := make([][]string, 1<<len(fecfVariantWords))
	for set := range uint(len(variants)) {
		for left := set; left != 0; left &= left - 1 {
			variants[set] = append(variants[set], fecfVariantWords[bits.TrailingZeros(left)])
		}
	}
	slices.SortStableFunc(variants, func(a, b []string) int { return cmp.Compare(len(a), len(b)) })
	return variants
}

// CRC16Variant returns what values of fecf_variant and fecf_covers come to.
func CRC16Variant(words []string, covers []byte) link.CRC16Variant {
	return link.CRC16Variant{
		PresetZero: slices.Contains(words, "preset-zero"),
		LowFirst:   slices.Contains(words, "low-first"),
		Inverted:   slices.Contains(words, "inverted"),
		Reflected:  slices.Contains(words, "reflected"),
		Covers:     covers,
	}
}

// CRC16Variant returns how the frames' CRC-16 is worked out.
func (d *Departures) CRC16Variant() link.CRC16Variant {
	return CRC16Variant(d.FECFVariant, d.FECFCovers)
}

// HasOddEnding reports whether anything behind a frame's data is not as its standard has it.
func (d *Departures) HasOddEnding() bool {
	return len(d.FECFVariant)+len(d.FECFCovers)+d.Trailer+d.DataTrailer > 0
}

// endsLike reports whether frames of d end as those of other do.
func (d *Departures) endsLike(other *Departures) bool {
	sameTrailers := d.Trailer == other.Trailer && d.DataTrailer == other.DataTrailer
	return sameTrailers && reflect.DeepEqual(d.CRC16Variant(), other.CRC16Variant())
}

func (s *Side) resolveDepartures() error {
	switch {
	case len(s.FECFVariant) > 0 && s.FECF != CRC16:
		return tree.Unused("fecf_variant", "with fecf "+string(s.FECF))
	case len(s.FECFCovers) > 0 && s.FECF != CRC16:
		return tree.Unused("fecf_covers", "with fecf "+string(s.FECF))
	case s.Trailer > 0 && s.Mode == cs.ModePLTU:
		return tree.Unused("trailer", "in mode pltu")
	case s.FrameCount == CountMaster && !s.traits().MasterCount:
		return refuseMasterCount(s.Protocol)
	}
	if s.Protocol == record.USLP && s.HasOddEnding() {
		// Such frames cannot be their own USLP form, so they are made anew with the same fields.
		s.USLPFECF = cmp.Or(s.USLPFECF, s.FECF)
		s.USLPInsertZone = cmp.Or(s.USLPInsertZone, new(s.InsertZone))
	}
	return nil
}

func refuseMasterCount(name record.Protocol) error {
	return tree.Refuse("frame_count", "%s frames have no master channel count; use shared or none", name)
}
