package passes

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// jitter is how far the time may run backwards with no event.
const jitter = time.Second

var (
	// A radio whose clock was never set counts from 1970 each time that it starts.
	clocksSetAfter = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)
	// JSON can hold no time outside these.
	earliestTime = time.Date(1, 1, 2, 0, 0, 0, 0, time.UTC)
	latestTime   = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
)

// Journal is where a link's records gather.
type Journal interface {
	// NewPass returns the id of a pass that is beginning.
	NewPass() uint64
	// PassEvent adds an event, under the time of a frame.
	PassEvent(at time.Time, e events.Event)
	// Count returns how many records of a log have gathered since the last Save.
	Count(store.Log) uint64
}

// Arrival announces a good frame.
type Arrival struct {
	Time     time.Time
	Source   record.TimeSource
	Merged   bool            // it was stamped by one of several stations, whose clocks need not agree
	Failures DecoderFailures // the decoder's totals so far
}

// Tracker cuts one link's frames into passes. It is not safe for concurrent use.
//
// For each frame, call Arrive, then Frame, and then whichever of Packet, Gap, Recovered and Malformed apply.
type Tracker struct {
	link    string
	gap     time.Duration
	journal Journal

	latest   *state   // open or not; nil before the link's first frame
	earlier  []*state // that have changed since the last Save
	failures DecoderFailures
	radio    *Radio
	settings uint64 // see Heard

	// A frame whose time is from usualFrom to before usualUntil only moves the end of the pass on.
	// They are in Unix nanoseconds, which compare several times faster than a time.Time.
	usualFrom  int64
	usualUntil int64

	// These belong to the frame in hand.
	address  record.Address
	channel  *Channel  // of latest, or unlisted
	unlisted Channel   // stands for the channels beyond maxChannels
	before   time.Time // of the channel's frame before it
	count    uint64
	steady   bool // its link sends without a break, and its time is exact
}

// NewTracker returns the Tracker of a link that has had no pass.
func NewTracker(link string, gap time.Duration, j Journal) *Tracker {
	return &Tracker{link: link, gap: gap, journal: j}
}

// Open reports whether a pass is under way.
func (t *Tracker) Open() bool { return t.latest != nil && t.latest.head.Open }

// Overdue reports whether the next Tick will end the pass.
func (t *Tracker) Overdue(now time.Time) bool {
	return t.Open() && now.Sub(t.latest.head.Heard) > t.gap
}

// Tick ends the pass if no frame has come for longer than the gap.
func (t *Tracker) Tick(now time.Time) {
	if t.Overdue(now) {
		t.End("no frame has come for " + t.gap.String())
	}
}

// End ends the pass, if one is open.
func (t *Tracker) End(why string) {
	if !t.Open() {
		return
	}
	h := &t.latest.head
	h.Open = false
	totals := events.PassTotals{
		Pass:       h.ID,
		Start:      h.Start,
		End:        h.End,
		Frames:     h.Frames,
		Packets:    h.Packets,
		LostFrames: h.LostFrames,
	}
	t.journal.PassEvent(h.End, events.PassEnded.New(totals, "%s; %s", h.Line(), why))
	t.markEnd()
}

// Arrive finds the pass of the next frame. It comes before the link layer sees that, so that the events
// which the frame causes are in its pass. now is the time on the wall, or always zero where there is no waiting.
func (t *Tracker) Arrive(now time.Time, a Arrival) {
	if t.isUsual(now, a.Time) {
		h := &t.latest.head
		h.Failures.addGrowth(t.failures, a.Failures)
		t.failures = a.Failures
		t.latest.changed = true
		h.Heard = now
		h.Last = a.Time.UTC()
		h.End = h.Last
		t.usualFrom = a.Time.UnixNano()
		return
	}
	t.Tick(now)
	a.Time = printable(a.Time)
	if t.continues(a) {
		t.latest.head.Failures.addGrowth(t.failures, a.Failures)
	} else {
		t.begin(a)
	}
	t.failures = a.Failures

	s := t.latest
	s.changed = true
	s.head.Heard = now
	s.head.Settings = t.settings
	s.head.Gap = t.gap
	s.head.Last = a.Time
	if a.Time.After(s.head.End) {
		s.head.End = a.Time
		s.advance(a.Time)
	}
	if a.Time.Before(s.head.Start) {
		s.head.Start = a.Time
	}
	t.expectUsual()
}

// isUsual reports whether a frame simply follows the last, within one step of the history.
func (t *Tracker) isUsual(now, at time.Time) bool {
	if !t.Open() || !hasUnixNano(at) {
		return false
	}
	nanos := at.UnixNano()
	return t.usualFrom <= nanos && nanos < t.usualUntil && (now.IsZero() || !t.Overdue(now))
}

