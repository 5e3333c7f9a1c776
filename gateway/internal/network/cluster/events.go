package cluster

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/network/merge"
)

// eventInterval is the least time between two events of one kind. The counters have the rest.
const eventInterval = time.Minute

const cureForLate = "a new link with a longer window merges the stream again from its start"

// eventDue reports whether an event of this kind may be given, and notes that it now is.
// It comes before the event is made, which would cost more than merging a frame.
func (r *Receiver) eventDue(kind events.Kind) bool {
	if time.Since(r.lastEvent[kind.Name]) < eventInterval {
		return false
	}
	r.lastEvent[kind.Name] = time.Now()
	return true
}

func (r *Receiver) reportUnreadable(d Delivery, err error) {
	const format = "message %d on %.200q was skipped: %v"
	if r.eventDue(events.Malformed.Kind) {
		r.out.Event(events.Malformed.New(events.Channel{}, format, d.Sequence, d.Subject, err))
	}
}

func (r *Receiver) reportRefused(station string) {
	const format = "frames of %s were left out, as %d channels of stations hold frames already; " +
		"merge each spacecraft on a link of its own"
	if r.eventDue(events.MergeFull.Kind) {
		r.out.Event(events.MergeFull.New(events.Station{Station: station}, format, station, merge.MaxChains))
	}
}

func (r *Receiver) reportHurried() {
	const format = "frames are leaving before their window ends, as %d MiB are held; " +
		"shorten the window, or list the stations"
	if r.eventDue(events.MergeFull.Kind) {
		r.out.Event(events.MergeFull.New(events.Station{}, format, merge.MaxHeld>>20))
	}
}

func (r *Receiver) reportLate(station string) {
	const format = "frames from %s came after the window of %v, and are stored out of order; " + cureForLate
	if r.eventDue(events.Late.Kind) {
		r.out.Event(events.Late.New(events.Station{Station: station}, format, station, r.config.Cluster.Window))
	}
}

func (r *Receiver) reportTooLate(station string) {
	const format = "frames from %s are left out, as they are older than the last %d merged and may be repeats; " +
		cureForLate
	if r.eventDue(events.TooLate.Kind) {
		r.out.Event(events.TooLate.New(events.Station{Station: station}, format, station, merge.Remembered))
	}
}
