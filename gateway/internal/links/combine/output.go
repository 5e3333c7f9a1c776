package combine

import (
	"math"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/sdr"
)

// softLevel is the RMS of a sum of int8 sources, so that it is about as loud as one of them.
const softLevel = 48

// stream is what the Output has been told.
type stream struct {
	begun     bool  // it has had symbols since it last had Disconnected
	skipped   int64 // symbols that no source had, and that it has yet to be told of
	connected bool
	told      bool // whether it is connected
	carrier   bool
	reception *sdr.Reception
	held      time.Duration

	solo     *source // that the last step passed on unchanged; nil after a sum
	soloGain float32
	summed   bool // some step has been a sum

	clock      *source // whose tags it last had
	clockDelay int64

	float []float32 // scratch
	soft  []int8    // scratch
}

// cutAtHole ends a step at the edge of a hole that the whole lead has, or of its symbols.
func (c *Combiner) cutAtHole(st *step) {
	for _, edge := range []int64{c.lead.tail(), c.lead.head()} {
		if edge > c.at {
			st.cut(edge)
		}
	}
	h, ok := c.sharedHole(c.at+1, st.end)
	switch {
	case ok && h.from > c.at:
		st.cut(h.from)
	case ok:
		st.cut(h.to)
	}
}

// sharedHole returns a hole of the lead that touches a range, if no member has symbols to bridge it.
func (c *Combiner) sharedHole(from, to int64) (hole, bool) {
	members := c.lead.used(make([]*source, 0, maxSources))
	h, ok := members[0].holeIn(from, to)
	for _, s := range members[1:] {
		_, alike := s.holeIn(h.from-cell, h.from+cell)
		ok = ok && alike
	}
	return h, ok
}

// passOn gives the Output the lead's symbols of a step.
func (c *Combiner) passOn(st *step) {
	o := &c.stream
	h, atHole := c.sharedHole(c.at, c.at+1)
	if c.at < c.lead.tail() || c.at >= c.lead.head() || atHole && h.to > c.at {
		o.skipped += st.end - c.at
		return
	}
	const lost = "no source that is combined has these symbols"
	switch {
	case !o.begun:
	case o.skipped > 0:
		c.out.Event(sdr.Event{Kind: sdr.Gap, Lost: o.skipped, Text: lost})
		o.clock = nil
	case atHole && h.from == h.to:
		c.out.Event(sdr.Event{Kind: sdr.Gap, Text: lost})
		o.clock = nil
	}
	o.begun = true
	o.skipped = 0
	members := c.lead.used(make([]*source, 0, maxSources))
	o.held = 0
	if arrived := members[0].arrivalOf(c.at); !arrived.IsZero() {
		o.held = c.pace.now.Sub(arrived)
	}
	o.float = resize(o.float, int(st.end-c.at))
	if len(members) == 1 {
		c.copyOne(members[0])
	} else {
		c.sum(members, st)
	}
	c.notePassed(o.float)
	c.passTagged()
}

// copyOne takes a source as it came, so that the result is that of the source by itself.
func (c *Combiner) copyOne(s *source) {
	o := &c.stream
	if o.solo != s {
		o.solo = s
		o.soloGain = 1
		if o.summed && !s.integers && s.view.gain > 0 { // the decoder would take some symbols to follow a jump
			o.soloGain = float32(math.Exp2(math.Round(math.Log2(s.view.gain / s.view.whole().rms()))))
		}
	}
	s.read(o.float, c.at, orientation{})
	if o.soloGain != 1 {
		scale(o.float, o.soloGain)
	}
}

