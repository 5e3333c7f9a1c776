package cs

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const (
	longestFrame    = 65536 // 732.1-B-3 §4.1.2.7
	longestMarker   = 24    // octets, that of turbo 1/6
	mostBlocks      = 16
	mostCodewords   = 8 // 131.0-B-5 §8
	mostRepetitions = 64
	mostAcquisition = 1 << 24
)

// Markers of 131.0-B-5 §9.3, 231.0-B-4 §5.2.2 and 211.2-B-3 §3.2.3.
const (
	markerTM     = "\x1A\xCF\xFC\x1D"
	markerLong   = "\x03\x47\x76\xC7\x27\x28\x95\xB0"
	markerThird  = "\x25\xD5\xC0\xCE\x89\x90\xF6\xC9\x46\x1B\xF7\x9C"
	markerFourth = markerLong + "\xFC\xB8\x89\x38\xD8\xD7\x6A\x4F"
	markerSixth  = markerThird + "\xDA\x2A\x3F\x31\x76\x6F\x09\x36\xB9\xE4\x08\x63"
	markerBCH    = "\xEB\x90"
	markerPLTU   = "\xFA\xF3\x20"
)

// Resolve returns c with its defaults filled in, or a *ConfigError. Resolving the result again changes nothing.
func (c Config) Resolve() (Config, error) {
	var v verifier
	c.Blocks = slices.Clone(c.Blocks)
	choose(&v, "mode", &c.Mode, "", ModeCADU, ModeStream, ModeCLTU, ModeSliced, ModePLTU)
	choose(&v, "modulation", &c.Modulation, "", BPSK, QPSK, OQPSK, Biphase)
	for _, step := range []func(*Config){v.lengths, v.codes, v.convolutional, v.commands, v.randomizer, v.markers} {
		if v.err == nil {
			step(&c)
		}
	}
	if v.err != nil {
		return Config{}, v.err
	}
	return c, nil
}

// A verifier keeps the first fault that it finds.
type verifier struct{ err *ConfigError }

func (v *verifier) refuse(key, format string, args ...any) {
	if v.err == nil {
		v.err = &ConfigError{Key: key, Problem: fmt.Sprintf(format, args...)}
	}
}

func (v *verifier) unused(key string, set bool, where string) {
	if set && v.err == nil {
		v.err = &ConfigError{Key: key, Problem: fmt.Sprintf("%s has no meaning %s; leave it out", key, where), Unused: true}
	}
}

func (v *verifier) within(key string, n, least, most int) {
	if n < least || n > most {
		v.refuse(key, "%s is %d; give a number from %d to %d", key, n, least, most)
	}
}

// choose holds a value to those allowed, of which the first is the default.
func choose[T comparable](v *verifier, key string, value *T, where string, allowed ...T) {
	if *value = cmp.Or(*value, allowed[0]); !slices.Contains(allowed, *value) {
		v.refuse(key, "%s is %#v, but%s it must be %s", key, *value, where, oneOf(allowed))
	}
}

func oneOf[T any](values []T) string {
	words := make([]string, len(values))
	for i, value := range values {
		words[i] = fmt.Sprint(value)
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " or " + words[last]
	}
	return words[0]
}

func (v *verifier) lengths(c *Config) {
	v.within("acquisition", c.Acquisition, 0, mostAcquisition)
	switch {
	case c.FrameLength != 0:
		v.within("frame_length", c.FrameLength, 1, longestFrame)
		v.unused("max_frame_length", c.MaxFrameLength != 0, "when frame_length fixes the length")
	case c.Mode == ModeCADU:
		v.refuse("frame_length", "frame_length is missing, and mode cadu has frames of one fixed length; "+
			"give it in octets, with the FECF but without marker and parity")
	default:
		c.MaxFrameLength = cmp.Or(c.MaxFrameLength, longestFrame)
		v.within("max_frame_length", c.MaxFrameLength, 1, longestFrame)
	}
}

func (v *verifier) codes(c *Config) {
	v.unused("blocks", len(c.Blocks) > 0 && c.Mode != ModeSliced, "outside mode sliced")
	if len(c.Blocks) == 0 {
		v.coding(c, &c.Coding)
		return
	}
	const where = "beside blocks, where each entry has its own"
	v.unused("code", c.Code != "", where)
	v.unused("csm", len(c.CSM) > 0, where)
	v.rateUnused(&c.Coding, where)
	v.depthUnused(&c.Coding, where)
	v.unused("codewords", c.Codewords != 0, where)
	if len(c.Blocks) > mostBlocks {
		v.refuse("blocks", "blocks has %d entries; list at most %d", len(c.Blocks), mostBlocks)
	}
	for i := range c.Blocks {
		var entry verifier
		b := &c.Blocks[i]
		entry.coding(c, &b.Coding)
		entry.marker("csm", &b.CSM, b.standardMarker())
		if entry.err != nil {
			v.refuse("blocks", "entry %d of blocks: %s", i+1, entry.err.Problem)
		}
		if j := slices.IndexFunc(c.Blocks[:i], b.confusable); j >= 0 {
			v.refuse("blocks", "entries %d and %d of blocks have markers that a receiver cannot tell apart; "+
				"give each a csm that does not begin as another, or as its complement", j+1, i+1)
		}
	}
}

