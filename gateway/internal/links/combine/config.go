package combine

import (
	"cmp"
	"time"

	"github.com/uslpgw/uslpgw/cs"
)

// Config describes the sources and the signal that they share.
type Config struct {
	Sources []Source
	Delay   time.Duration // the most by which two sources may differ, either way
	Wait    time.Duration // the longest that a symbol waits for other sources

	SymbolRate  float64 // 0 if it is not known
	Coding      cs.Config
	Framing     cs.Framing
	FrameOctets int // of the longest frame that trials must allow for

	// Spacecraft returns the spacecraft id of a good frame.
	Spacecraft func(frame []byte) uint16
}

// Source describes one input.
type Source struct {
	Name     string
	Recorded bool // it is a regular file, whose symbols are never late
}

const (
	assumedRate = 500_000 // symbols a second, where the rate is not known
	maxSpan     = 1 << 22 // symbols that Delay or Wait may come to
	cell        = 128     // symbols
	maxSlip     = 8       // symbols either way that are tried without a search
	slack       = 64      // symbols beyond a range that a slip or a skew may read
)

// sizes are the lengths that follow from a Config, in symbols.
type sizes struct {
	weak bool // the code works so far below the noise that every estimate needs more symbols

	step      int
	window    int
	probe     int
	frame     int64 // the longest frame, and what a decoder needs after it
	second    int64
	longPause int64 // after which a source's frames may be of another spacecraft
	reach     int64 // of the search, either way
	lookahead int64 // how far ahead of the output a probe may lie
	span      int64 // over which a match is checked
	history   int64
	capacity  int64

	perOctet float64 // symbols for each octet of a frame
}

func newSizes(c *Config) (sizes, error) {
	coder, err := cs.NewTransmitter(c.Coding)
	if err != nil {
		return sizes{}, err
	}
	const (
		decoderDelay     = 1024
		longestFrame     = 1 << 20
		longPauseSeconds = 60
	)
	s := sizes{step: 4096, lookahead: 1 << 20, perOctet: 8 / coder.Rate(c.FrameOctets)}
	s.weak = isWeak(c.Coding.Coding)
	for _, block := range c.Coding.Blocks {
		s.weak = s.weak || isWeak(block.Coding)
	}
	if s.weak {
		s.step *= 4
	}
	s.window = s.step + s.step/8
	s.probe = 2 * s.step
	octets := c.FrameOctets + codeblockOctets(c.Coding)
	s.frame = min(int64(float64(octets)*s.perOctet), longestFrame) + decoderDelay
	s.second = int64(cmp.Or(c.SymbolRate, assumedRate))
	s.longPause = max(longPauseSeconds*s.second, 2*trustedFrames*s.frame)
	s.reach = c.symbolsIn(c.Delay)
	if c.isLive() { // a source is first placed by its arrival
		s.reach += c.symbolsIn(c.Wait)
	}
	s.span = min(max(6*s.frame, 8*int64(s.probe)), longestFrame)
	s.history = s.reach + 2*s.frame + s.span
	s.capacity = s.reach + s.lookahead + s.span + 2*s.frame + 8*int64(s.probe)
	return s, nil
}

func isWeak(c cs.Coding) bool { return c.Code == cs.CodeTurbo && c.CodeRate != cs.Rate1of2 }

// codeblockOctets is how much a decoder may need besides a frame, where frames are sliced into codeblocks.
func codeblockOctets(c cs.Config) int {
	const longestRS = 8 * 239
	sliced := c.Mode == cs.ModeSliced || c.Mode == cs.ModePLTU && c.Code == cs.CodeLDPC
	if !sliced {
		return 0
	}
	return 2 * cmp.Or(c.CodeBits/8*max(c.Codewords, 1), longestRS)
}

func (c *Config) symbolsIn(d time.Duration) int64 {
	return int64(min(d.Seconds()*cmp.Or(c.SymbolRate, assumedRate), maxSpan))
}

// longestWait is Wait, or less where the symbols of that time would be too many to hold.
func (c *Config) longestWait() time.Duration {
	if c.SymbolRate*c.Wait.Seconds() > maxSpan {
		return time.Duration(maxSpan / c.SymbolRate * float64(time.Second))
	}
	return c.Wait
}

func (c *Config) isLive() bool {
	for _, s := range c.Sources {
		if !s.Recorded {
			return true
		}
	}
	return false
}
