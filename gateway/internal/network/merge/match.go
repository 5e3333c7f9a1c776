package merge

import (
	"bytes"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const (
	// maxCandidates is how many held frames, and how many released ones, with a copy's hash it is compared with.
	maxCandidates = 64

	// arrivalJitter is how far out a time of arrival may be, even by a good clock.
	arrivalJitter = 50 * time.Millisecond

	notBefore = -1 // a value of search.sinceOwn
)

// candidate is an earlier frame with the same octets as a new copy. Equal octets do not prove it the same frame:
// idle frames, beacons and constant data recur, count and all.
type candidate struct {
	held      *heldFrame    // if it is still held
	released  *historyEntry // if it has been released
	apart     int64         // from the copy, by the common clock
	inStep    bool          // it lies as many counts past the last frame in common as the copy does
	recurring bool          // frames near it or near the copy recur
}

func (c *candidate) exists() bool { return c.held != nil || c.released != nil }

// beats prefers a candidate that is in step, and then the nearer in time.
func (c *candidate) beats(other *candidate) bool {
	switch {
	case !other.exists():
		return true
	case c.inStep != other.inStep:
		return c.inStep
	}
	return c.apart < other.apart
}

// search looks for the frame that a new copy is of.
type search struct {
	copy        *reception
	time        int64     // the copy's, by the common clock
	jitter      int64     // of that time
	distinctive bool      // the copy has a count and is not idle, so it is unlikely to recur
	best        candidate // so far
	sinceOwn    int64     // the time since the copy's own feed last had the same octets, or notBefore
}

// match returns the frame that a new copy is of, if there is one. On the way it learns whether the channel's frames
// recur, and how the source's clock stands.
func (m *Merger) match(r *reception, frame *record.Frame, hash uint64) candidate {
	c := r.feed.channel
	s := search{
		copy:        r,
		time:        r.commonTime(),
		distinctive: c.hasCount() && !frame.Idle,
		sinceOwn:    notBefore,
	}
	if r.stampedOnArrival {
		s.jitter = int64(arrivalJitter)
	}

	held := m.byHash[hash]
	for tries := 0; held != nil && tries < maxCandidates; tries++ {
		if held.copies[0].feed.channel == c && bytes.Equal(held.frame.Frame, frame.Frame) {
			s.tryHeld(held)
		}
		held = held.older
	}
	m.history.each(hash, s.tryReleased)

	if s.sinceOwn >= 0 {
		r.noteRecurrence(s.sinceOwn)
	}
	// A match that was chosen by the clocks says nothing new about them.
	certain := s.best.exists() && !frame.Idle && (s.best.inStep || !s.best.recurring)
	if certain {
		s.correctClock()
	}
	return s.best
}

func (s *search) tryHeld(held *heldFrame) {
	own := s.copy.feed
	for _, other := range held.copies {
		if other.feed == own {
			s.hadBefore(distance(s.copy.time, other.time))
			return
		}
	}
	c := candidate{held: held, apart: distance(s.time, held.time()), recurring: held.recurring}
	for _, other := range held.references() {
		common := own.inCommon[other.feed]
		if common.covers(other.extended) { // the copy comes after a frame that this one does not come after
			return
		}
		if common.predicts(s.copy.extended, other.extended) {
			c.inStep = true
		}
	}
	s.consider(c)
}

// tryReleased reports whether older entries are worth trying.
func (s *search) tryReleased(entry *historyEntry) bool {
	own := s.copy.feed
	c := candidate{released: entry, apart: distance(s.time, entry.time), recurring: entry.recurring}

	// A late frame has no place in the merged stream, so all that is known is who brought it.
	feedIsPast := entry.lateFrom == own.source.tag
	if !entry.wasLate() {
		feedIsPast = own.toMerged.covers(entry.extended)
		c.inStep = own.toMerged.predicts(s.copy.extended, entry.extended)
	}
	if feedIsPast {
		s.hadBefore(c.apart)
		return false
	}
	s.consider(c)
	return true
}

// hadBefore notes a frame with the same octets that lies earlier in the copy's own feed, and so is another frame.
func (s *search) hadBefore(ago int64) {
	if ago <= int64(MaxSkew) && (s.sinceOwn < 0 || ago < s.sinceOwn) {
		s.sinceOwn = ago
	}
}

func (s *search) consider(c candidate) {
	c.inStep = c.inStep && s.copy.feed.channel.hasCount()
	c.recurring = c.recurring || s.copy.nearRecurrence()
	if s.nearEnough(&c) && c.beats(&s.best) {
		s.best = c
	}
}

// nearEnough reports whether the times allow a candidate to be the copy's frame.
func (s *search) nearEnough(c *candidate) bool {
	switch {
	case c.recurring && !c.inStep: // only the time can tell which recurrence the copy is of
		return c.apart <= max(s.copy.feed.channel.period/2, s.jitter)
	case c.held != nil && s.distinctive: // both arrived within a window, so any difference is a clock's error
		return true
	}
	return c.apart <= int64(MaxSkew)
}

// correctClock sets a clock offset so that the copy and its match have the same time. The source that joined later is
// the one corrected, so that the common clock does not jump.
func (s *search) correctClock() {
	own := s.copy.feed.source
	if s.best.released != nil {
		own.clockOffset = s.copy.time - s.best.released.time
		return
	}
	first := s.best.held.copies[0]
	other := first.feed.source
	if other.joinedAfter(own) {
		other.clockOffset = first.time - s.time
	} else {
		own.clockOffset = s.copy.time - first.commonTime()
	}
}

// noteRecurrence records that a feed has had the copy's octets before, that long ago. The frames within a cycle of
// the copy may then recur too.
func (r *reception) noteRecurrence(period int64) {
	c := r.feed.channel
	if c.period == 0 || period < c.period {
		c.period = max(period, 1)
	}
	if !r.nearRecurrence() { // otherwise they were marked as they arrived
		r.markLastCycleRecurring()
	}
	r.feed.lastRecurrence = r.place
}

func (r *reception) markLastCycleRecurring() {
	for _, earlier := range slices.Backward(r.feed.queue.all()) {
		if r.unwrapped-earlier.unwrapped > fullCycle {
			break
		}
		if earlier.frame != nil {
			earlier.frame.recurring = true
		}
	}
}

// nearRecurrence reports whether the copy lies within a cycle after one that recurred.
func (r *reception) nearRecurrence() bool {
	last := &r.feed.lastRecurrence
	return last.set && r.unwrapped-last.unwrapped <= fullCycle
}

func distance(a, b int64) int64 { return max(a-b, b-a) }