func (b *Block) confusable(other Block) bool {
	n := min(len(b.CSM), len(other.CSM))
	inverse := bytes.Clone(b.CSM[:n])
	for i := range inverse {
		inverse[i] ^= 0xFF
	}
	return bytes.Equal(b.CSM[:n], other.CSM[:n]) || bytes.Equal(inverse, other.CSM[:n])
}

func (v *verifier) rateUnused(k *Coding, where string) {
	v.unused("code_rate", k.CodeRate != "", where)
	v.unused("code_bits", k.CodeBits != 0, where)
}

func (v *verifier) depthUnused(k *Coding, where string) {
	v.unused("interleave", k.Interleave != 0, where)
	v.unused("basis", k.Basis != "", where)
}

func (v *verifier) coding(c *Config, k *Coding) {
	allowed := map[Mode][]Code{
		ModeCADU:   {CodeNone, CodeRS223, CodeRS239, CodeTurbo, CodeLDPC},
		ModeStream: {CodeNone},
		ModeCLTU:   {CodeBCH, CodeLDPC},
		ModeSliced: {CodeLDPC, CodeRS223, CodeRS239},
		ModePLTU:   {CodeNone, CodeLDPC},
	}[c.Mode]
	if c.Mode == ModeSliced && k.Code == "" {
		v.refuse("code", "code is missing, and mode sliced cuts frames into codeblocks; give %s", oneOf(allowed))
	}
	choose(v, "code", &k.Code, " in mode "+string(c.Mode), allowed...)
	where := "with code " + string(k.Code)
	if !k.Code.soft() {
		v.rateUnused(k, where)
	}
	if !k.Code.reedSolomon() {
		v.depthUnused(k, where)
	}
	if c.Mode == ModeSliced && k.Code == CodeLDPC {
		k.Codewords = cmp.Or(k.Codewords, 1)
		v.within("codewords", k.Codewords, 1, mostCodewords)
	} else {
		v.unused("codewords", k.Codewords != 0, "except for LDPC in mode sliced")
	}
	switch {
	case k.Code.reedSolomon():
		v.reedSolomon(c, k)
	case k.Code == CodeTurbo:
		choose(v, "code_rate", &k.CodeRate, " for turbo", Rate1of2, Rate1of3, Rate1of4, Rate1of6)
		v.codeBits(c, k, 1784, 3568, 7136, 8920)
	case k.Code == CodeLDPC:
		v.ldpc(c, k)
	}
}

func (v *verifier) reedSolomon(c *Config, k *Coding) {
	choose(v, "interleave", &k.Interleave, "", 1, 2, 3, 4, 5, 8)
	choose(v, "basis", &k.Basis, "", BasisDual, BasisConventional)
	if c.Mode != ModeCADU || v.err != nil {
		return
	}
	if most := k.Code.rsData() * k.Interleave; c.FrameLength > most {
		v.refuse("frame_length", "frame_length is %d, but RS(255,%d) at interleave %d carries at most %d octets; "+
			"count the frame without marker and parity, or raise interleave", c.FrameLength, k.Code.rsData(), k.Interleave, most)
	}
	if c.FrameLength%k.Interleave != 0 {
		v.refuse("frame_length", "frame_length is %d, which %d interleaved codewords cannot share equally; "+
			"give a multiple of interleave, counting the frame without marker and parity", c.FrameLength, k.Interleave)
	}
}

func (v *verifier) ldpc(c *Config, k *Coding) {
	where := " for LDPC in mode " + string(c.Mode)
	if c.Mode == ModeCLTU || c.Mode == ModePLTU {
		choose(v, "code_rate", &k.CodeRate, where, Rate1of2)
	} else {
		choose(v, "code_rate", &k.CodeRate, where, Rate1of2, Rate2of3, Rate4of5, Rate7of8)
	}
	switch {
	case c.Mode == ModeCLTU:
		v.codeBits(c, k, 64, 256)
	case c.Mode == ModePLTU:
		v.codeBits(c, k, 1024)
	case k.CodeRate == Rate7of8:
		v.codeBits(c, k, 7136)
	default:
		v.codeBits(c, k, 1024, 4096, 16384)
	}
}

