package output

import (
	"context"
	"time"
)

const (
	burst       = 2 * time.Millisecond // how early a record may leave, so that a fast pace needs few sleeps
	longestRest = 10 * time.Second     // a replay does not sit out the hours between two passes
	leastOctets = 256                  // what a record counts for at least, since a socket's buffer fills by the datagram
)

// pacer spaces records by their recorded times and by a bit rate.
type pacer struct {
	speed, rate float64
	recorded    time.Time // of the last record
	paced, free time.Time // when that was due by its time, and when the next may go by the rate
}

// due waits until the batch's first record may go, and returns how many may. It returns 0 if ctx ends first.
func (p *pacer) due(ctx context.Context, b Batch) (n int) {
	if p.speed == 0 && p.rate == 0 {
		return b.Len()
	}
	for now := time.Now(); n < b.Len(); n++ {
		next := p.after(b.at(n), now)
		if early := next.leaves(p).Sub(now); early > burst {
			if n > 0 || !wait(ctx, early) {
				break
			}
			now = time.Now()
		}
		*p = next
	}
	return n
}

// after returns the pacer as it is once m has gone. Time lost to a consumer that was away is not made up.
func (p pacer) after(m mark, now time.Time) pacer {
	if p.speed > 0 {
		rest := min(max(float64(m.time.Sub(p.recorded))/p.speed, 0), float64(longestRest))
		if p.paced = p.paced.Add(time.Duration(rest)); p.paced.Before(now.Add(-time.Second)) {
			p.paced = now
		}
		p.recorded = m.time
	}
	if p.rate > 0 {
		if p.free.Before(now.Add(-burst)) {
			p.free = now
		}
		p.free = p.free.Add(time.Duration(float64(8*max(m.octets, leastOctets)) / p.rate * 1e9))
	}
	return p
}

// leaves returns when the record that took the pacer from before to p may go.
func (p pacer) leaves(before *pacer) time.Time {
	if before.free.After(p.paced) {
		return before.free
	}
	return p.paced
}
