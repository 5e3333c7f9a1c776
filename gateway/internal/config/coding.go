package config

import (
	"errors"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Coding is the parameters of the synchronization and channel coding sublayer, as they were given.
// Package cs fills in their defaults, in Side.CS, and a test holds the default tags to it.
type Coding struct {
	Modulation cs.Modulation `key:"modulation" probed:"true" values:"bpsk qpsk oqpsk biphase" default:"bpsk" help:"the modulation, which says what phase ambiguities the receiver must resolve"`

	Mode cs.Mode `key:"mode" probed:"true" values:"cadu stream cltu sliced pltu" absent:"pltu for prox1, cltu for tc, else cadu" help:"how frames are laid out in the symbol stream"`
	Conv cs.Rate `key:"conv" probed:"true" values:"none 1/2 2/3 3/4 5/6 7/8" default:"none" help:"rate of the convolutional code"`

	Convention cs.Convention `key:"convention" probed:"true" values:"ccsds nasa-dsn ccsds-uninverted nasa-dsn-uninverted" absent:"ccsds at rate 1/2, else ccsds-uninverted" help:"order and inversion of the convolutional code's two symbols"`

	NRZM  bool `key:"nrzm" probed:"true" help:"whether bits are differentially coded (NRZ-M)"`
	NRZS  bool `key:"nrzs" probed:"true" help:"whether bits are differentially coded with a change of level for each 0 (NRZ-S)"`
	DQPSK bool `key:"dqpsk" probed:"true" help:"whether each two bits are sent as a turn of the phase (differential QPSK)"`

	PerRail cs.PerRail `key:"per_rail" probed:"true" values:"none all conv" default:"none" help:"which encoders I and Q each have their own of: NRZ and convolutional, or only the convolutional one"`

	BlockCode

	BCHMode cs.BCHMode `key:"bch_mode" values:"correct detect" default:"correct" help:"whether the BCH decoder corrects errors or only detects them"`
	Tail    cs.Tail    `key:"tail" values:"none 2021 2026" default:"2021" help:"tail sequence sent after LDPC (128,64) codewords"`

	Randomizer cs.Randomizer `key:"randomizer" probed:"true" values:"none tm255 tm131071 tc255" absent:"tm255 in modes cadu and sliced and in a coded stream, else as the code requires, else none" help:"pseudo-random sequence that the bits are scrambled with"`
	Randomize  cs.Randomize  `key:"randomize" probed:"true" values:"codeblock frame after-header" default:"codeblock" help:"what the randomizer covers: the codeblock, or inside Reed-Solomon the frame or all but its first 6 octets"`

	Marker tree.Hex `key:"marker" probed:"true" absent:"the standard one of the mode and code" help:"sync marker before each frame, in hex"`
	CSM    tree.Hex `key:"csm" probed:"true" absent:"the standard one of the code" help:"code sync marker before each sliced codeblock, in hex"`
	Blocks []Block  `key:"blocks" probed:"true" absent:"none" help:"the codes of a link with variable coding; each has a csm and the keys from code to basis"`

	SendBlock int `key:"send_block" range:"1 16" absent:"each in turn" help:"the one entry of blocks that is sent, counted from 1"`

	Repetitions   int `key:"repetitions" range:"1 64" default:"1" help:"how many times each CLTU is sent"`
	FramesPerCLTU int `key:"frames_per_cltu" range:"1 255" default:"1" help:"most frames that are sent in one CLTU"`
	Acquisition   int `key:"acquisition" range:"0 10000000" default:"0" help:"bits of idle pattern sent before the first frame"`
}

// BlockCode names a block code.
type BlockCode struct {
	Code     cs.Code `key:"code" probed:"true" values:"none rs223 rs239 bch turbo ldpc" absent:"bch in mode cltu, required in mode sliced, else none" help:"the block code"`
	CodeRate cs.Rate `key:"code_rate" probed:"true" values:"1/6 1/4 1/3 1/2 2/3 4/5 7/8" default:"1/2" help:"rate of the turbo or LDPC code"`

	CodeBits   int `key:"code_bits" probed:"true" only:"64 256 1024 1784 3568 4096 7136 8920 16384" absent:"the frame's bits in mode cadu, else required if the code has several sizes" help:"information bits in a turbo or LDPC codeword"`
	Codewords  int `key:"codewords" probed:"true" range:"1 8" default:"1" help:"turbo or LDPC codewords in a sliced codeblock"`
	Interleave int `key:"interleave" probed:"true" only:"1 2 3 4 5 8" default:"1" help:"Reed-Solomon interleaving depth"`

	Basis cs.Basis `key:"basis" probed:"true" values:"dual conventional" default:"dual" help:"basis of the Reed-Solomon symbols"`
}

// Block is one choice of variable coding: a marker, and the code of the block behind it.
type Block struct {
	CSM tree.Hex `key:"csm" absent:"the standard one of the code" help:"marker that announces this code, in hex"`
	BlockCode
}

// BlockCoding returns the code as package cs takes it.
func (b BlockCode) BlockCoding() cs.Coding {
	return cs.Coding{
		Code:       b.Code,
		CodeRate:   b.CodeRate,
		CodeBits:   b.CodeBits,
		Codewords:  b.Codewords,
		Interleave: b.Interleave,
		Basis:      b.Basis,
	}
}

func (s *Side) resolveCoding(keys tree.Node) (err error) {
	if err := s.checkMode(); err != nil {
		return err
	}
	if s.Mode == cs.ModeCLTU {
		s.FramesPerCLTU = max(s.FramesPerCLTU, 1)
	} else if s.FramesPerCLTU > 0 {
		return tree.Unused("frames_per_cltu", "in mode "+string(s.Mode))
	}
	switch {
	case s.SendBlock > 0 && len(s.Blocks) == 0:
		return tree.Unused("send_block", "without blocks")
	case s.SendBlock > len(s.Blocks):
		return tree.Refuse("send_block", "blocks has only %d entries; name one of them", len(s.Blocks))
	}
	s.CS, err = s.channelConfig(keys).Resolve()
	if fault, ok := errors.AsType[*cs.ConfigError](err); ok {
		return &tree.Error{Key: fault.Key, Problem: fault.Problem, Unused: fault.Unused}
	}
	return err
}

// channelConfig returns the side's keys as package cs takes them.
func (s *Side) channelConfig(keys tree.Node) cs.Config {
	c := cs.Config{
		Mode:        s.Mode,
		Modulation:  s.Modulation,
		Conv:        s.Conv,
		Convention:  s.Convention,
		NRZM:        s.NRZM,
		NRZS:        s.NRZS,
		DQPSK:       s.DQPSK,
		PerRail:     s.PerRail,
		Coding:      s.BlockCoding(),
		BCHMode:     s.BCHMode,
		Tail:        s.Tail,
		Randomizer:  s.Randomizer,
		Randomize:   s.Randomize,
		Marker:      s.Marker,
		CSM:         s.CSM,
		FrameLength: s.FrameLength,
		Repetitions: s.Repetitions,
		Acquisition: s.Acquisition,
	}
	// A max_frame_length that was given is passed on even where it has no meaning, so that cs can say so.
	lengthVaries := s.FrameLength == 0 && s.Mode != cs.ModeCADU
	if lengthVaries || keys.Has("max_frame_length") {
		c.MaxFrameLength = s.MaxFrameLength
	}
	for _, b := range s.Blocks {
		c.Blocks = append(c.Blocks, cs.Block{CSM: b.CSM, Coding: b.BlockCoding()})
	}
	return c
}

// checkMode refuses the pairs of protocol and mode that cannot work.
func (s *Side) checkMode() error {
	t := s.traits()
	switch {
	case t.OnlyInPLTU && s.Mode != cs.ModePLTU:
		return tree.Refuse("mode", "%s frames travel only in PLTUs, not in mode %s; remove mode", t.Title, s.Mode)
	case s.Mode == cs.ModePLTU && !t.InPLTU:
		return tree.Refuse("mode", "a PLTU carries prox1 or uslp frames, not %s; change mode or protocol", s.Protocol)
	case !t.LengthField && s.FrameLength == 0:
		return tree.Refuse("frame_length", "frame_length is missing, and %s frames do not tell their own length; "+
			"give their octets with the FECF but without marker and parity", s.Protocol)
	}
	return nil
}
