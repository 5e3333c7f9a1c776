package cs

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
)

const (
	maxFrameOctets  = 65536 // 732.1-B-3 §4.1.2.7
	minMarkerOctets = 2
	maxMarkerOctets = 24 // that of turbo 1/6
	maxBlocks       = 16
	maxCodewords    = 8 // 131.0-B-5 §8
	maxRepetitions  = 64
	maxAcquisition  = 1 << 24
)

// Resolve returns c with its defaults filled in, or a *ConfigError. Resolving the result again changes nothing.
func (c Config) Resolve() (Config, error) {
	var v verifier
	c.Blocks = slices.Clone(c.Blocks)
	// Each step relies on those before it having passed.
	steps := []func(*Config){
		v.mode, v.lengths, v.codes, v.differential, v.convolutional, v.cltu, v.randomizer, v.randomize, v.markers, v.rails,
	}
	for _, step := range steps {
		step(&c)
		if v.err != nil {
			return Config{}, v.err
		}
	}
	return c, nil
}

func (v *verifier) mode(c *Config) {
	choose(v, "mode", &c.Mode, "", modes...)
	choose(v, "modulation", &c.Modulation, "", modulations...)
}

func (v *verifier) lengths(c *Config) {
	v.within("acquisition", c.Acquisition, 0, maxAcquisition)
	switch {
	case c.FrameLength != 0:
		v.within("frame_length", c.FrameLength, 1, maxFrameOctets)
		v.unused("max_frame_length", c.MaxFrameLength != 0, "when frame_length fixes the length")
	case c.Mode == ModeCADU:
		v.refuse("frame_length", "frame_length is missing, and mode cadu has frames of one fixed length; "+
			"give it in octets, with the FECF but without marker and parity")
	default:
		c.MaxFrameLength = cmp.Or(c.MaxFrameLength, maxFrameOctets)
		v.within("max_frame_length", c.MaxFrameLength, 1, maxFrameOctets)
	}
}

func (v *verifier) codes(c *Config) {
	if len(c.Blocks) == 0 {
		v.coding(c, &c.Coding)
	} else {
		v.variableCoding(c)
	}
}

func (v *verifier) variableCoding(c *Config) {
	const where = "beside blocks, where each entry has its own"
	v.unused("blocks", c.Mode != ModeSliced, "outside mode sliced")
	v.unused("code", c.Code != "", where)
	v.unused("csm", len(c.CSM) > 0, where)
	v.unusedParameters(&codeFamily{}, &c.Coding, where)
	v.unused("codewords", c.Codewords != 0, where)
	if len(c.Blocks) > maxBlocks {
		v.refuse("blocks", "blocks has %d entries; list at most %d", len(c.Blocks), maxBlocks)
	}
	for i := range c.Blocks {
		b := &c.Blocks[i]
		var entry verifier
		entry.coding(c, &b.Coding)
		if entry.err == nil {
			entry.marker("csm", &b.CSM, c.standardMarker(b.Coding))
		}
		if entry.err != nil {
			v.refuse("blocks", "entry %d of blocks: %s", i+1, entry.err.Problem)
		}
		if j := slices.IndexFunc(c.Blocks[:i], b.confusable); j >= 0 {
			v.refuse("blocks", "entries %d and %d of blocks have markers that a receiver cannot tell apart; "+
				"give each a csm that does not begin as another, or as its complement", j+1, i+1)
		}
	}
}

// confusable says whether one block's marker begins as the other's does, in either polarity.
func (b *Block) confusable(other Block) bool {
	n := min(len(b.CSM), len(other.CSM))
	inverse := bytes.Clone(b.CSM[:n])
	for i := range inverse {
		inverse[i] ^= 0xFF
	}
	return bytes.Equal(b.CSM[:n], other.CSM[:n]) || bytes.Equal(inverse, other.CSM[:n])
}

// coding checks a block code and its parameters against the table of codes.
func (v *verifier) coding(c *Config, k *Coding) {
	allowed := codesOf(c.Mode)
	if c.Mode == ModeSliced && k.Code == "" {
		v.refuse("code", "code is missing, and mode sliced cuts frames into codeblocks; give %s", oneOf(allowed))
	}
	if c.Mode == ModeCLTU && isTMCode(*k) {
		v.refuse("code", "a CLTU has only the codes of TC: bch, or ldpc with code_bits 64 or 256; "+
			"for frames of any length in the other codes, use mode stream")
	}
	choose(v, "code", &k.Code, " in mode "+string(c.Mode), allowed...)
	if v.err != nil {
		return
	}
	f := familyOf(c.Mode, *k)
	v.unusedParameters(f, k, "with code "+string(k.Code))
	if c.Mode == ModeSliced && f.maxCodewords > 0 {
		k.Codewords = cmp.Or(k.Codewords, 1)
		v.within("codewords", k.Codewords, 1, f.maxCodewords)
	} else {
		v.unused("codewords", k.Codewords != 0, "except for turbo or LDPC in mode sliced")
	}
	if len(f.depths) > 0 {
		choose(v, "interleave", &k.Interleave, "", f.depths...)
	}
	if len(f.bases) > 0 {
		choose(v, "basis", &k.Basis, "", f.bases...)
	}
	if len(f.rates) > 0 {
		choose(v, "code_rate", &k.CodeRate, fmt.Sprintf(" for %s in mode %s", f.title, c.Mode), ratesOf(c.Mode, k.Code)...)
	}
	if len(f.sizes) > 0 {
		v.codeBits(c, k, f.sizes)
	}
	if f.rsData > 0 && c.Mode == ModeCADU && v.err == nil {
		v.rsFrameLength(c.FrameLength, f.rsData, k.Interleave)
	}
}

