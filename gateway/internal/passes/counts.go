package passes

import (
	"math"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// This file is what a Tracker counts within a pass.

// Frame counts the frame that has arrived.
func (t *Tracker) Frame(f *record.Frame) {
	h := &t.latest.head
	t.findChannel(f.Address)
	t.before = t.channel.End
	t.count = f.Count
	t.steady = f.Protocol == record.TM && f.TimeSource != record.FromArrival
	t.channel.End = h.Last
	t.channel.Frames++
	h.Frames++
	h.Current.Frames++
	h.Current.Radio = t.radio
	h.EsN0 = 0
	if isMeasured(f.Quality.EsN0) {
		h.EsN0 = f.Quality.EsN0
		h.Current.Measured++
		h.Current.EsN0 += f.Quality.EsN0
	}
	if failedSDLS(f) {
		h.Failures.Security++
		t.channel.Failures.Security++
	}
}

func failedSDLS(f *record.Frame) bool {
	return f.Security != "" && f.Security != record.Verified && f.Security != record.Opaque
}

// isMeasured is false for the 0 of a frame that arrived decoded, and for what is no number.
func isMeasured(esN0 float64) bool {
	const limit = 1000 // dB
	return esN0 != 0 && -limit < esN0 && esN0 < limit
}

func (t *Tracker) findChannel(a record.Address) {
	if t.channel != nil && t.address == a {
		return
	}
	t.address = a
	id := channelOf(a)
	h := &t.latest.head
	for i := range h.Channels { // by index, as a Channel is too large to copy for each frame
		if h.Channels[i].ChannelID == id {
			t.channel = &h.Channels[i]
			return
		}
	}
	if len(h.Channels) < maxChannels {
		h.Channels = append(h.Channels, Channel{ChannelID: id, Start: h.Last, End: h.Last})
		t.channel = &h.Channels[len(h.Channels)-1]
		return
	}
	t.unlisted = Channel{ChannelID: id, End: h.Start}
	t.channel = &t.unlisted
}

// FirstOnChannel reports whether the frame is its channel's first in this pass.
// Whatever the count has skipped before such a frame was sent while nobody listened, and is no loss.
func (t *Tracker) FirstOnChannel() bool { return t.channel != &t.unlisted && t.channel.Frames == 1 }

// NotStored says that the frame is not kept.
func (t *Tracker) NotStored() { t.latest.head.NotStored++ }

// Packet counts a unit of data that the frame has completed.
func (t *Tracker) Packet(p *record.Packet) {
	t.latest.contents.Add(p)
	t.latest.head.Packets++
	t.channel.Packets++
}

// Malformed says that the frame's header or data is impossible.
func (t *Tracker) Malformed() {
	t.latest.head.Failures.Malformed++
	t.channel.Failures.Malformed++
}

// Unwrap returns how many frames are missing before the frame, if its count has skipped so many. TM counts in one
// octet, which a fade of seconds takes full circle. But it sends without a break, so the time of the fade tells how
// often. That is believed only if, at the channel's rate so far, it agrees with the count to the very frame.
func (t *Tracker) Unwrap(skipped uint64) (lost uint64) {
	const (
		circle         = 256
		leastIntervals = 16 // from which the rate is known
	)
	c := t.channel
	known := t.before.Sub(c.Start)
	if !t.steady || skipped == 0 || c.Frames < leastIntervals+2 || known <= 0 {
		return skipped
	}
	intervals := float64(c.Frames - 2 + c.LostFrames) // up to the frame before this one
	byTime := math.Round(intervals*float64(c.End.Sub(t.before))/float64(known)) - 1
	if byTime > circle && byTime < math.MaxUint32 && uint64(byTime)%circle == skipped {
		return uint64(byTime)
	}
	return skipped
}

// Gap says that the frame's count does not follow the last. It returns the times of the two frames.
func (t *Tracker) Gap(lost uint64) (since, until time.Time) {
	s := t.latest
	s.head.GapCount++
	s.head.LostFrames += lost
	s.head.Current.Lost += lost
	t.channel.GapCount++
	t.channel.LostFrames += lost
	if t.channel != &t.unlisted {
		s.detailsChanged = true
		s.details.Gaps = addGap(s.details.Gaps, Gap{
			ChannelID: t.channel.ChannelID,
			Since:     t.before,
			Until:     s.head.Last,
			Lost:      lost,
			Count:     t.count,
			Gaps:      1,
		})
	}
	return t.before, s.head.Last
}

// Recovered says that the frame was missing in an earlier gap.
func (t *Tracker) Recovered() {
	if t.channel.LostFrames == 0 { // that was in an earlier pass
		return
	}
	s := t.latest
	s.head.LostFrames--
	t.channel.LostFrames--
	recoverFrame(s.details.Gaps, t.channel.ChannelID, t.count)
	s.detailsChanged = true
}

// FrameTime returns the time of the last frame, if a pass is open.
func (t *Tracker) FrameTime() (at time.Time, ok bool) {
	if !t.Open() {
		return at, false
	}
	return t.latest.head.Last, true
}

// Radio takes the radio's latest reading, which the following frames are listed with.
func (t *Tracker) Radio(r Radio) { t.radio = &r }

// Sent adds to what the link has sent, if a pass is open. It leaves Owed alone.
func (t *Tracker) Sent(more Sending) {
	if !t.Open() || more == (Sending{}) {
		return
	}
	total := &t.latest.head.Sending
	total.Frames += more.Frames
	total.Sent += more.Sent
	total.Acknowledged += more.Acknowledged
	t.latest.changed = true
}

// Owed says how many units wait for the link now.
func (t *Tracker) Owed(units uint64) {
	if t.Open() && t.latest.head.Sending.Owed != units {
		t.latest.head.Sending.Owed = units
		t.latest.changed = true
	}
}

// Event is shown each of the link's other events, once that is in the journal. It keeps the reports of sessions.
// A session whose timers are longer than the gap ends after its pass, and still belongs to it.
func (t *Tracker) Event(e events.Event) {
	report, ok := events.SessionEnded.DataOf(e)
	if !ok || t.latest == nil || !t.Open() && report.FramesReceived == 0 {
		return
	}
	t.latest.addSession(report)
	t.markEnd()
}

func (s *state) addSession(report events.SessionReport) {
	if len(s.details.Sessions) == maxSessions {
		s.details.Sessions = slices.Delete(s.details.Sessions, 0, 1)
	}
	s.details.Sessions = append(s.details.Sessions, report)
	s.detailsChanged = true
}
