package combine

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/uslpgw/uslpgw/sdr"
)

// never is a position before all others, from which lengths can still be subtracted.
const never = math.MinInt64 / 4

// A source is one input, and all that is known of it.
type source struct {
	Source
	number int

	buffer
	tags     []tag     // in order; the first may lie before the floor
	holes    []hole    // in order
	arrivals []arrival // in order; none if it is recorded
	balanced bool      // the link is randomized, so its symbols have no mean
	integers bool      // its symbols come as int8

	ended     bool
	connected bool
	carrier   bool
	absent    bool  // it is not waited for until it gives symbols again
	expected  bool  // it has just connected or returned, and is waited for until it has been searched for
	late      bool  // the search found it further from another in time than may be waited for
	behind    int64 // if so, the positions by which its symbols follow the other's
	reception *sdr.Reception

	orientation
	family  int
	movedAt int64 // the position of its last small move
	slips   uint64

	passedTo int64 // the index up to which it has been in the lead

	grantedAt time.Time // when a search for it was last paid for

	view        view
	quality     quality
	record      record
	trial       trial
	familyTrial trial // of all its family summed, if it is the first of that
	report      report
	skewed      []float32 // scratch
}

// A tag gives the time or the rate at an index.
type tag struct {
	index int64
	time  time.Time
	rate  float64
}

// A hole is input that was lost. Where its length is not known it is empty.
type hole struct{ from, to int64 }

// An arrival says when the symbols up to an index came.
type arrival struct {
	end  int64
	time time.Time
}

// index returns the source's index of a position.
func (s *source) index(position int64) int64 { return position + s.delay() }

// position returns where an index lies on the timeline.
func (s *source) position(index int64) int64 { return index - s.delay() }

// head is the position after the source's last symbol, and tail that of its first.
func (s *source) head() int64 { return s.position(s.end) }
func (s *source) tail() int64 { return s.position(s.floor) }

// isAwaited reports whether the output may wait for a live source.
func (s *source) isAwaited() bool { return !s.absent || s.expected }

// isGone reports whether a source has nothing from a position on, and is not waited for.
func (s *source) isGone(position int64) bool { return s.head() <= position && (s.ended || s.absent) }

// read fills dst with the symbols from a position on, as the source would give them after a move.
func (s *source) read(dst []float32, from int64, move orientation) {
	o := s.moved(move)
	if o.isPlain() {
		s.copyTo(dst, from+o.shift[0])
		if o.inverted[0] {
			scale(dst, -1)
		}
		return
	}
	least := min(o.shift[0], o.shift[1])
	s.skewed = resize(s.skewed, len(dst)+int(abs(o.shift[0]-o.shift[1])))
	s.copyTo(s.skewed, from+least)
	for rail := range 2 {
		sign := signOf(o.inverted[rail])
		symbols := s.skewed[o.shift[rail]-least:]
		for i := int(from+int64(rail)) & 1; i < len(dst); i += 2 {
			dst[i] = sign * symbols[i]
		}
	}
}

func (s *source) add(d sdr.Data, now time.Time) {
	if !d.Time.IsZero() || d.Rate != 0 {
		s.addTag(tag{index: s.end, time: d.Time, rate: d.Rate})
	}
	if d.Reception != nil {
		s.reception = d.Reception
	}
	s.integers = d.Soft != nil
	s.appendSoft(d.Soft)
	s.appendFloat(d.Float)
	s.noteArrival(now)
}

// addTag completes a tag from the one before it, so that each stands by itself.
func (s *source) addTag(t tag) {
	if len(s.tags) > 0 {
		last := s.tags[len(s.tags)-1].at(t.index)
		if t.rate == 0 {
			t.rate = last.rate
		}
		if t.time.IsZero() {
			t.time = last.time
		}
	}
	s.tags = append(s.tags, t)
}

// at counts on from a tag to a later index. Without a rate, the time there is not known.
func (t tag) at(index int64) tag {
	later := tag{index: index, rate: t.rate}
	switch {
	case index == t.index:
		return t
	case t.rate > 0 && !t.time.IsZero():
		later.time = t.time.Add(time.Duration(float64(index-t.index) / t.rate * float64(time.Second)))
	}
	return later
}

// tagsBefore returns how many of the tags lie before an index.
func (s *source) tagsBefore(index int64) int {
	return sort.Search(len(s.tags), func(i int) bool { return s.tags[i].index >= index })
}

func (s *source) noteArrival(now time.Time) {
	last := len(s.arrivals) - 1
	switch {
	case s.Recorded:
	case last >= 0 && now.Sub(s.arrivals[last].time) < time.Millisecond:
		s.arrivals[last].end = s.end
	default:
		s.arrivals = append(s.arrivals, arrival{end: s.end, time: now})
	}
}

// arrivedBy returns the position after the symbols that had come by a time.
func (s *source) arrivedBy(t time.Time) int64 {
	n := sort.Search(len(s.arrivals), func(i int) bool { return s.arrivals[i].time.After(t) })
	if n == 0 {
		return never
	}
	return s.position(s.arrivals[n-1].end)
}

// arrivalOf returns when the symbol at a position came, or the zero time if it has not or is recorded.
func (s *source) arrivalOf(position int64) time.Time {
	index := s.index(position)
	n := sort.Search(len(s.arrivals), func(i int) bool { return s.arrivals[i].end > index })
	if n == len(s.arrivals) {
		return time.Time{}
	}
	return s.arrivals[n].time
}

// addHole notes that input was lost, and keeps the place of so many symbols.
func (s *source) addHole(length int64) {
	from := s.end
	s.appendZeros(int(length))
	last := len(s.holes) - 1
	switch {
	case s.end == 0:
	case last >= 0 && s.holes[last].to == from:
		s.holes[last].to = s.end
	default:
		s.holes = append(s.holes, hole{from: from, to: s.end})
	}
}

// holeIn returns the positions of the first hole that touches a range.
func (s *source) holeIn(from, to int64) (hole, bool) {
	i := sort.Search(len(s.holes), func(i int) bool { return s.position(s.holes[i].to) >= from })
	if i == len(s.holes) || s.position(s.holes[i].from) >= to {
		return hole{}, false
	}
	return hole{from: s.position(s.holes[i].from), to: s.position(s.holes[i].to)}, true
}

// forget drops what lies before a position.
func (s *source) forget(position int64) {
	s.discard(s.index(position))
	for len(s.tags) > 1 && s.tags[1].index <= s.floor {
		s.tags = s.tags[1:]
	}
	for len(s.holes) > 0 && s.holes[0].to < s.floor {
		s.holes = s.holes[1:]
	}
	for len(s.arrivals) > 1 && s.arrivals[0].end <= s.floor {
		s.arrivals = s.arrivals[1:]
	}
}

// resize returns n elements of scratch space, in s if they fit.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
