package merge

import (
	"cmp"
	"slices"
)

// A station that stamps frames as they arrive shows its own stalls as pauses, just as it shows fades. The other
// stations tell the two apart. From one frame in common to the next, a fade takes equally long for all of them,
// and a stall does not.

// maxScatteredLoss is the most counts between two frames in common that are put down to scattered loss.
// A fade seldom comes so near to a whole number of cycles.
const maxScatteredLoss = 24

// commonFrame is the newest frame that a feed has in common with another.
type commonFrame struct {
	alignment
	unwrapped int64 // its count in the feed that keeps this
	ownTime   int64 // by that feed's clock
	otherTime int64 // by the other feed's clock
}

// alignWithOtherFeeds notes the frame of a queued copy as common to its feed and those of the frame's other copies.
func (r *reception) alignWithOtherFeeds() {
	if r.frame == nil {
		return
	}
	for _, other := range r.frame.references() {
		if other != r {
			r.alignWith(other)
			other.alignWith(r)
		}
	}
}

func (r *reception) alignWith(other *reception) {
	f := r.feed
	previous := f.inCommon[other.feed]
	if previous.set && r.extended <= previous.own {
		return
	}
	current := commonFrame{
		alignment: alignment{set: true, own: r.extended, other: other.extended},
		unwrapped: r.unwrapped,
		ownTime:   r.time,
		otherTime: other.time,
	}
	f.inCommon[other.feed] = current

	pausedBetween := previous.set && f.lastPause > previous.own
	if pausedBetween && r.stampedOnArrival {
		interval := max(f.interval, other.feed.interval) // catching up after a stall makes an interval look short
		f.findStalls(previous, current, interval)
	}
}

// findStalls looks at the pauses between two frames in common. A pause stays a fade only if the other station took
// long enough for it, and either took as long as this one or the counts have gone far on.
func (f *feed) findStalls(from, to commonFrame, interval float64) {
	ownElapsed := to.ownTime - from.ownTime
	otherElapsed := to.otherTime - from.otherTime
	timesDiffer := float64(distance(ownElapsed, otherElapsed)) > interval*halfCycle/2
	allAreStalls := timesDiffer && to.unwrapped-from.unwrapped <= maxScatteredLoss

	for _, r := range f.queuedAfter(from.own) {
		if r.extended > to.own {
			break
		}
		if allAreStalls || !couldHideCycle(otherElapsed, r.step, interval) {
			r.gap = float64(r.step)
			r.afterStall = true
		}
	}
}

// queuedAfter returns the queued copies whose extended counts are above the one given.
func (f *feed) queuedAfter(extended int64) []*reception {
	queue := f.queue.all()
	first, _ := slices.BinarySearchFunc(queue, extended+1, func(r *reception, target int64) int {
		return cmp.Compare(r.extended, target)
	})
	return queue[first:]
}

// noFadeUpTo reports whether the times show no missed cycle between the head of the feed and a later copy.
func (f *feed) noFadeUpTo(last *reception) bool {
	first := f.queue.head()
	skips := (last.extended - first.extended) - (last.unwrapped - first.unwrapped)
	for _, r := range f.afterHead() {
		if skips == 0 || r.extended > last.extended {
			break
		}
		if r.afterStall {
			skips -= r.fadeSkip
		}
	}
	return skips == 0
}
