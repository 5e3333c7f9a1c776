package twoway

import (
	"slices"
	"time"
)

// unitTracker tells the supply what becomes of its units, and remembers those that are on their way to the sink.
//
// It stores nothing itself. The supply records each fate in the same commit as the link's checkpoint,
// so a new fate is a reason for one.
type unitTracker struct {
	supply Supply

	leaving   []Mark // the units that end in frames from Next which the sink has yet to take
	lastFrame int    // leaving[lastFrame:] end in the last of those frames

	fates        uint64 // how many the supply has been told
	fatesWritten uint64 // the same at the last checkpoint
}

func (t *unitTracker) settle(now time.Time, fate Fate, why error, marks ...Mark) {
	for _, m := range marks {
		t.supply.Settle(now, m, fate, why)
		t.fates++
	}
}

func (t *unitTracker) beginFrame() { t.lastFrame = len(t.leaving) }

// leave notes the units that end in the frame that is being handed out.
func (t *unitTracker) leave(marks ...Mark) { t.leaving = append(t.leaving, marks...) }

func (t *unitTracker) radiated(now time.Time) {
	t.settle(now, Radiated, nil, t.leaving...)
	t.leaving = t.leaving[:0]
	t.lastFrame = 0
}

// recall settles leaving[from:], whose frames did not leave. It passes over the units that a FOP has kept:
// to the FOP, their frames were lost on the way.
func (t *unitTracker) recall(now time.Time, from int, kept []Mark, fate Fate, why error) {
	for _, m := range t.leaving[from:] {
		if !slices.Contains(kept, m) {
			t.settle(now, fate, why, m)
		}
	}
	t.leaving = t.leaving[:from]
	t.lastFrame = from
}

func (t *unitTracker) restore(Archive) error { return nil }

func (t *unitTracker) changed() bool { return t.fates != t.fatesWritten }

func (t *unitTracker) checkpoint(Journal) (committed func()) {
	t.fatesWritten = t.fates
	return nil
}
