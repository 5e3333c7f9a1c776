package uslp

import "time"

// fairnessPeriod is how many frames go by before the queue that has waited longest is promoted.
const fairnessPeriod = 8

// Next returns the frame to send now, or nil if none is due. flush overrides each channel's Release.
// Call it after Queue: a channel's wait starts when Next first finds data there.
func (s *Sender) Next(now time.Time, flush bool) *Outgoing {
	chosen, longestWaiting := s.choose(now, flush)
	if chosen == nil {
		return nil
	}
	s.frames++
	if s.frames%fairnessPeriod == 0 && longestWaiting != nil {
		longestWaiting.promoted = true
	}
	before := chosen.backlog
	s.pack(chosen)
	s.backlog -= before - chosen.backlog
	chosen.noteSent(now, s.frames)
	return &s.out
}

// choose looks at the queues that have a frame due. It returns the one to send from, and the one that has waited
// longest among those not yet promoted. Either may be nil.
func (s *Sender) choose(now time.Time, flush bool) (chosen, longestWaiting *mapQueue) {
	for _, q := range s.queues {
		q.startTimers(now)
		if !q.ready(now, flush) {
			continue
		}
		if q.maySend() && (chosen == nil || q.goesBefore(chosen)) {
			chosen = q
		}
		if !q.promoted && (longestWaiting == nil || q.lastTurn < longestWaiting.lastTurn) {
			longestWaiting = q
		}
	}
	return chosen, longestWaiting
}

// Deadline returns when a timer will next make a frame due, once Next has returned nil. It is zero if none runs.
func (s *Sender) Deadline() (first time.Time) {
	for _, q := range s.queues {
		due, running := q.timer()
		if running && q.maySend() && (first.IsZero() || due.Before(first)) {
			first = due
		}
	}
	return first
}

// goesBefore is the order of sending: promoted queues, then by priority, then expedited data, then the longest wait.
func (q *mapQueue) goesBefore(other *mapQueue) bool {
	switch {
	case q.promoted != other.promoted:
		return q.promoted
	case q.promoted: // both are, so only the wait counts
	case q.Priority != other.Priority:
		return q.Priority > other.Priority
	case q.Bypass != other.Bypass:
		return q.Bypass
	}
	return q.lastTurn < other.lastTurn
}

// maySend reports whether the virtual channel is neither held nor in the middle of another MAP's unit.
func (q *mapQueue) maySend() bool { return !q.vc.held && (q.vc.midUnit == nil || q.vc.midUnit == q) }

// ready reports whether the queue has a frame to send, which another MAP's unit may yet be in the way of.
func (q *mapQueue) ready(now time.Time, flush bool) bool {
	if q.vc.held {
		return false
	}
	if q.backlog > 0 && (flush || q.frameIsFull()) {
		return true
	}
	due, running := q.timer()
	return running && !now.Before(due)
}

// frameIsFull reports whether waiting would not put more into the next frame. The queue must not be empty.
func (q *mapQueue) frameIsFull() bool {
	if q.backlog+len(q.fillRest) >= q.zoneLength {
		return true
	}
	switch q.units[0].Service {
	case Access, Frames: // these never share a frame
		return true
	case Packets: // nor does a segment, or a packet that may not be blocked
		return !q.Fixed && (q.sent > 0 || q.NoBlocking)
	}
	return false
}

// timer returns when Release or Interval makes a frame due, whichever is sooner, if either is running.
func (q *mapQueue) timer() (due time.Time, running bool) {
	intervalEnd := q.vc.lastSent.Add(q.Interval)
	if q.backlog == 0 {
		return intervalEnd, q.Interval > 0 && q.Bypass // a frame with no user data is always expedited
	}
	releaseEnd := q.waitingSince.Add(q.Release)
	if q.Interval > 0 && intervalEnd.Before(releaseEnd) {
		return intervalEnd, true
	}
	return releaseEnd, true
}

// startTimers starts those that should run and do not yet. Only Next is told the time, so they start there.
func (q *mapQueue) startTimers(now time.Time) {
	if q.backlog > 0 && q.waitingSince.IsZero() {
		q.waitingSince = now
	}
	if q.vc.lastSent.IsZero() {
		q.vc.lastSent = now
	}
}

// noteSent ends the queue's turn and restarts its timers.
func (q *mapQueue) noteSent(now time.Time, turn uint64) {
	q.lastTurn = turn
	q.promoted = false
	q.vc.lastSent = now
	q.waitingSince = now
	if q.backlog == 0 {
		q.waitingSince = time.Time{}
	}
}
