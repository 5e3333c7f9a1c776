package cs

import (
	"github.com/uslpgw/uslpgw/cs/internal/conv"
	"github.com/uslpgw/uslpgw/cs/internal/pn"
)

const (
	headOctets    = 7    // enough of any frame's header to tell its length
	pltuCRC       = 4    // octets
	fillOctet     = 0x55 // completes a codeword of a CLTU, and is the idle between the frames of a stream
	punctureCycle = 210  // bits that are a whole number of periods of every puncturing pattern
)

// A channel is a resolved Config with its codes built. It never changes, so workers share it.
type channel struct {
	Config
	conv        *conv.Code  // nil for none
	sequence    pn.Sequence // the randomizer; nil for none
	codecs      []*codec    // more than one only with variable coding
	stride      int         // input symbols for each channel symbol: 2 for bi-phase-L, and otherwise 1
	trailer     int         // octets of CRC that follow each frame
	reassembled bool        // this is the stream inside sliced codeblocks, which has no errors
}

// newChannel resolves c and builds its codes.
func newChannel(c Config) (*channel, error) {
	c, err := c.Resolve()
	if err != nil {
		return nil, err
	}
	return buildChannel(c)
}

func buildChannel(c Config) (*channel, error) {
	ch := &channel{Config: c, sequence: pn.Named(string(c.Randomizer)), stride: 1}
	if c.Modulation == Biphase {
		ch.stride = 2
	}
	if c.Mode == ModePLTU {
		ch.trailer = pltuCRC
	}
	if c.Conv != RateNone {
		g2First := c.Convention == ConventionDSN || c.Convention == ConventionDSNUninverted
		g2Inverted := c.Convention == ConventionCCSDS || c.Convention == ConventionDSN
		ch.conv = conv.New(string(c.Conv), g2First, g2Inverted, c.NRZM)
	}
	if !c.sliced() {
		frameLength := c.FrameLength
		if c.variableAligned() {
			frameLength = 0
		}
		return ch, ch.addCodec(Block{CSM: c.Marker, Coding: c.Coding}, frameLength)
	}
	for _, b := range c.blocks() {
		if err := ch.addCodec(b, 0); err != nil {
			return nil, err
		}
	}
	return ch, nil
}

func (ch *channel) addCodec(b Block, frameLength int) error {
	k, err := newCodec(ch.Mode, b, frameLength)
	if err != nil {
		return err
	}
	k.levels = k.marker
	if ch.NRZM {
		k.levels = encodeNRZM(k.marker)
	}
	switch {
	case k.family.soft && ch.variableAligned(): // the sequence runs on through any number of codewords
		k.signPeriod = 8 * max(len(ch.sequence), 1)
		k.signs = ch.sequence.Signs(k.signPeriod + k.wordBits)
	case k.family.soft:
		k.signPeriod = k.words * k.wordBits
		k.signs = ch.sequence.Signs(k.signPeriod)
	}
	ch.codecs = append(ch.codecs, k)
	return nil
}

// inner returns the channel of the marked frames that a sliced channel carries.
func (ch *channel) inner() (*channel, error) {
	c := Config{
		Mode:           ModeStream,
		Modulation:     BPSK,
		Conv:           RateNone,
		Coding:         Coding{Code: CodeNone},
		Randomizer:     RandomizerNone,
		Marker:         ch.Marker,
		FrameLength:    ch.FrameLength,
		MaxFrameLength: ch.MaxFrameLength,
	}
	if ch.Mode == ModePLTU {
		c.Mode = ModePLTU
	}
	inner, err := buildChannel(c)
	if err != nil {
		return nil, err
	}
	inner.reassembled = true
	return inner, nil
}

// periodic says whether one marker tells where the next should be, even if its block cannot be decoded.
func (ch *channel) periodic() bool {
	return ch.sliced() || (ch.FrameLength > 0 && ch.Mode != ModeCLTU)
}

// symbols is the number of channel symbols for some bits, of which the first has that puncturing phase.
func (ch *channel) symbols(phase, bits int) int {
	if ch.conv == nil {
		return bits
	}
	return ch.conv.Symbols(phase, bits)
}

// tracebackOctets is how far the Viterbi decoder should see beyond the octets that are wanted of it.
func (ch *channel) tracebackOctets() int {
	if ch.conv == nil {
		return 0
	}
	return ch.conv.Depth() / 8
}
