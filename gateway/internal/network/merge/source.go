package merge

import (
	"fmt"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
)

// source is the state of a Source, over all channels.
type source struct {
	Source
	tag       uint32           // stands for it in the history; never 0
	listed    bool             // its station is one of Config.Stations
	queue     fifo[*reception] // its copies in its own order; the head is of a held frame
	feedCount int

	clockOffset   int64         // its clock less the common one
	activeSince   time.Duration // from when it has sent with no pause longer than the window, by Merger.now
	activeUntil   time.Duration // when it last sent, by Merger.now
	lastFrameTime int64         // of its newest copy, by its own clock

	heard uint64 // copies, other than those it sent again
	alone uint64 // merged frames of which it had the only copy
	late  uint64 // frames released as Late or LateAgain
}

// tag stands for a source in stored pages, so its spelling must not change. It is never 0.
func (s Source) tag() uint32 {
	return uint32(xxhash.Sum64String(fmt.Sprintf("{%s %s %d}", s.Station, s.Link, s.Origin))) | 1
}

// note counts a new copy.
func (s *source) note(r *reception, now, window time.Duration) {
	if s.heard == 0 || now-s.activeUntil > window {
		s.activeSince = now
	}
	s.activeUntil = now
	s.lastFrameTime = r.time
	s.heard++
}

// joinedAfter reports whether s began to send later than other. The tags break a tie.
func (s *source) joinedAfter(other *source) bool {
	if s.activeSince != other.activeSince {
		return s.activeSince > other.activeSince
	}
	return s.tag > other.tag
}

// feedOf returns a source's feed of a channel, which it makes if need be. It returns nil if there is no room for one.
func (m *Merger) feedOf(from Source, id channelID) *feed {
	if c := m.channels[id]; c != nil {
		if f := c.feeds[m.sources[from]]; f != nil {
			return f
		}
	}
	if m.feedCount >= MaxChains {
		idle := m.longestSilentFeed()
		if idle == nil {
			return nil
		}
		m.removeFeed(idle)
	}
	return m.addFeed(from, id)
}

func (m *Merger) addFeed(from Source, id channelID) *feed {
	s := m.sources[from]
	if s == nil {
		s = &source{Source: from, tag: from.tag(), listed: slices.Contains(m.config.Stations, from.Station)}
		m.sources[from] = s
	}
	c := m.channels[id]
	if c == nil {
		c = &channel{channelID: id, feeds: map[*source]*feed{}}
		m.channels[id] = c
	}
	f := &feed{source: s, channel: c, inCommon: map[*feed]commonFrame{}}
	c.feeds[s] = f
	s.feedCount++
	m.feedCount++
	return f
}

// longestSilentFeed chooses among the feeds that hold nothing. It returns nil if all hold something.
func (m *Merger) longestSilentFeed() *feed {
	var oldest *feed
	for _, c := range m.channels {
		for _, f := range c.feeds {
			if f.queue.len() == 0 && (oldest == nil || f.lastArrival < oldest.lastArrival) {
				oldest = f
			}
		}
	}
	return oldest
}

// removeFeed forgets a feed, and its channel and its source if they have no other.
func (m *Merger) removeFeed(f *feed) {
	delete(f.channel.feeds, f.source)
	for _, other := range f.channel.feeds {
		delete(other.inCommon, f)
	}
	if len(f.channel.feeds) == 0 {
		delete(m.channels, f.channel.channelID)
	}
	f.source.feedCount--
	if f.source.feedCount == 0 {
		delete(m.sources, f.source.Source)
	}
	m.feedCount--
}