// expectUsual works out the times of the usual frames to come.
func (t *Tracker) expectUsual() {
	h := &t.latest.head
	stepEnd := h.Origin.Add(h.Step * time.Duration(len(t.latest.details.Past)+1))
	t.usualFrom = 0
	t.usualUntil = 0
	if gapEnd := h.End.Add(t.gap); h.Last.Equal(h.End) && hasUnixNano(h.Origin) && hasUnixNano(gapEnd) {
		t.usualFrom = h.End.UnixNano()
		t.usualUntil = min(stepEnd.UnixNano(), gapEnd.UnixNano())
	}
}

// hasUnixNano reports whether a time lies from 1970 to 2106, well within the range of UnixNano.
func hasUnixNano(t time.Time) bool { return uint64(t.Unix()) < 1<<32 }

func printable(t time.Time) time.Time {
	switch {
	case t.Before(earliestTime):
		return earliestTime
	case t.After(latestTime):
		return latestTime
	}
	return t.UTC()
}

// continues reports whether a frame belongs to the latest pass, which it ends or resumes as need be.
func (t *Tracker) continues(a Arrival) bool {
	if t.latest == nil {
		return false
	}
	h := &t.latest.head
	pause := a.Time.Sub(h.End)
	var back time.Duration
	if a.Time.Before(h.Last) {
		back = h.Last.Sub(a.Time)
	}
	switch {
	case pause > t.gap:
		t.End("the next frame's time is " + pause.Round(time.Millisecond).String() + " later")
		return false
	case !h.Open && pause > 0 && a.Time.After(clocksSetAfter):
		t.resume(a.Time)
	case !h.Open:
		return false
	case back > t.gap:
		t.End("the next frame's time is " + back.Round(time.Millisecond).String() + " earlier")
		return false
	case back > jitter && !a.Merged:
		h.TimeJumps++
		t.reportJump(h.Last, a.Time)
	}
	return true
}

func (t *Tracker) resume(at time.Time) {
	s := t.latest
	s.head.Open = true
	s.detailsChanged = true // in case that retention has just deleted them
	t.journal.PassEvent(at, events.PassResumed.New(events.Pass{Pass: s.head.ID},
		"pass %d goes on, since this frame's time is within %v of its last", s.head.ID, t.gap))
}

func (t *Tracker) begin(a Arrival) {
	var previous time.Time
	if t.latest != nil {
		previous = t.latest.head.Last
		t.setAside(t.latest)
	}
	s := &state{isNew: true, from: t.counts(), detailsChanged: true}
	s.head.Summary = Summary{
		ID:         t.journal.NewPass(),
		Link:       t.link,
		Start:      a.Time,
		End:        a.Time,
		Open:       true,
		TimeSource: a.Source,
	}
	s.head.Origin = a.Time
	s.head.Step = firstStep
	t.latest = s
	t.channel = nil

	t.journal.PassEvent(a.Time, events.PassStarted.New(events.Pass{Pass: s.head.ID},
		"pass %d began at %s", s.head.ID, a.Time.Format(timeLayout)))
	switch {
	case a.Time.Before(clocksSetAfter):
		t.journal.PassEvent(a.Time, events.TimeJump.New(events.Jump{From: previous, To: a.Time},
			"the frames' time is %s, so the clock behind it has not been set; set the radio's, or remove its rx_time tags",
			a.Time.Format(timeLayout)))
	case previous.Sub(a.Time) > jitter:
		t.reportJump(previous, a.Time)
	}
}

func (t *Tracker) reportJump(from, to time.Time) {
	t.journal.PassEvent(to, events.TimeJump.New(events.Jump{From: from, To: to},
		"the frames' time ran back from %s to %s; a clock was set, or a recording is being played",
		from.Format(timeLayout), to.Format(timeLayout)))
}

// Latest returns the report of the latest pass, or nil.
func (t *Tracker) Latest() *Pass {
	if t.latest == nil {
		return nil
	}
	return t.latest.report()
}

// Heard is what a link remembers of its last frame.
type Heard struct {
	Time         time.Time // on the wall
	EsN0         float64   // 0 if it was not measured
	Pass         uint64    // 0 unless its pass is still open
	SameSettings bool      // it was received under the settings that the link has now
}

// Heard returns the zero value if the link has never had a frame.
func (t *Tracker) Heard() Heard {
	if t.latest == nil {
		return Heard{}
	}
	h := &t.latest.head
	heard := Heard{Time: h.Heard, EsN0: h.EsN0, SameSettings: h.Settings == t.settings}
	if h.Open {
		heard.Pass = h.ID
	}
	return heard
}
