package pipeline

import (
	"math/bits"

	"github.com/uslpgw/uslpgw/cs"
)

const (
	idleWindow = 64 // symbols that are compared

	// idleErrors is how many of them may be wrong. Noise comes that close once in two billion symbols.
	idleErrors = 8

	idleSettled = 256 // symbols after which a convolutional coder repeats itself
)

// idleDetector finds Proximity-1's idle sequence among symbols, by a stretch that comes again and again in it.
// The zero value finds nothing.
type idleDetector struct {
	pattern uint64
	recent  uint64 // the signs of the last symbols
	heard   bool
}

func newIdleDetector(channel cs.Config) (d idleDetector) {
	channel, err := channel.Resolve()
	if err != nil || channel.Mode != cs.ModePLTU { // the other modes' idle is a tone, which a bare carrier can mimic
		return d
	}
	coder, _ := cs.NewTransmitter(channel) // it has been resolved
	symbols := coder.AppendIdle(nil, 2048) // which fills a codeblock
	if channel.Code != cs.CodeLDPC {       // of whose blocks only the marker is always the same
		symbols = symbols[idleSettled:]
	}
	for _, symbol := range symbols[:idleWindow] {
		d.pattern = d.pattern<<1 | uint64(symbol)
	}
	return d
}

func findIdle[T int8 | float32](d *idleDetector, symbols []T) {
	if d.pattern == 0 {
		return
	}
	recent := d.recent
	for _, symbol := range symbols {
		var sign uint64
		if symbol > 0 {
			sign = 1
		}
		recent = recent<<1 | sign
		wrong := bits.OnesCount64(recent ^ d.pattern)
		if wrong <= idleErrors || wrong >= idleWindow-idleErrors { // in either polarity
			d.heard = true
			break
		}
	}
	d.recent = recent
}
