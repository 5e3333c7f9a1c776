package cs

import (
	"slices"

	"github.com/uslpgw/uslpgw/cs/internal/conv"
	"github.com/uslpgw/uslpgw/cs/internal/pn"
)

const (
	headOctets = 7 // enough of any frame's header to tell its length
	pltuCRC    = 4 // octets
	fill       = 0x55
	cycle      = 210 // bits that are a whole number of any puncturing period
)

// A channel is a resolved Config with its codes built. It never changes, so workers share it.
type channel struct {
	Config
	conv     *conv.Code // nil for none
	sequence pn.Sequence
	codecs   []*codec // more than one only with variable coding
	stride   int      // input symbols for each channel symbol
	trailer  int      // octets that follow each frame
	decoded  bool     // this is the stream inside sliced codeblocks, which has no errors
}

func newChannel(c Config) (*channel, error) {
	ch := &channel{Config: c, sequence: pn.Named(string(c.Randomizer)), stride: 1}
	if c.Modulation == Biphase {
		ch.stride = 2
	}
	if c.Mode == ModePLTU {
		ch.trailer = pltuCRC
	}
	if c.Conv != RateNone {
		ch.conv = conv.New(string(c.Conv), c.Convention == ConventionDSN || c.Convention == ConventionDSNUninverted,
			c.Convention == ConventionCCSDS || c.Convention == ConventionDSN, c.NRZM)
	}
	blocks, frameLength := c.blocks(), 0
	if !c.sliced() {
		blocks, frameLength = []Block{{CSM: c.Marker, Coding: c.Coding}}, c.FrameLength
	}
	for _, b := range blocks {
		k, err := newCodec(c.Mode, b, frameLength)
		if err != nil {
			return nil, err
		}
		if k.levels = k.marker; c.NRZM {
			k.levels = integrate(k.marker)
		}
		if k.family.soft {
			k.signs = ch.sequence.Signs(k.words * k.wordBits)
		}
		ch.codecs = append(ch.codecs, k)
	}
	return ch, nil
}

// integrate applies NRZ-M.
func integrate(octets []byte) (levels []byte) {
	var level byte
	for _, octet := range octets {
		octet ^= octet >> 1
		octet ^= octet >> 2
		octet ^= octet>>4 ^ -level
		levels, level = append(levels, octet), octet&1
	}
	return levels
}

// inner returns the channel of the marked frames that a sliced channel carries.
func (ch *channel) inner() (*channel, error) {
	c := Config{
		Mode: ModeStream, Modulation: BPSK, Conv: RateNone, Coding: Coding{Code: CodeNone}, Randomizer: RandomizerNone,
		Marker: ch.Marker, FrameLength: ch.FrameLength, MaxFrameLength: ch.MaxFrameLength,
	}
	if ch.Mode == ModePLTU {
		c.Mode = ModePLTU
	}
	inner, err := newChannel(c)
	if err == nil {
		inner.decoded = true
	}
	return inner, err
}

// periodic says whether one marker tells where the next should be, even if its block cannot be decoded.
func (ch *channel) periodic() bool {
	return ch.sliced() || ch.FrameLength > 0 && ch.Mode != ModeCLTU
}

// symbols is the number of channel symbols for some bits, of which the first has that puncturing phase.
func (ch *channel) symbols(phase, bits int) int {
	if ch.conv == nil {
		return bits
	}
	return ch.conv.Symbols(phase, bits)
}

// tail is the octets that a decoder should see beyond those that it wants.
func (ch *channel) tail() int {
	if ch.conv == nil {
		return 0
	}
	return ch.conv.Depth() / 8
}

// A shape is one way in which a marker and its block can appear in the input, polarity aside.
type shape struct {
	codec     int
	phase     int  // of the first bit, in the puncturing pattern
	skew      int  // every second symbol is this far from its place: the rails are swapped, or one is late
	alternate bool // every second symbol is complemented: one rail is
}

// A place is the position of a bit in the input, and how to read on from there.
type place struct {
	shape
	at       int64
	inverted bool
}

func (ch *channel) shapes() []shape {
	skews, phases := map[Modulation][]int{QPSK: {0, -2, 2}, OQPSK: {0, -2, 2, -4, 4}}[ch.Modulation], 1
	if ch.conv != nil {
		phases = ch.conv.Period()
	}
	var all []shape
	for k := range ch.codecs {
		for phase := range phases {
			if skews == nil {
				all = append(all, shape{codec: k, phase: phase})
			}
			for _, skew := range skews {
				all = append(all, shape{k, phase, skew, false}, shape{k, phase, skew, true})
			}
		}
	}
	return slices.Clip(all)
}

// locate returns the distance from the first channel symbol of a shape to symbol i, and whether that one is complemented.
func (ch *channel) locate(s shape, i int) (int, bool) {
	return i*ch.stride + i&1*s.skew, s.alternate && i&1 != 0
}

// after returns the place so many bits later.
func (ch *channel) after(p place, bits int) place {
	n := ch.symbols(p.phase, bits)
	distance, complemented := ch.locate(p.shape, n)
	p.at, p.inverted = p.at+int64(distance), p.inverted != complemented
	if n&1 != 0 {
		p.skew = -p.skew
	}
	if ch.conv != nil && ch.conv.Period() > 1 {
		p.phase = (p.phase + bits) % ch.conv.Period()
	}
	return p
}

// offset is the first input symbol at or after a place. Bi-phase is read from differences, which come one half late.
func (ch *channel) offset(p place) int64 { return p.at + int64(min(0, p.skew+1)+1-ch.stride) }

// A line turns bits into channel symbols, by NRZ-M and then the convolutional code where the channel has them.
type line struct {
	nrzm    bool
	level   byte
	encoder *conv.Encoder
}

func (ch *channel) newLine(phase int) *line {
	l := &line{nrzm: ch.NRZM}
	if ch.conv != nil {
		l.encoder = ch.conv.NewEncoder(phase)
	}
	return l
}

func bitOf(octets []byte, i int) byte { return octets[i/8] >> (7 - i%8) & 1 }

// appendBits appends the symbols of the first n bits of octets.
func (l *line) appendBits(dst, octets []byte, n int) []byte {
	for i := range n {
		bit := bitOf(octets, i)
		if l.nrzm {
			l.level ^= bit
			bit = l.level
		}
		if l.encoder == nil {
			dst = append(dst, bit)
		} else {
			dst = l.encoder.Append(dst, bit)
		}
	}
	return dst
}
