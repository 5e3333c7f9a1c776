package passes

import (
	"cmp"
	"math"
	"time"
)

// firstStep is the time that a point covers until the history is full. It then doubles as often as is needed.
const firstStep = time.Second

// History is a pass over time.
type History struct {
	Step   float64 `json:"step"` // seconds
	Points []Point `json:"points"`
}

// Point covers one step, from its time on.
type Point struct {
	Time       time.Time `json:"time"`
	Frames     uint64    `json:"frames"`
	FrameRate  float64   `json:"frame_rate"`
	LostFrames uint64    `json:"lost_frames"` // that its frames showed to be missing
	EsN0       *float64  `json:"esn0"`        // the mean, in dB
	Radio      *Radio    `json:"radio,omitempty"`
}

// Radio is what a radio has said of its signal. Its numbers must be finite.
type Radio struct {
	Frequency *float64 `json:"frequency,omitempty"` // of the carrier, in Hz
	Offset    *float64 `json:"offset,omitempty"`    // of the carrier from the centre of the samples, in Hz
	Locked    *bool    `json:"locked,omitempty"`
	Level     *float64 `json:"level,omitempty"` // of signal and noise, in dB against full scale
	EsN0      *float64 `json:"esn0,omitempty"`  // in dB
}

// bucket holds the sums of one Point.
type bucket struct {
	Frames   uint64  `json:"frames,omitempty"`
	Lost     uint64  `json:"lost,omitempty"`
	Measured uint64  `json:"measured,omitempty"` // frames with an Es/N0
	EsN0     float64 `json:"esn0,omitempty"`     // their sum
	Radio    *Radio  `json:"radio,omitempty"`    // the latest
}

func (b *bucket) add(later bucket) {
	b.Frames += later.Frames
	b.Lost += later.Lost
	b.Measured += later.Measured
	b.EsN0 += later.EsN0
	b.Radio = cmp.Or(later.Radio, b.Radio)
}

// advance makes the bucket that holds a time the current one. A time that has run backwards stays in the current one.
func (s *state) advance(to time.Time) {
	elapsed := to.Sub(s.head.Origin)
	for elapsed/s.head.Step > time.Duration(len(s.details.Past)) {
		s.details.Past = append(s.details.Past, s.head.Current)
		s.head.Current = bucket{}
		s.detailsChanged = true
		if len(s.details.Past) == maxPoints {
			s.details.Past = joinPairs(s.details.Past)
			s.head.Step *= 2
		}
	}
}

func joinPairs(buckets []bucket) []bucket {
	for i := range len(buckets) / 2 {
		pair := buckets[2*i]
		pair.add(buckets[2*i+1])
		buckets[i] = pair
	}
	return buckets[:len(buckets)/2]
}

func (s *state) history() History {
	h := History{Step: s.head.Step.Seconds()}
	at := s.head.Origin
	for _, b := range s.details.Past {
		h.Points = append(h.Points, b.point(at, s.head.Step))
		at = at.Add(s.head.Step)
	}
	h.Points = append(h.Points, s.head.Current.point(at, s.lastWidth(at)))
	return h
}

// lastWidth returns how much of the last step, which begins at the given time, the pass has filled.
func (s *state) lastWidth(from time.Time) time.Duration {
	h := &s.head
	if h.Frames < 2 || !h.End.After(h.Start) {
		return h.Step
	}
	interval := max(h.End.Sub(h.Start)/time.Duration(h.Frames-1), 1)
	return min(h.End.Sub(from)+interval, h.Step)
}

func (b bucket) point(at time.Time, width time.Duration) Point {
	p := Point{
		Time:       at,
		Frames:     b.Frames,
		FrameRate:  hundredths(float64(b.Frames) / width.Seconds()),
		LostFrames: b.Lost,
		Radio:      b.Radio,
	}
	if b.Measured > 0 {
		p.EsN0 = new(hundredths(b.EsN0 / float64(b.Measured)))
	}
	return p
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }
