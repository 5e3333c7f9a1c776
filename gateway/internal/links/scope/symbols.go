package scope

import (
	"math"
	"time"
)

// SampleSize is how many symbols are kept.
const SampleSize = 4096

// sampler keeps all of a slow link's latest symbols, and a run from each second of a fast link's.
type sampler struct {
	ring       [SampleSize]float32
	seen, kept uint64
	taken      int       // since the last tick
	time       time.Time // of the last tick that followed a take
}

func sample[T int8 | float32](s *sampler, in []T) {
	s.seen += uint64(len(in))
	n := min(len(in), SampleSize-s.taken)
	if (s.seen-uint64(n)-s.kept)&1 != 0 { // I must stay at even places, and Q at odd ones
		n--
	}
	if n <= 0 {
		return
	}
	for _, v := range in[len(in)-n:] {
		s.ring[s.kept%SampleSize] = float32(v)
		s.kept++
	}
	s.taken += n
}

func (s *sampler) tick(now time.Time) {
	if s.taken > 0 {
		s.time = now
		s.taken = 0
	}
}

// Symbols is a sample of a link's input.
type Symbols struct {
	Time   time.Time `json:"time"`   // to within a second
	Level  float64   `json:"level"`  // root mean square, in the input's own units
	Values []float32 `json:"values"` // in units of Level, oldest first; of a complex input, I then Q
}

// Symbols returns the latest sample, or nil if there is none. What is not a finite number counts as 0.
func (s *Scope) Symbols(now time.Time) *Symbols {
	p := &s.sampler
	first := (p.kept - min(p.kept, SampleSize) + 1) &^ 1 // both are even, to keep I and Q in pairs
	end := p.kept &^ 1
	if first >= end {
		return nil
	}
	out := &Symbols{Time: p.time.UTC(), Values: make([]float32, end-first)}
	if p.taken > 0 {
		out.Time = now.UTC()
	}
	var power float64
	for i := range out.Values {
		if v := float64(p.ring[(first+uint64(i))%SampleSize]); !math.IsNaN(v) && !math.IsInf(v, 0) {
			out.Values[i] = float32(v)
			power += v * v
		}
	}
	out.Level = math.Sqrt(power / float64(len(out.Values)))
	if out.Level > 0 {
		for i, v := range out.Values {
			out.Values[i] = hundredths(float64(v) / out.Level)
		}
	}
	return out
}

// hundredths rounds a figure so that its JSON is short.
func hundredths(v float64) float32 { return float32(math.Round(v*100) / 100) }
