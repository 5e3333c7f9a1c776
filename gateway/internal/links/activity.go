package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	statusPeriod = time.Second
	quietAfter   = 3 * time.Second // with no frame, or no input, before the status says so
)

// activity is what a receiver remembers of its input in order to describe itself.
type activity struct {
	passGap   time.Duration
	frameTime time.Duration // about, if frames have one length and the rate is known

	connected bool
	ended     string // why the source gives no more
	trouble   string // why it is not connected

	stepStart time.Time // of the step of input in hand; it spares reading the clock for each frame
	lastInput time.Time
	lastFrame time.Time
	interval  time.Duration // between the last two frames; 0 across the start of a pass
	pace      time.Duration // the shorter of the last two intervals, so that one stray frame sets none

	ticked      time.Time
	atTick      pipeline.Counters
	atLastFrame pipeline.Counters // at the last tick that saw new frames
	frameRate   float64
	symbolRate  float64
}

func (a *activity) input() { a.lastInput = a.stepStart }

func (a *activity) note(e sdr.Event) {
	switch e.Kind {
	case sdr.Connected:
		a.connected = true
	case sdr.Disconnected:
		a.connected = false
		a.trouble = e.Text
	}
}

func (a *activity) frame() {
	if a.stepStart.Equal(a.lastFrame) {
		return
	}
	interval := a.stepStart.Sub(a.lastFrame)
	if interval > a.passGap {
		interval = 0
	}
	a.pace = min(a.interval, interval)
	a.interval = interval
	a.lastFrame = a.stepStart
}

func (a *activity) hasRecentInput(now time.Time) bool { return now.Sub(a.lastInput) < quietAfter }

// receiving reports whether frames are coming. It allows for links so slow that a frame takes longer than quietAfter.
func (a *activity) receiving(now time.Time) bool {
	wait := quietAfter
	if a.hasRecentInput(now) {
		wait = max(quietAfter, min(2*max(a.pace, a.frameTime), a.passGap))
	}
	return now.Sub(a.lastFrame) < wait
}

// sourceIsDelivering reports whether the link's own source is in use at this moment.
func (a *activity) sourceIsDelivering(now time.Time) bool {
	return a.connected && now.Sub(a.lastInput) < time.Second
}

// tick works out the rates, and returns the time that they are over.
func (a *activity) tick(now time.Time, c pipeline.Counters) time.Duration {
	span := statusPeriod
	if !a.ticked.IsZero() {
		span = now.Sub(a.ticked)
	}
	a.frameRate = float64(c.Frames-a.atTick.Frames) / span.Seconds()
	a.symbolRate = float64(c.Symbols-a.atTick.Symbols) / span.Seconds()
	if c.Frames > a.atTick.Frames {
		a.atLastFrame = c
	}
	a.atTick = c
	a.ticked = now
	return span
}

// The shares of its time that a receiver spends decoding, at which it changes how it works.
const (
	busy       = 0.25 // above this it gathers input for all cores
	relieved   = 0.5  // below this it tries failed frames again
	overloaded = 0.9  // above this it does not
)

// load measures how much of its time a receiver spends decoding.
type load struct {
	sinceFlush time.Duration
	sinceTick  time.Duration
	lastFlush  time.Time
	share      float64 // over the last period
}

func (l *load) add(work time.Duration) {
	l.sinceFlush += work
	l.sinceTick += work
}

// flushed reports whether the receiver was busy since the flush before this one.
func (l *load) flushed(now time.Time) bool {
	wasBusy := l.sinceFlush.Seconds() > busy*now.Sub(l.lastFlush).Seconds()
	l.sinceFlush = 0
	l.lastFlush = now
	return wasBusy
}

func (l *load) tick(span time.Duration) {
	l.share = min(l.sinceTick.Seconds()/span.Seconds(), 1)
	l.sinceTick = 0
}
