package twoway

import (
	"errors"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// stragglerWait keeps a link that has just started from numbering frames while others may still be on their way to its
// peer. It would take its first number from a report that does not count them, the peer would discard its frames as
// repeats, and the next report would acknowledge them. Such frames are its own that no longer suit its settings, or
// those of any link that has just stopped, since that may have had the same peer.
type stragglerWait struct {
	channels *channelSet
	started  time.Time
	until    time.Time

	leaves time.Time // when the frames that this link leaves behind will have been answered; zero if it leaves none
	stored bool
}

func (w *stragglerWait) holds(now time.Time) bool { return now.Before(w.until) }

// restore follows that of the channels. A link that has taken up its frames goes on from their numbers.
func (w *stragglerWait) restore(a Archive) error {
	c := w.channels.config
	if w.channels.framer == nil || !numbersOutlastRestart(c) || w.channels.hasNumbered() {
		return nil
	}
	longest := w.started.Add(answerTime(c))
	if droppedFrames := w.channels.store.changed(); droppedFrames {
		w.until = longest
		return nil
	}
	var damage error
	err := a.Each(store.UnansweredPrefix, "", func(_ string, value []byte) bool {
		var answered time.Time
		damage = answered.UnmarshalText(value)
		if answered.After(w.until) {
			w.until = answered
		}
		return damage == nil
	})
	if w.until.After(longest) {
		w.until = longest
	}
	return errors.Join(err, damage)
}

// close notes the frames that the link leaves behind, or is still waiting out.
func (w *stragglerWait) close(now time.Time) {
	switch c := w.channels.config; {
	case w.channels.hasNumbered() && numbersOutlastRestart(c):
		w.leaves = now.Add(answerTime(c))
	case w.holds(now):
		w.leaves = w.until
	}
}

func (w *stragglerWait) changed() bool { return !w.leaves.IsZero() && !w.stored }

func (w *stragglerWait) checkpoint(j Journal) (committed func()) {
	if w.changed() {
		j.Set(store.UnansweredPrefix+w.channels.config.Name, w.leaves.UTC().AppendFormat(nil, time.RFC3339Nano))
		w.stored = true
	}
	return nil
}

// hasNumbered reports whether any frame has a number and is not acknowledged.
func (s *channelSet) hasNumbered() bool {
	return slices.ContainsFunc(s.all, func(c channel) bool { return c.numbered() > 0 })
}
