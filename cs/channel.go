package cs

import (
	"github.com/uslpgw/uslpgw/cs/internal/conv"
	"github.com/uslpgw/uslpgw/cs/internal/pn"
)

const (
	headOctets    = 7    // enough of any frame's header to tell its length
	pltuCRC       = 4    // octets
	fillOctet     = 0x55 // completes a codeword of a CLTU, and is the idle between the frames of a stream
	punctureCycle = 420  // bits that are a whole number of periods of every puncturing pattern, on one rail or two
	plainHeader   = 6    // octets that RandomizeAfterHeader leaves out: the primary header of TM or AOS
)

// A channel is a resolved Config with its codes built. It never changes, so workers share it.
type channel struct {
	Config
	conv          *conv.Code  // nil for none
	sequence      pn.Sequence // the randomizer of codeblocks; nil for none
	frameSequence pn.Sequence // the randomizer inside Reed-Solomon; nil for none
	codecs        []*codec    // more than one only with variable coding, or where a code has two markers
	stride        int         // input symbols for each channel symbol: 2 for bi-phase-L, and otherwise 1
	trailer       int         // octets of CRC that follow each frame
	reassembled   bool        // this is the stream inside sliced codeblocks, which has no errors

	paired        bool // the bits are coded two at a time (rails.go)
	phases        int  // bits after which the puncturing and the pairing repeat
	differential  bool // the bits are in the changes of level, so the polarity says nothing
	nrzLag        int  // how far back NRZ-M or NRZ-S finds the level before, in bits; 0 for neither
	nrzComplement byte // all ones for NRZ-S, which is NRZ-M of the complemented bits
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
	ch := &channel{Config: c, stride: 1, phases: 1}
	if c.Randomize == RandomizeCodeblock {
		ch.sequence = pn.Named(string(c.Randomizer))
	} else {
		ch.frameSequence = pn.Named(string(c.Randomizer))
	}
	if c.Modulation == Biphase {
		ch.stride = 2
	}
	if c.Mode == ModePLTU {
		ch.trailer = pltuCRC
	}
	ch.setLineCoding()
	if !c.sliced() {
		frameLength := c.FrameLength
		if c.variableAligned() {
			frameLength = 0
		}
		for _, marker := range c.frameMarkers() {
			if err := ch.addCodec(Block{CSM: marker, Coding: c.Coding}, frameLength); err != nil {
				return nil, err
			}
		}
		return ch, nil
	}
	for _, b := range c.blocks() {
		if err := ch.addCodec(b, 0); err != nil {
			return nil, err
		}
	}
	return ch, nil
}

func (ch *channel) setLineCoding() {
	ch.setDifferential()
	if ch.Conv != RateNone {
		g2First := ch.Convention == ConventionDSN || ch.Convention == ConventionDSNUninverted
		g2Inverted := ch.Convention == ConventionCCSDS || ch.Convention == ConventionDSN
		ch.conv = conv.New(string(ch.Conv), g2First, g2Inverted, ch.nrzLag == 1)
		ch.phases = ch.conv.Period()
	}
	ch.paired = ch.DQPSK || ch.conv != nil && ch.PerRail != PerRailNone
	if ch.paired {
		ch.phases *= 2
	}
}

// frameMarkers lists the markers of a channel that is not sliced. The first is the one that is sent.
func (c *Config) frameMarkers() [][]byte {
	f := familyOf(c.Mode, c.Coding)
	if f.dumpMarker != "" && c.Mode == ModeCADU && c.Randomizer == RandomizerNone && string(c.Marker) == f.marker {
		return [][]byte{c.Marker, []byte(f.dumpMarker)}
	}
	return [][]byte{c.Marker}
}

// randomizeFrame applies the randomizer that lies inside Reed-Solomon, if there is one, or takes it off again.
func (ch *channel) randomizeFrame(frame []byte) {
	if ch.Randomize == RandomizeAfterHeader {
		frame = frame[min(plainHeader, len(frame)):]
	}
	ch.frameSequence.Apply(frame, 0)
}

func (ch *channel) addCodec(b Block, frameLength int) error {
	k, err := newCodec(ch.Mode, b, frameLength)
	if err != nil {
		return err
	}
	k.levels = ch.levelsOf(k.marker)
	if ch.paired && ch.conv != nil {
		k.railHeads = ch.railHeads(k)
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

// symbols is the number of channel symbols for some bits, of which the first has that phase. On a paired channel, it
// counts from the start of the first bit's pair, and only whole pairs.
func (ch *channel) symbols(phase, bits int) int {
	rails := 1
	if ch.paired {
		rails = 2
		bits = (phase%2 + bits) / 2
		phase /= 2
	}
	if ch.conv == nil {
		return rails * bits
	}
	return rails * ch.conv.Symbols(phase, bits)
}

// tracebackOctets is how far the Viterbi decoder should see beyond the octets that are wanted of it.
func (ch *channel) tracebackOctets() int {
	switch {
	case ch.conv == nil:
		return 0
	case ch.paired:
		return 2 * ch.conv.Depth() / 8
	}
	return ch.conv.Depth() / 8
}
