package scope

import (
	"math"
	"time"
)

// The history has a point for each second of its first span, and one for each coarseStep of the second.
const (
	FineSpan   = 15 * time.Minute
	MaxSpan    = 12 * time.Hour
	coarseStep = 30 * time.Second
)

// Totals is where a link's counters stand.
type Totals struct {
	Frames uint64
	Failed uint64 // blocks whose code or CRC failed
	Lost   uint64 // frames that the channels' counts skipped
	Locked bool
}

// step is what happened in a stretch of time.
type step struct {
	end                  int64   // Unix milliseconds
	seconds, locked      float32 // its length, and how much of that was in lock
	frames, failed, lost float32
	measured             float32 // frames in the sum below
	esN0                 float64
}

func (s *step) add(o step) {
	s.end = o.end
	s.seconds += o.seconds
	s.locked += o.locked
	s.frames += o.frames
	s.failed += o.failed
	s.lost += o.lost
	s.measured += o.measured
	s.esN0 += o.esN0
}

// ring holds the latest steps.
type ring struct {
	steps  []step
	oldest int
}

func (r *ring) push(s step, most int) {
	if len(r.steps) < most {
		r.steps = append(r.steps, s)
		return
	}
	r.steps[r.oldest] = s
	r.oldest = (r.oldest + 1) % most
}

type history struct {
	fine, coarse     ring
	open, openCoarse step
	ticked           time.Time
	totals           Totals
}

func (h *history) tick(now time.Time, t Totals) {
	s := h.open
	s.end = now.UnixMilli()
	s.seconds = 1
	if !h.ticked.IsZero() {
		s.seconds = float32(max(now.Sub(h.ticked), time.Millisecond).Seconds())
	}
	s.frames = growth(h.totals.Frames, t.Frames)
	s.failed = growth(h.totals.Failed, t.Failed)
	s.lost = growth(h.totals.Lost, t.Lost)
	if t.Locked {
		s.locked = s.seconds
	}
	h.open = step{}
	h.ticked = now
	h.totals = t
	h.fine.push(s, int(FineSpan/time.Second))
	h.openCoarse.add(s)
	if float64(h.openCoarse.seconds) > coarseStep.Seconds()-0.5 {
		h.coarse.push(h.openCoarse, int(MaxSpan/coarseStep))
		h.openCoarse = step{}
	}
}

func growth(from, to uint64) float32 { return float32(to - min(from, to)) }

// Point is one step of a link's history.
type Point struct {
	Time        time.Time `json:"time"` // of its end
	Seconds     float32   `json:"seconds"`
	FrameRate   float32   `json:"frame_rate"`
	FailureRate float32   `json:"failure_rate"` // blocks a second whose code or CRC failed
	LostFrames  float32   `json:"lost_frames"`
	EsN0        *float32  `json:"esn0"`   // the mean over its frames, in dB
	Locked      float32   `json:"locked"` // share of the time
}

// History returns the points of the last span, oldest first.
func (s *Scope) History(now time.Time, span time.Duration) []Point {
	r := &s.history.fine
	var open step
	if span > FineSpan {
		r = &s.history.coarse
		open = s.history.openCoarse
	}
	points := []Point{}
	since := now.Add(-span).UnixMilli()
	for _, part := range [][]step{r.steps[r.oldest:], r.steps[:r.oldest], {open}} {
		for _, step := range part {
			if step.end > since && step.seconds > 0 {
				points = append(points, step.point())
			}
		}
	}
	return points
}

func (s step) point() Point {
	rate := func(n float32) float32 { return hundredths(float64(n / s.seconds)) }
	p := Point{
		Time:        time.UnixMilli(s.end).UTC(),
		Seconds:     hundredths(float64(s.seconds)),
		FrameRate:   rate(s.frames),
		FailureRate: rate(s.failed),
		LostFrames:  s.lost,
		Locked:      rate(s.locked),
	}
	if mean := s.esN0 / float64(s.measured); !math.IsNaN(mean) && !math.IsInf(mean, 0) {
		p.EsN0 = new(hundredths(mean))
	}
	return p
}
