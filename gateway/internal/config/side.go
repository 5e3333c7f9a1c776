package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Side is the parameters of one direction of a link, with defaults filled in.
type Side struct {
	Profile string `key:"profile" probed:"true" absent:"none" help:"a named set of keys, which keys beside it override; uslpgw profiles lists them"`

	Format sdr.Format `key:"format" probed:"true" values:"f32 s8 u8 s16 c64 f64 f32be s16be f64be u3 s3 sm3 u4 s4 sm4 packed unpacked frames hex kiss pdu" absent:"by a file's ending, else f32" help:"how symbols or decoded frames are laid out"`

	SymbolRate float64 `key:"symbol_rate" range:"0.001 1e10" absent:"none" help:"symbols per second, used to time frames and to pace the transmitter"`
	Framing
	Coding
	Wrapping

	CS cs.Config // what Coding resolves to; zero where frames arrive decoded

	RunsProximity bool // its link has a Proximity-1 session or COP-P

	// These follow from the keys of a Proximity-1 link.
	OtherSCIDs []uint16 // that a frame may bear beside those of SCID, as when it names this end as its destination
	Growth     int      // octets that a frame may gain after it is packed, by leaving as Version 4
	LongCounts bool     // COP-P numbers the frames of every channel in two octets
}

// ResolveSide checks the keys of one direction. fallback is the format to take when they give none.
func ResolveSide(given tree.Node, fallback sdr.Format) (*Side, error) {
	return resolveSide(given, tree.Map(), fallback)
}

// resolveSide lays the given keys over their profile or, if they name none, over the inherited ones.
//
// A key from below was not written for this side, so it is dropped and the rest are tried again when it has
// no meaning here. An inherited key is also dropped when it cannot go with a given protocol or mode.
func resolveSide(given, inherited tree.Node, fallback sdr.Format) (*Side, error) {
	below, err := profileOf(given)
	if err != nil {
		return nil, err
	}
	inherits := !given.Has("profile")
	if inherits {
		below = inherited
	}
	changesKind := inherits && (given.Has("protocol") || given.Has("mode"))
	for {
		side, err := newSide(below.With(given.Items...), fallback)
		if err == nil {
			return side, nil
		}
		fault := tree.AsError(err)
		fromBelow := below.Has(fault.Key) && !given.Has(fault.Key)
		droppable := fromBelow && (fault.Unused || changesKind)
		if !droppable {
			return nil, fault
		}
		below = below.Without(fault.Key)
	}
}

func newSide(keys tree.Node, fallback sdr.Format) (*Side, error) {
	s := &Side{Format: cmp.Or(fallback, sdr.F32)}
	if err := tree.Decode(keys, s); err != nil {
		return nil, err
	}
	if s.Protocol == "" {
		return nil, tree.Refuse("protocol", "protocol is missing; "+
			"give prox1, tm, tc, aos, uslp or raw, or a profile (uslpgw probe can tell)")
	}
	if err := s.resolveWrapping(keys); err != nil {
		return nil, err
	}
	if s.Format.Framed() {
		return s, s.resolveDecoded(keys)
	}
	s.Mode = cmp.Or(s.Mode, s.traits().DefaultMode)
	if err := s.resolveFraming(keys); err != nil {
		return nil, err
	}
	return s, s.resolveCoding(keys)
}

// resolveDecoded checks a side whose input is frames, not symbols.
func (s *Side) resolveDecoded(keys tree.Node) error {
	codingKeys := tree.Names[Coding]()
	for _, member := range keys.Items {
		if slices.Contains(codingKeys, member.Key) {
			why := "for format " + string(s.Format) + ", whose frames are already decoded"
			if s.Format == sdr.Hex {
				why += " (CADUs or CLTUs in hex take format packed and hex_dump)"
			}
			return tree.Unused(member.Key, why)
		}
	}
	return s.resolveFraming(keys)
}