// codeBits settles the size of a turbo or LDPC codeword, which in mode cadu is that of the frame.
func (v *verifier) codeBits(c *Config, k *Coding, sizes ...int) {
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

func (v *verifier) convolutional(c *Config) {
	switch c.Mode {
	case ModeCLTU:
		choose(v, "conv", &c.Conv, " in mode cltu", RateNone)
	default:
		choose(v, "conv", &c.Conv, "", RateNone, Rate1of2, Rate2of3, Rate3of4, Rate5of6, Rate7of8)
	}
	for _, b := range c.blocks() {
		if b.Code.soft() && c.Conv != RateNone {
			v.refuse("conv", "conv is %s, but code %s is never sent inside a convolutional code; "+
				"set conv to none, and give the rate of %[2]s as code_rate", c.Conv, b.Code)
		}
		if b.Code.soft() && c.NRZM {
			v.refuse("nrzm", "nrzm is set, but code %s needs the soft symbols that NRZ-M decoding destroys; turn nrzm off", b.Code)
		}
	}
	switch c.Conv {
	case RateNone:
		v.unused("convention", c.Convention != "", "without a convolutional code")
		return
	case Rate1of2:
	default:
		c.Convention = cmp.Or(c.Convention, ConventionCCSDSUninverted) // 131.0-B-5 §3.4
	}
	choose(v, "convention", &c.Convention, "", ConventionCCSDS, ConventionDSN, ConventionCCSDSUninverted, ConventionDSNUninverted)
}

func (v *verifier) commands(c *Config) {
	if c.Code == CodeBCH {
		choose(v, "bch_mode", &c.BCHMode, "", BCHCorrect, BCHDetect)
	} else {
		v.unused("bch_mode", c.BCHMode != "", "without code bch")
	}
	if c.Mode == ModeCLTU && c.CodeBits == 64 {
		choose(v, "tail", &c.Tail, "", Tail2021, Tail2026, TailNone)
	} else {
		v.unused("tail", c.Tail != "", "except for LDPC with code_bits 64 in mode cltu")
	}
	if c.Mode == ModeCLTU {
		c.Repetitions = cmp.Or(c.Repetitions, 1)
		v.within("repetitions", c.Repetitions, 1, mostRepetitions)
	} else {
		v.unused("repetitions", c.Repetitions != 0, "outside mode cltu")
	}
}

func (v *verifier) randomizer(c *Config) {
	allowed := []Randomizer{RandomizerNone, RandomizerTM255, RandomizerTM131071, RandomizerTC255}
	switch {
	case c.Mode == ModeCADU || c.Mode == ModeSliced:
		c.Randomizer = cmp.Or(c.Randomizer, RandomizerTM255)
	case c.Code == CodeLDPC:
		allowed = []Randomizer{RandomizerTC255}
	case c.Mode == ModeCLTU:
		allowed = []Randomizer{RandomizerNone, RandomizerTC255}
	case c.Mode == ModePLTU:
		allowed = allowed[:1]
	}
	choose(v, "randomizer", &c.Randomizer, fmt.Sprintf(" in mode %s with code %s", c.Mode, cmp.Or(c.Code, "blocks")), allowed...)
}

func (v *verifier) markers(c *Config) {
	standard := c.standardMarker()
	switch c.Mode {
	case ModePLTU:
		standard = markerPLTU
	case ModeSliced:
		standard = markerTM
	}
	v.marker("marker", &c.Marker, standard)
	if !c.sliced() {
		v.unused("csm", len(c.CSM) > 0, "where frames are not sliced into codeblocks")
	} else if len(c.Blocks) == 0 {
		v.marker("csm", &c.CSM, c.standardMarker())
	}
	for _, b := range c.blocks() {
		key, first := "marker", c.Marker
		if c.sliced() {
			key, first = "csm", b.CSM
		}
		if c.Conv != RateNone && len(first) < 3 {
			v.refuse(key, "%s has %d octets, too few to be found in a convolutional code; give 3 or more", key, len(first))
		}
	}
}

func (v *verifier) marker(key string, marker *[]byte, standard string) {
	if len(*marker) == 0 {
		*marker = []byte(standard)
	}
	*marker = bytes.Clone(*marker)
	if n := len(*marker); n < 2 || n > longestMarker {
		v.refuse(key, "%s has %d octets; give 2 to %d", key, n, longestMarker)
	}
}

// standardMarker is what the standards put before a codeblock of this code.
func (k *Coding) standardMarker() string {
	switch {
	case k.Code == CodeBCH:
		return markerBCH
	case !k.Code.soft() || k.CodeRate == Rate7of8:
		return markerTM
	}
	return cmp.Or(map[Rate]string{Rate1of3: markerThird, Rate1of4: markerFourth, Rate1of6: markerSixth}[k.CodeRate], markerLong)
}
