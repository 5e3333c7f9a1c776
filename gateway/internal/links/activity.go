package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	statusPeriod = time.Second
	quietAfter   = 3 * time.Second  // with no frame, or no input, before the status says so
	slowestFrame = 10 * time.Minute // the longest that the status waits for a slow link's next frame
)

// activity is what a receiver remembers of its input in order to describe itself.
type activity struct {
	connected bool
	ended     bool   // the source has been read to its end
	trouble   string // why it is not connected

	stepStart time.Time // of the step of input in hand; it spares reading the clock for each frame
	lastInput time.Time
	lastFrame time.Time
	interval  time.Duration // between the last two frames
	esN0      float64       // of the last frame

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

func (a *activity) frame(f *record.Frame) {
	if !a.lastFrame.IsZero() && a.stepStart.After(a.lastFrame) {
		a.interval = a.stepStart.Sub(a.lastFrame)
	}
	a.lastFrame = a.stepStart
	a.esN0 = f.Quality.EsN0
}

func (a *activity) hasRecentInput() bool { return time.Since(a.lastInput) < quietAfter }

// receiving reports whether frames are coming. It allows for links so slow that a frame takes longer than quietAfter.
func (a *activity) receiving() bool {
	wait := quietAfter
	if a.hasRecentInput() {
		wait = max(quietAfter, min(2*a.interval, slowestFrame))
	}
	return time.Since(a.lastFrame) < wait
}

// sourceIsDelivering reports whether the link's own source is in use at this moment.
func (a *activity) sourceIsDelivering() bool {
	return a.connected && time.Since(a.lastInput) < time.Second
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
