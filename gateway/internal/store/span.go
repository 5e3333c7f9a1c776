package store

import (
	"cmp"
	"math"
	"slices"
)

// span is the ids after one and up to another.
type span struct{ after, through uint64 }

// endless is the end of a span that has none. It leaves room to add one.
const endless = math.MaxUint64 - 1

func (s span) length() uint64         { return s.through - min(s.after, s.through) }
func (s span) has(id uint64) bool     { return s.after < id && id <= s.through }
func (s span) covers(other span) bool { return s.after <= other.after && other.through <= s.through }

func (s span) overlaps(other span) bool { return s.after < other.through && other.after < s.through }

// unite returns the ids of some spans as the fewest spans, in order. It reuses their array.
func unite(spans []span) []span {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.after, b.after) })
	united := spans[:0]
	for _, s := range spans {
		last := len(united) - 1
		switch {
		case s.length() == 0:
		case last >= 0 && s.after <= united[last].through:
			united[last].through = max(united[last].through, s.through)
		default:
			united = append(united, s)
		}
	}
	return united
}