// isTMCode says whether a code is plainly one of those that mode stream has and mode cltu lacks.
func isTMCode(k Coding) bool {
	const shortestTMBits = 1024
	if k.Code == CodeLDPC {
		return k.CodeBits >= shortestTMBits
	}
	return k.Code == CodeRS223 || k.Code == CodeRS239 || k.Code == CodeTurbo
}

// unusedParameters refuses those that a family does not have.
func (v *verifier) unusedParameters(f *codeFamily, k *Coding, where string) {
	v.unused("code_rate", len(f.rates) == 0 && k.CodeRate != "", where)
	v.unused("code_bits", len(f.sizes) == 0 && k.CodeBits != 0, where)
	v.unused("interleave", len(f.depths) == 0 && k.Interleave != 0, where)
	v.unused("basis", len(f.bases) == 0 && k.Basis != "", where)
}

func (v *verifier) rsFrameLength(octets, wordData, depth int) {
	if most := wordData * depth; octets > most {
		v.refuse("frame_length", "frame_length is %d, but RS(255,%d) at interleave %d carries at most %d octets; "+
			"count the frame without marker and parity, or raise interleave", octets, wordData, depth, most)
	}
	if octets%depth != 0 {
		v.refuse("frame_length", "frame_length is %d, which %d interleaved codewords cannot share equally; "+
			"give a multiple of interleave, counting the frame without marker and parity", octets, depth)
	}
}

// codeBits checks the size of a turbo or LDPC codeword, which in mode cadu is that of the frame.
func (v *verifier) codeBits(c *Config, k *Coding, sizes []int) {
	name := fmt.Sprintf("%s at rate %s", k.Code, k.CodeRate)
	if c.Mode == ModeCADU {
		octets := make([]int, len(sizes))
		for i, bits := range sizes {
			octets[i] = bits / 8
		}
		if !slices.Contains(octets, c.FrameLength) {
			v.refuse("frame_length", "frame_length is %d, but %s carries frames of %s octets; "+
				"count the frame without marker and parity", c.FrameLength, name, oneOf(octets))
		}
		choose(v, "code_bits", &k.CodeBits, fmt.Sprintf(" for frames of %d octets", c.FrameLength), 8*c.FrameLength)
		return
	}
	if k.CodeBits == 0 && len(sizes) > 1 {
		v.refuse("code_bits", "code_bits is missing, and %s has several sizes; give %s", name, oneOf(sizes))
	}
	choose(v, "code_bits", &k.CodeBits, fmt.Sprintf(" for %s in mode %s", name, c.Mode), sizes...)
}

// cltu checks the keys that only mode cltu has.
func (v *verifier) cltu(c *Config) {
	if c.Code == CodeBCH {
		choose(v, "bch_mode", &c.BCHMode, "", BCHCorrect, BCHDetect)
	} else {
		v.unused("bch_mode", c.BCHMode != "", "without code bch")
	}
	if c.Mode == ModeCLTU && c.CodeBits == shortTCBits {
		choose(v, "tail", &c.Tail, "", Tail2021, Tail2026, TailNone)
	} else {
		v.unused("tail", c.Tail != "", "except for LDPC with code_bits 64 in mode cltu")
	}
	if c.Mode == ModeCLTU {
		c.Repetitions = cmp.Or(c.Repetitions, 1)
		v.within("repetitions", c.Repetitions, 1, maxRepetitions)
	} else {
		v.unused("repetitions", c.Repetitions != 0, "outside mode cltu")
	}
}

func (v *verifier) randomizer(c *Config) {
	if c.Mode == ModeCADU || c.Mode == ModeSliced || c.variableAligned() {
		c.Randomizer = cmp.Or(c.Randomizer, RandomizerTM255)
	} else if c.Code == CodeNone {
		c.Randomizer = cmp.Or(c.Randomizer, RandomizerNone)
	}
	where := fmt.Sprintf(" in mode %s with code %s", c.Mode, cmp.Or(c.Code, "blocks"))
	for _, b := range c.blocks() {
		allowed := familyOf(c.Mode, b.Coding).randomizers
		if len(allowed) == 0 {
			allowed = randomizers
		}
		choose(v, "randomizer", &c.Randomizer, where, allowed...)
	}
}

func (v *verifier) randomize(c *Config) {
	choose(v, "randomize", &c.Randomize, "", randomizes...)
	if c.Randomize == RandomizeCodeblock {
		return
	}
	v.unused("randomize", c.Randomizer == RandomizerNone, "with randomizer none")
	v.unused("randomize", c.Mode != ModeCADU || familyOf(c.Mode, c.Coding).rsData == 0,
		"except for Reed-Solomon in mode cadu")
}

func (v *verifier) markers(c *Config) {
	if !c.sliced() {
		v.marker("marker", &c.Marker, c.standardMarker(c.Coding))
		v.unused("csm", len(c.CSM) > 0, "where frames are not sliced into codeblocks")
		return
	}
	frameMarker := markerTM
	if c.Mode == ModePLTU {
		frameMarker = markerPLTU
	}
	v.marker("marker", &c.Marker, frameMarker)
	if len(c.Blocks) == 0 {
		v.marker("csm", &c.CSM, c.standardMarker(c.Coding))
	}
}

// standardMarker is what the standards put before a codeblock of a code, in this mode.
func (c *Config) standardMarker(k Coding) string { return familyOf(c.Mode, k).markerAt(k.CodeRate) }
