package combine

import (
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

const maxSources = 8

// Output takes what a Combiner makes. It is called only from the Combiner's methods.
type Output interface {
	sdr.Handler
	// SourceChanged says that a source has been in a new state for a while.
	SourceChanged(SourceStatus)
}

// Combiner makes one stream of symbols from several. Its methods are for one goroutine at a time.
type Combiner struct {
	config Config
	size   sizes
	out    Output

	sources []*source
	groups  []*group // by their first members
	lead    *group
	giver   *source // the first member of the last lead that gave frames; nil before any has
	pairs   []pair  // by pairIndex of the sources' numbers

	at           int64 // the position of the next symbol to pass on
	started      bool  // a step has been taken
	families     int   // how many have been numbered
	trustedUntil int64 // up to here the lead needs no trial while its signal shows
	nextAudit    int64
	auditsPassed int // in a row, since the lead last took in a stranger
	verdict      verdict

	usefulSymbols int64 // that were passed on while the lead had a signal

	rails []orientation // from railMoves
	moves []orientation // from smallMoves

	pace   pace
	search search
	stream stream
	passed passedFrames
	judge  decoder // for trials that are not a source's own

	scratch view
	ours    []float32 // scratch
	theirs  []float32 // scratch
	slipped slipTable // scratch
}

// A pair is what is known of two sources together.
type pair struct {
	correlation average
	likeness    likeness
	schedule    schedule
	credit      int64 // the lags that the search may try
}

// New returns a Combiner that passes its result to out.
func New(config Config, out Output) (*Combiner, error) {
	if n := len(config.Sources); n < 1 || n > maxSources {
		return nil, fmt.Errorf("%d sources cannot be combined; give 1 to %d", n, maxSources)
	}
	size, err := newSizes(&config)
	if err != nil {
		return nil, err
	}
	c := &Combiner{config: config, size: size, out: out, families: len(config.Sources), trustedUntil: never}
	for i, described := range config.Sources {
		s := &source{Source: described, number: i, family: i, movedAt: never, quality: newQuality()}
		s.balanced = config.Coding.Randomizer != cs.RandomizerNone
		s.record = record{lastGood: never, lastForeign: never, lastRepeat: never}
		s.trial.next = never
		s.familyTrial.next = never
		s.report = newReport()
		c.sources = append(c.sources, s)
		c.groups = append(c.groups, newGroup(s))
	}
	c.lead = c.groups[0]
	c.pairs = make([]pair, pairIndex(len(c.sources), 0))
	c.rails = railMoves(config.Coding.Modulation)
	c.moves = smallMoves(c.rails)
	c.pace = pace{wait: config.longestWait(), live: config.isLive(), needed: 1}
	for i := range c.pairs {
		c.pairs[i].credit = c.fullCredit()
	}
	return c, errors.Join(c.judge.open(&c.config, size.perOctet), c.passed.open(&c.config, size.perOctet))
}

func (c *Combiner) pair(a, b *source) *pair { return &c.pairs[pairIndex(a.number, b.number)] }

// Wants reports whether there is room for more of a source's input. The caller holds that back until there is.
func (c *Combiner) Wants(number int) bool {
	s := c.sources[number]
	if s.Recorded {
		return s.head() < max(c.pace.needed, c.at+int64(c.size.window)+slack)
	}
	return s.head() < max(c.pace.needed, c.at+c.size.capacity)
}

// Data takes symbols of a source, which came at the time now. It passes nothing on: Advance does that.
func (c *Combiner) Data(number int, d sdr.Data, now time.Time) {
	s := c.sources[number]
	n := int64(len(d.Soft) + len(d.Float))
	if n == 0 {
		return
	}
	if !s.Recorded {
		c.place(s, n, now)
	}
	if c.config.SymbolRate > 0 && (!d.Time.IsZero() || d.Rate != 0) {
		d.Rate = c.config.SymbolRate // it wins over a tag's
	}
	s.add(d, now)
	s.report.symbols += uint64(n)
}

// Event takes something that happened to a source.
func (c *Combiner) Event(number int, e sdr.Event) {
	s := c.sources[number]
	switch e.Kind {
	case sdr.Connected:
		s.connected = true
		s.expected = true
		s.report.trouble = ""
		c.passConnected(e)
	case sdr.Disconnected:
		s.connected = false
		s.expected = false
		s.absent = s.end > 0 // one that is only starting is waited for
		s.report.trouble = e.Text
		s.reception = nil
		c.loseInput(s, 0)
		c.noteCarrier(s, sdr.Event{Kind: sdr.CarrierLost, Text: e.Text})
	case sdr.Gap, sdr.Restarted:
		c.loseInput(s, e.Lost)
	case sdr.CarrierLocked, sdr.CarrierLost:
		c.noteCarrier(s, e)
	default:
		e.Text = s.Name + ": " + e.Text
		c.out.Event(e)
	}
}

// loseInput notes a gap in a source, of unknown length if lost is 0.
func (c *Combiner) loseInput(s *source, lost int64) {
	if s.end == 0 {
		return
	}
	s.report.gaps++
	if lost <= 0 || lost > c.size.reach {
		lost = 0
		c.grantSearch(s)
	}
	s.addHole(lost)
}

// End says that a source will give nothing more.
func (c *Combiner) End(number int) { c.sources[number].ended = true }

// Advance passes on all that can be decided at the time now. It is to be called after input, and every few
// milliseconds if a source is live.
func (c *Combiner) Advance(now time.Time) {
	c.setTime(now)
	for more := true; more; {
		more = c.step()
	}
	c.passDisconnected()
	c.reportAbsences()
}

// Drained reports whether a source has ended, and all of it has been dealt with.
func (c *Combiner) Drained(number int) bool {
	s := c.sources[number]
	return s.ended && s.head() <= c.at
}

// head is the position after the last symbol of any source.
func (c *Combiner) head() int64 {
	head := int64(never)
	for _, g := range c.groups {
		head = max(head, g.head())
	}
	return head
}
