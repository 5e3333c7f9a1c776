package merge

import (
	"bytes"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Add takes a copy. Next must then be called until it has nothing more.
func (m *Merger) Add(in Copy) {
	m.counters.Copies++
	f := m.feedOf(in.Source, in.channelID())
	switch {
	case f == nil:
		m.counters.Refused++
		return
	case f.alreadyHas(in.Frame):
		m.counters.Resent++
		return
	}
	r := f.receive(in.Frame, m.now)
	f.source.note(r, m.now, m.config.Window)

	hash := xxhash.Sum64(in.Frame.Frame)
	same := m.match(r, in.Frame, hash)
	switch {
	case same.held != nil:
		m.counters.Duplicates++
		same.held.keepBetterStamp(in.Frame, in.Station)
		m.attach(same.held, r)
	case same.released != nil:
		m.counters.Duplicates++
		m.followReleased(same.released, r)
	default:
		m.counters.Held++
		m.attach(m.hold(in, r, hash), r)
	}
	m.enqueue(r)
	r.alignWithOtherFeeds()
}

// hold makes a held frame from its first copy.
func (m *Merger) hold(in Copy, r *reception, hash uint64) *heldFrame {
	held := &heldFrame{
		frame:        *in.Frame,
		stampedBy:    r.feed.source.Station,
		hash:         hash,
		position:     in.Position,
		due:          m.now + m.config.Window,
		mergedBefore: r.feed.channel.lastMerged,
		master:       in.MasterCount,
		hasMaster:    in.Master,
		recurring:    r.nearRecurrence(),
	}
	held.frame.Frame = bytes.Clone(in.Frame.Frame)
	held.frame.USLP = nil
	held.frame.HeardBy = nil

	m.indexByHash(held)
	m.arrivals.push(held)
	m.heldOctets += len(held.frame.Frame) + frameOverhead
	return held
}

// timeRank orders the sources of time stamps. The time of arrival is the worst, with 0.
var timeRank = map[record.TimeSource]int{record.FromSymbols: 1, record.FromTag: 2}

// keepBetterStamp takes another copy's time if it is better, and the quality that came with it.
// Among equals the first station by name wins, so that the result does not depend on the order of arrival.
func (h *heldFrame) keepBetterStamp(other *record.Frame, station string) {
	own := &h.frame
	better := station < h.stampedBy
	if other.TimeSource != own.TimeSource {
		better = timeRank[other.TimeSource] > timeRank[own.TimeSource]
	}
	if better {
		own.Time = other.Time
		own.TimeSource = other.TimeSource
		own.Quality = other.Quality
		h.stampedBy = station
	}
	if own.Check == record.CheckNone {
		own.Check = other.Check
	}
}

// attach adds a copy to a held frame. Once every listed station has reported the frame, it need wait no longer.
func (m *Merger) attach(held *heldFrame, r *reception) {
	r.frame = held
	held.copies = append(held.copies, r)
	m.heldOctets += copyOverhead

	from := r.feed.source
	i, known := slices.BinarySearch(held.frame.HeardBy, from.Station)
	if known { // by another link of the same station
		return
	}
	held.frame.HeardBy = slices.Insert(held.frame.HeardBy, i, from.Station)
	if !from.listed {
		return
	}
	held.listedHeardBy++
	if held.listedHeardBy == len(m.config.Stations) {
		m.markUrgent(held)
	}
}

// followReleased takes a copy of a frame that has been released. If that frame was merged, the held frames that this
// source received before it have missed their place.
func (m *Merger) followReleased(released *historyEntry, r *reception) {
	if released.wasLate() {
		return
	}
	r.alignWithMerged(released.extended)
	for _, earlier := range slices.Backward(r.feed.queue.all()) {
		if earlier.toMerged.set { // the copies before it were marked then
			break
		}
		if earlier.isHeld() {
			earlier.frame.late = true
			m.markUrgent(earlier.frame)
		}
	}
}

// enqueue puts a copy in its feed's queue and in its source's. A copy of a released frame is queued only in its feed,
// and only behind held ones, since feed.done must not pass those.
func (m *Merger) enqueue(r *reception) {
	f := r.feed
	atHead := f.queue.len() == 0
	if atHead && r.frame == nil {
		f.markDone(r)
		return
	}
	f.channel.first = nil
	f.queue.push(r)
	if r.frame == nil {
		return
	}
	f.source.queue.push(r)
	if atHead {
		m.markBusy(f)
	} else {
		r.frame.copiesBehind++
	}
}

func (m *Merger) markBusy(f *feed) {
	c := f.channel
	if len(c.busy) == 0 {
		m.busy = append(m.busy, c)
	}
	c.busy = append(c.busy, f)
}
