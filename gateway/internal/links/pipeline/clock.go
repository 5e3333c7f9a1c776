package pipeline

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxAnchors bounds the tags remembered for symbols that are still inside the decoder.
const maxAnchors = 4096

// maxLag is how far the count of a live input's symbols may fall behind the time on the wall.
const maxLag = time.Second

// clock turns a symbol's place in the stream into a time, so that intervals are the same at any replay speed.
// The count stands still while the input pauses, so a live input's is set forward when it goes on.
type clock struct {
	fixedRate float64 // configured; it wins over rx_rate, which often still gives the radio's sample rate
	rate      float64
	anchors   []anchor
	now       func() time.Time
	held      atomic.Int64 // how long the input in hand waited on its way here
	readAt    time.Time    // when the latest input came
	attached  bool         // to a running link or a pipe, where each frame that has no other time asks the clock

	passGap    time.Duration // 0 for a recording, which has no pauses
	idleSince  time.Time     // when the last input had been dealt with
	lastLength time.Duration // the time that its symbols stand for
}

// anchor is the time of one symbol, and the rate from there on.
type anchor struct {
	symbol int64
	time   time.Time
	rate   float64
	source record.TimeSource
}

// SetHeld says how long the next input has been held back, so that it is timed by when it arrived.
// It is safe for concurrent use.
func (r *Receiver) SetHeld(d time.Duration) { r.clock.held.Store(int64(d)) }

// arrival is the time at which the input in hand came.
func (c *clock) arrival() time.Time { return c.now().Add(-time.Duration(c.held.Load())) }

// wait says that input of so many symbols has been dealt with.
func (c *clock) wait(symbols int64) {
	if c.passGap > 0 && c.rate > 0 {
		c.idleSince = c.arrival()
		c.lastLength = time.Duration(float64(symbols) / c.rate * 1e9)
	}
}

// catchUp stamps the input that starts at symbol with the present time, if a pause has come before it.
func (c *clock) catchUp(symbol int64) {
	if c.idleSince.IsZero() || len(c.anchors) == 0 {
		return
	}
	counted, source := c.anchors[len(c.anchors)-1].timeOf(symbol)
	now := c.arrival()
	idle := now.Sub(c.idleSince)
	now = now.Round(0) // from here on, a clock that was set or suspended must show
	longPause := idle-c.lastLength > c.passGap
	var paused bool
	if source == record.FromTag {
		// A tag is better than our clock, unless it was of the present and the radio has resumed without another.
		paused = longPause && counted.Sub(c.idleSince).Abs() < c.passGap
	} else {
		// A decoder with a backlog lags too, but does not wait. A fast replay is ahead, until a new pass begins.
		waited := idle > min(c.lastLength/2, maxLag)
		paused = longPause || waited && now.Sub(counted) > maxLag
	}
	if paused {
		c.add(anchor{symbol: symbol, time: now, rate: c.rate, source: record.FromSymbols})
	}
}

// note takes the tags, if any, of input that starts at symbol.
func (c *clock) note(symbol int64, tagged time.Time, taggedRate float64) {
	c.readAt = c.arrival()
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
		a.time = c.readAt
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
	if c.attached {
		return c.arrival(), record.FromArrival
	}
	return c.readAt, record.FromArrival
}

// timeOf returns the zero time when there is no rate to count by.
func (a anchor) timeOf(symbol int64) (time.Time, record.TimeSource) {
	if a.rate == 0 {
		return time.Time{}, record.FromArrival
	}
	return a.time.Add(time.Duration(float64(symbol-a.symbol) / a.rate * 1e9)), a.source
}
