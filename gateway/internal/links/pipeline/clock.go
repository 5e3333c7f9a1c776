package pipeline

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxAnchors bounds the tags remembered for symbols that are still inside the decoder.
const maxAnchors = 4096

// clock turns a symbol's place in the stream into a time, so that intervals are the same at any replay speed.
type clock struct {
	fixedRate float64 // configured; it wins over rx_rate, which often still gives the radio's sample rate
	rate      float64
	anchors   []anchor
	now       func() time.Time
}

// anchor is the time of one symbol, and the rate from there on.
type anchor struct {
	symbol int64
	time   time.Time
	rate   float64
	source record.TimeSource
}

// note takes the tags, if any, of input that starts at symbol.
func (c *clock) note(symbol int64, tagged time.Time, taggedRate float64) {
	rate := c.fixedRate
	if rate == 0 {
		if rate = c.rate; taggedRate > 0 {
			rate = taggedRate
		}
	}
	changed := rate != c.rate
	c.rate = rate
	a := anchor{symbol, tagged, rate, record.FromTag}
	switch {
	case !tagged.IsZero():
	case len(c.anchors) == 0:
		a.time, a.source = c.now(), record.FromSymbols
	case changed:
		if a.time, a.source = c.anchors[len(c.anchors)-1].reach(symbol); a.time.IsZero() {
			a.time, a.source = c.now(), record.FromSymbols
		}
	default:
		return
	}
	if len(c.anchors) == maxAnchors { // a frame that started before the rest counts back from the oldest of them
		c.anchors = c.anchors[:copy(c.anchors, c.anchors[maxAnchors/4:])]
	}
	c.anchors = append(c.anchors, a)
}

// forget drops the anchors, when the count of symbols no longer follows the time.
func (c *clock) forget() { c.anchors = c.anchors[:0] }

// at returns the time of a symbol. Calls come in the order of the stream.
func (c *clock) at(symbol int64) (time.Time, record.TimeSource) {
	past := 0
	for past+1 < len(c.anchors) && c.anchors[past+1].symbol <= symbol {
		past++
	}
	if past > 0 {
		c.anchors = c.anchors[:copy(c.anchors, c.anchors[past:])]
	}
	if len(c.anchors) > 0 {
		if t, source := c.anchors[0].reach(symbol); !t.IsZero() {
			return t, source
		}
	}
	return c.now(), record.FromArrival
}

// reach returns the zero time when there is no rate to count by.
func (a anchor) reach(symbol int64) (time.Time, record.TimeSource) {
	if a.rate == 0 {
		return time.Time{}, record.FromArrival
	}
	return a.time.Add(time.Duration(float64(symbol-a.symbol) / a.rate * 1e9)), a.source
}
