// Package scope keeps what an operator watches of a link: a sample of its symbols, and its recent history.
package scope

import (
	"time"

	"github.com/uslpgw/uslpgw/sdr"
)

// Scope watches one link. Its zero value is ready, and it is not safe for concurrent use.
type Scope struct {
	sampler sampler
	history history
}

// See notes more input. It copies at most SampleSize symbols between one Tick and the next.
func (s *Scope) See(d sdr.Data) {
	if d.Float != nil {
		sample(&s.sampler, d.Float)
	} else {
		sample(&s.sampler, d.Soft)
	}
}

// Frame notes the Es/N0, in dB, of a frame decoded from symbols.
func (s *Scope) Frame(esN0 float64) {
	s.history.open.esN0 += esN0
	s.history.open.measured++
}

// Tick closes a step of the history. It is called about once a second.
func (s *Scope) Tick(now time.Time, t Totals) {
	s.sampler.tick(now)
	s.history.tick(now, t)
}
