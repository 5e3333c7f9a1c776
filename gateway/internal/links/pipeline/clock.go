package pipeline

import (
	"cmp"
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
	rate := cmp.Or(c.fixedRate, c.rate)
	if c.fixedRate == 0 && taggedRate > 0 {
		rate = taggedRate
	}
	rateChanged := rate != c.rate
	c.rate = rate
	switch {
	case !tagged.IsZero():
		c.add(anchor{symbol: symbol, time: tagged, rate: rate, source: record.FromTag})
	case len(c.anchors) == 0 || rateChanged:
		c.add(c.untagged(symbol))
	}
}

// untagged returns an anchor that counts on from the last one or, if it cannot, starts at the present time.
func (c *clock) untagged(symbol int64) anchor {
	a := anchor{symbol: symbol, rate: c.rate}
	if n := len(c.anchors); n > 0 {
		a.time, a.source = c.anchors[n-1].timeOf(symbol)
	}
	if a.time.IsZero() {
		a.time = c.now()
		a.source = record.FromSymbols
	}
	return a
}

func (c *clock) add(a anchor) {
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
		if t, source := c.anchors[0].timeOf(symbol); !t.IsZero() {
			return t, source
		}
	}
	return c.now(), record.FromArrival
}

// timeOf returns the zero time when there is no rate to count by.
func (a anchor) timeOf(symbol int64) (time.Time, record.TimeSource) {
	if a.rate == 0 {
		return time.Time{}, record.FromArrival
	}
	return a.time.Add(time.Duration(float64(symbol-a.symbol) / a.rate * 1e9)), a.source
}
