package merge

import (
	"math"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// place is where a frame lies in a feed or in the merged stream. Times are in nanoseconds since 1970.
type place struct {
	set       bool   // false before the first frame
	id        uint64 // the source's id of the copy
	count     uint64 // as in the frame
	time      int64  // in a feed by the source's clock, and in the merged stream by the common one
	latest    int64  // the greatest time in the feed up to here
	unwrapped int64  // the count, never wrapping
	extended  int64  // unwrapped, plus the skips of all fades up to here
}

// alignment is the extended counts of one frame: in a feed, and in another feed or the merged stream.
type alignment struct {
	set   bool // false until there is such a frame
	own   int64
	other int64
}

// covers reports whether the frame with the extended count other is the aligned frame or an earlier one.
func (a alignment) covers(other int64) bool { return a.set && other <= a.other }

// predicts reports whether two extended counts lie equally far past the aligned frame.
func (a alignment) predicts(own, other int64) bool { return a.set && other-a.other == own-a.own }

// reception is what is kept of one copy.
type reception struct {
	place
	feed     *feed
	frame    *heldFrame // nil if the frame had been released before the copy arrived
	toMerged alignment  // set once its frame is known to have been merged

	// How far it lies after the feed's previous copy.
	step     int64   // by the counts, whole cycles aside
	gap      float64 // in frames: step, or after a pause what the time suggests; infinite for a feed's first copy
	fadeSkip int64   // what the pause added to its extended count

	stampedOnArrival bool // its time is that of its arrival at the station, so stalls show in it
	afterStall       bool // the pause proved to be a stall, so gap is step, and fadeSkip is to be disregarded
}

func (r *reception) isHeld() bool { return r.frame != nil && !r.frame.released }

// commonTime is the copy's time by the common clock.
func (r *reception) commonTime() int64 { return r.time - r.feed.source.clockOffset }

// feed is what one source has received of one channel.
type feed struct {
	source  *source
	channel *channel
	queue   fifo[*reception] // in the source's order; the head is of a held frame

	// The newest copy.
	last        place
	lastArrival time.Duration // by Merger.now
	toMerged    alignment     // of the newest copy whose frame is known to have been merged

	// The newest copy to have left the queue. A restart goes on from these.
	done           place
	doneToMerged   alignment // of the newest such copy whose frame was merged
	doneOutOfOrder bool      // its frame was not merged, but late

	interval       float64               // the usual time from one count to the next; 0 until it is known
	lastPause      int64                 // the extended count of the newest copy that came after a pause
	lastRecurrence place                 // the newest copy whose octets the feed had had before
	inCommon       map[*feed]commonFrame // with other feeds of the channel
}

// alreadyHas reports whether the source is sending a copy again. It goes by the time as well as the id,
// so that a station restored from a backup, which uses ids again, is not ignored.
func (f *feed) alreadyHas(frame *record.Frame) bool {
	return f.last.set && frame.ID <= f.last.id && frame.Time.UnixNano() <= f.last.latest
}

// receive gives a new copy its place in the feed. It does not queue it.
func (f *feed) receive(frame *record.Frame, now time.Duration) *reception {
	stamp := frame.Time.UnixNano()
	r := &reception{
		place:            place{set: true, id: frame.ID, count: frame.Count, time: stamp, latest: stamp},
		feed:             f,
		gap:              math.Inf(1),
		stampedOnArrival: frame.TimeSource == record.FromArrival,
	}
	if f.last.set {
		f.placeAfterLast(r)
	}
	f.last = r.place
	f.lastArrival = now
	return r
}

func (f *feed) placeAfterLast(r *reception) {
	elapsed := max(r.time-f.last.time, 0)
	r.step = f.channel.step(f.last.count, r.count)
	r.gap = float64(r.step)
	if f.interval > 0 && couldHideCycle(elapsed, r.step, f.interval) {
		r.gap = float64(elapsed) / f.interval
		r.fadeSkip = fadeSkip(elapsed, r.stampedOnArrival)
	}
	r.latest = max(r.time, f.last.latest)
	r.unwrapped = f.last.unwrapped + r.step
	r.extended = f.last.extended + r.step + r.fadeSkip

	if r.gap > float64(r.step) {
		f.lastPause = r.extended
	}
	f.learnInterval(float64(elapsed) / float64(r.step))
}

// couldHideCycle reports whether a time is nearer to one more cycle of a one-octet count than to the step alone.
func couldHideCycle(elapsed, step int64, interval float64) bool {
	return float64(elapsed) > interval*float64(step+halfCycle)
}

// fadeSkip is what a pause adds to the extended count: one for each microsecond. That is no estimate of the frames
// missed. It only has to be so large that the counts on the two sides of the pause are not taken to be in step.
func fadeSkip(elapsed int64, stampedOnArrival bool) int64 {
	if stampedOnArrival && elapsed <= int64(time.Second) {
		return 0 // so short a pause may be the station's own
	}
	return elapsed / int64(time.Microsecond)
}

// learnInterval keeps a moving average. Each sample is capped, so that one fade hardly moves it.
func (f *feed) learnInterval(sample float64) {
	const (
		mostTimesAverage = 4
		smoothing        = 16
	)
	if f.interval == 0 {
		f.interval = sample
	}
	f.interval += (min(sample, mostTimesAverage*f.interval) - f.interval) / smoothing
}

// dropReleased takes the copies of released frames off the head of the queue.
func (f *feed) dropReleased() {
	if f.queue.len() == 0 || f.queue.head().isHeld() {
		return
	}
	for f.queue.len() > 0 && !f.queue.head().isHeld() {
		f.markDone(f.queue.pop())
	}
	if f.queue.len() > 0 {
		f.queue.head().frame.copiesBehind--
	}
}

// markDone notes that a restart will not need this copy, nor any before it.
func (f *feed) markDone(r *reception) {
	f.done = r.place
	f.doneOutOfOrder = !r.toMerged.set
	if r.toMerged.set {
		f.doneToMerged = r.toMerged
	}
}

// alignWithMerged notes that the copy's frame has that extended count in the merged stream.
func (r *reception) alignWithMerged(extended int64) {
	r.toMerged = alignment{set: true, own: r.extended, other: extended}
	r.feed.toMerged = r.toMerged
}
