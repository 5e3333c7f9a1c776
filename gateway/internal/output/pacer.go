package output

import (
	"context"
	"time"
)

const (
	maxEarly  = 2 * time.Millisecond // how early a record may leave, so that a fast pace needs few sleeps
	maxPause  = 10 * time.Second     // so that a replay skips the hours between two passes
	maxLag    = time.Second          // a replay that falls further behind does not try to catch up
	minOctets = 256                  // what a record counts for at least, since a socket's buffer fills by the datagram
)

// pacer spaces records by their recorded times and by a bit rate.
type pacer struct {
	speed float64 // a multiple of the recorded speed, or 0 for no such limit
	rate  float64 // bit/s, or 0 for no such limit

	lastRecorded time.Time // the time in the last record
	lastDue      time.Time // when that record was due by speed
	rateAllows   time.Time // when the next record may go by rate
}

// due waits until the batch's first record may go, and returns how many may. It returns 0 if ctx ends first.
func (p *pacer) due(ctx context.Context, b Batch) int {
	if p.speed == 0 && p.rate == 0 {
		return b.Len()
	}
	now := time.Now()
	for i := range b.Len() {
		departure, next := p.schedule(b.at(i), now)
		if early := departure.Sub(now); early > maxEarly {
			if i > 0 {
				return i // send those that are due before waiting
			}
			if !wait(ctx, early) {
				return 0
			}
			now = time.Now()
		}
		*p = next
	}
	return b.Len()
}

// schedule returns when a record may go, and the pacer as it will be afterwards.
// Time that was lost to a consumer's absence is not made up.
func (p *pacer) schedule(record item, now time.Time) (departure time.Time, next pacer) {
	next = *p
	if p.speed > 0 {
		interval := float64(record.time.Sub(p.lastRecorded)) / p.speed
		pause := time.Duration(min(max(interval, 0), float64(maxPause)))
		next.lastRecorded = record.time
		next.lastDue = p.lastDue.Add(pause)
		if next.lastDue.Before(now.Add(-maxLag)) {
			next.lastDue = now
		}
	}
	if p.rate > 0 {
		start := p.rateAllows
		if start.Before(now.Add(-maxEarly)) {
			start = now
		}
		bits := float64(8 * max(record.octets, minOctets))
		next.rateAllows = start.Add(time.Duration(bits / p.rate * float64(time.Second)))
	}
	if p.rateAllows.After(next.lastDue) {
		return p.rateAllows, next
	}
	return next.lastDue, next
}
