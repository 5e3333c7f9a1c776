package config

import (
	"errors"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// Side is the parameters of one direction of a link, with defaults filled in.
type Side struct {
	Profile    string     `key:"profile" help:"a named preset; see uslpgw profiles"`
	Format     sdr.Format `key:"format" values:"f32 s8 u8 s16 c64 packed unpacked frames hex kiss pdu" help:"sample format"`
	SymbolRate float64    `key:"symbol_rate" range:"0.001 1e10" help:"symbols per second, for time tags and pacing"`
	Framing
	Coding

	CS cs.Config // what Coding resolves to; zero where frames arrive decoded
}

// Coding is the parameters of the synchronization and channel coding sublayer.
type Coding struct {
	Modulation cs.Modulation `key:"modulation" values:"bpsk qpsk oqpsk biphase" help:"which ambiguities to resolve"`
	Mode       cs.Mode       `key:"mode" values:"cadu stream cltu sliced pltu" help:"how frames sit in the symbol stream"`
	Conv       cs.Rate       `key:"conv" values:"none 1/2 2/3 3/4 5/6 7/8" help:"rate of the convolutional code"`
	Convention cs.Convention `key:"convention" values:"ccsds nasa-dsn ccsds-uninverted nasa-dsn-uninverted" help:"order and sign of the convolutional symbols"`
	NRZM       bool          `key:"nrzm" help:"bits are differentially coded (NRZ-M)"`
	BlockCode
	BCHMode       cs.BCHMode    `key:"bch_mode" values:"correct detect" help:"what the BCH decoder does with errors"`
	Tail          cs.Tail       `key:"tail" values:"none 2021 2026" help:"tail sent after LDPC (128,64) codewords"`
	Randomizer    cs.Randomizer `key:"randomizer" values:"none tm255 tm131071 tc255" help:"pseudo-random sequence"`
	Marker        tree.Hex      `key:"marker" help:"sync marker before frames, in hex"`
	CSM           tree.Hex      `key:"csm" help:"marker before sliced codeblocks, in hex"`
	Blocks        []Block       `key:"blocks" help:"for variable coding, a list of csm each with its code keys"`
	Repetitions   int           `key:"repetitions" range:"1 255" help:"times that each CLTU is sent"`
	FramesPerCLTU int           `key:"frames_per_cltu" range:"1 255" help:"most frames that are sent in one CLTU (default 1)"`
	Acquisition   int           `key:"acquisition" range:"0 10000000" help:"bits of idle before the first frame sent"`
}

// BlockCode names a block code.
type BlockCode struct {
	Code       cs.Code  `key:"code" values:"none rs223 rs239 bch turbo ldpc" help:"block code"`
	CodeRate   cs.Rate  `key:"code_rate" values:"1/6 1/4 1/3 1/2 2/3 4/5 7/8" help:"rate of turbo or LDPC"`
	CodeBits   int      `key:"code_bits" range:"1 16384" help:"information bits per codeword"`
	Codewords  int      `key:"codewords" range:"1 8" help:"codewords per sliced codeblock"`
	Interleave int      `key:"interleave" range:"1 8" help:"Reed-Solomon interleaving depth"`
	Basis      cs.Basis `key:"basis" values:"dual conventional" help:"Reed-Solomon symbol basis"`
}

// Block is one choice of variable coding: a marker, and the code of the block behind it.
type Block struct {
	CSM tree.Hex `key:"csm" help:"marker that announces this code, in hex"`
	BlockCode
}

func (b BlockCode) coding() cs.Coding {
	return cs.Coding{Code: b.Code, CodeRate: b.CodeRate, CodeBits: b.CodeBits, Codewords: b.Codewords,
		Interleave: b.Interleave, Basis: b.Basis}
}

// ResolveSide checks the keys of one direction. fallback is the format to take when they give none.
func ResolveSide(given tree.Node, fallback sdr.Format) (*Side, error) {
	return resolveSide(given, tree.Map(), fallback)
}

// resolveSide lays given over its profile or, if it has none, over inherited. A key
// from below is dropped when it has no meaning here, or cannot go with a new protocol or mode.
func resolveSide(given, inherited tree.Node, fallback sdr.Format) (*Side, error) {
	below, err := profileOf(given)
	if err != nil {
		return nil, err
	}
	if !given.Has("profile") {
		below = inherited
	}
	recast := !given.Has("profile") && (given.Has("protocol") || given.Has("mode"))
	for {
		keys := below.With(given.Items...)
		side, err := newSide(keys, fallback)
		if err == nil {
			return side, nil
		}
		e := tree.AsError(err)
		if given.Has(e.Key) || !below.Has(e.Key) || !e.Unused && !recast {
			return nil, e
		}
		below = below.Without(e.Key)
	}
}

func newSide(keys tree.Node, fallback sdr.Format) (*Side, error) {
	s := &Side{Format: fallback}
	if err := tree.Decode(keys, s); err != nil {
		return nil, err
	}
	if s.Format == "" {
		s.Format = "f32"
	}
	if s.Protocol == "" {
		return nil, tree.Refuse("protocol", "protocol is missing; give prox1, tm, tc, aos, uslp or raw, or a profile (uslpgw probe can tell)")
	}
	if s.Format.Framed() {
		return s, s.resolveDecoded(keys)
	}
	if s.Mode == "" {
		s.Mode = defaultMode(s.Protocol)
	}
	if err := s.resolveFraming(keys); err != nil {
		return nil, err
	}
	return s, s.resolveCoding(keys)
}

func defaultMode(p record.Protocol) cs.Mode {
	switch p {
	case record.Prox1:
		return "pltu"
	case record.TC:
		return "cltu"
	}
	return "cadu"
}

// resolveDecoded checks a side whose input is frames, not symbols.
func (s *Side) resolveDecoded(keys tree.Node) error {
	coding := tree.Names(tree.Keys[Coding]())
	if i := slices.IndexFunc(keys.Items, func(m tree.Node) bool { return slices.Contains(coding, m.Key) }); i >= 0 {
		return tree.Unused(keys.Items[i].Key, "for format "+string(s.Format)+", whose frames are already decoded")
	}
	return s.resolveFraming(keys)
}

func (s *Side) resolveCoding(keys tree.Node) error {
	if err := s.checkMode(); err != nil {
		return err
	}
	if s.FramesPerCLTU > 0 && s.Mode != cs.ModeCLTU {
		return tree.Unused("frames_per_cltu", "in mode "+string(s.Mode))
	}
	c := cs.Config{Mode: s.Mode, Modulation: s.Modulation, Conv: s.Conv, Convention: s.Convention, NRZM: s.NRZM,
		Coding: s.coding(), BCHMode: s.BCHMode, Tail: s.Tail, Randomizer: s.Randomizer, Marker: s.Marker, CSM: s.CSM,
		FrameLength: s.FrameLength, Repetitions: s.Repetitions, Acquisition: s.Acquisition}
	if s.FrameLength == 0 && s.Mode != "cadu" || keys.Has("max_frame_length") {
		c.MaxFrameLength = s.MaxFrameLength
	}
	for _, b := range s.Blocks {
		c.Blocks = append(c.Blocks, cs.Block{CSM: b.CSM, Coding: b.coding()})
	}
	var err error
	if s.CS, err = c.Resolve(); err == nil {
		return nil
	}
	if e, ok := errors.AsType[*cs.ConfigError](err); ok {
		return &tree.Error{Key: e.Key, Problem: e.Problem, Unused: e.Unused}
	}
	return err
}

// checkMode refuses the pairs of protocol and mode that cannot work.
func (s *Side) checkMode() error {
	lengthless := s.Protocol == record.TM || s.Protocol == record.AOS || s.Protocol == record.Raw
	switch {
	case s.Protocol == record.Prox1 && s.Mode != "pltu":
		return tree.Refuse("mode", "Proximity-1 frames travel only in PLTUs, not in mode %s; remove mode", s.Mode)
	case s.Mode == "pltu" && s.Protocol != record.Prox1 && s.Protocol != record.USLP:
		return tree.Refuse("mode", "a PLTU carries prox1 or uslp frames, not %s; change mode or protocol", s.Protocol)
	case lengthless && s.FrameLength == 0:
		return tree.Refuse("frame_length", "frame_length is missing, and %s frames do not tell their own length; "+
			"give their octets with the FECF but without marker and parity", s.Protocol)
	}
	return nil
}