// sum is maximal-ratio combining, brought to unit power.
func (c *Combiner) sum(members []*source, st *step) {
	o := &c.stream
	o.solo = nil
	o.summed = true
	from := c.windowOf(c.lead, st).from
	cells := cellsToLearn(from, st)
	var power float64
	for i, a := range members {
		power += a.quality.weight * a.quality.weight
		for _, b := range members[:i] {
			power += 2 * a.quality.weight * b.quality.weight * max(c.pair(a, b).correlation.value, 0)
		}
	}
	level := 1 / math.Sqrt(power)
	if members[0].integers {
		level *= softLevel
	}
	clear(o.float)
	for _, s := range members {
		symbols := s.view.symbols[c.at-from:][:len(o.float)]
		addScaled(o.float, symbols, ratio(level*s.quality.weight, s.view.moments(0, cells).rms()))
	}
}

// passTagged hands over the step's symbols in pieces, each with the tag of its first symbol.
func (c *Combiner) passTagged() {
	o := &c.stream
	s := c.clockSource()
	if s == nil {
		c.pass(o.float, tag{})
		return
	}
	index := s.index(c.at)
	next := s.tagsBefore(index + 1)
	var current tag
	if next > 0 && (s != o.clock || s.delay() != o.clockDelay || s.tags[next-1].index == index) {
		current = s.tags[next-1].at(index)
	}
	o.clock = s
	o.clockDelay = s.delay()
	done := 0
	for _, t := range s.tags[next:s.tagsBefore(index+int64(len(o.float)))] {
		c.pass(o.float[done:t.index-index], current)
		done = int(t.index - index)
		current = t
	}
	c.pass(o.float[done:], current)
}

// clockSource returns the first source of the lead's family that has time tags here, or else one that has a rate.
func (c *Combiner) clockSource() (clock *source) {
	for _, s := range c.sources {
		here := s.family == c.lead.family() && s.tail() <= c.at && c.at < s.head()
		known := s.tagsBefore(s.index(c.at + int64(len(c.stream.float))))
		switch {
		case !here || known == 0:
		case !s.tags[known-1].time.IsZero():
			return s
		case clock == nil:
			clock = s
		}
	}
	return clock
}

func (c *Combiner) pass(symbols []float32, t tag) {
	o := &c.stream
	if len(symbols) == 0 {
		return
	}
	d := sdr.Data{Float: symbols, Time: t.time, Rate: t.rate}
	if reception := c.lead.first().reception; reception != o.reception {
		o.reception = reception
		d.Reception = reception
	}
	if o.solo != nil && o.solo.integers {
		o.soft = resize(o.soft, len(symbols))
		for i, v := range symbols {
			o.soft[i] = int8(min(int32(v), math.MaxInt8))
		}
		d.Float = nil
		d.Soft = o.soft
	}
	c.out.Data(d)
}

// passConnected tells the Output of the first source that has a peer.
func (c *Combiner) passConnected(e sdr.Event) {
	if o := &c.stream; !o.connected {
		o.connected = true
		o.told = true
		c.out.Event(e)
	}
}

// passDisconnected tells the Output when no source has a peer, once it has had all their symbols.
func (c *Combiner) passDisconnected() {
	o := &c.stream
	troubled := slices.IndexFunc(c.sources, func(s *source) bool { return s.report.trouble != "" })
	anyConnected := slices.ContainsFunc(c.sources, func(s *source) bool { return s.connected && !s.ended })
	if troubled < 0 || anyConnected || c.head() > c.at || o.told && !o.connected {
		return
	}
	o.connected = false
	o.told = true
	o.begun = false
	o.clock = nil
	o.reception = nil
	c.out.Event(sdr.Event{Kind: sdr.Disconnected, Text: c.sources[troubled].report.trouble})
}

// noteCarrier tells the Output when the first source gains a carrier, and when the last loses it.
func (c *Combiner) noteCarrier(s *source, e sdr.Event) {
	s.carrier = e.Kind == sdr.CarrierLocked
	carrier := slices.ContainsFunc(c.sources, func(s *source) bool { return s.carrier })
	if carrier != c.stream.carrier {
		c.stream.carrier = carrier
		c.out.Event(e)
	}
}
