package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// copParts is what COP-1 and COP-P both work with.
type copParts struct {
	config     *config.Link
	emit       func(events.Event)
	channels   *channelSet
	room       *storeRoom
	directives *directiveLog
}

// numbersOutlastRestart reports whether a link's frame numbers are stored. Those of a session end with it.
func numbersOutlastRestart(c *config.Link) bool { return c.Session == config.None }

// answerTime is how long a frame may go unanswered: the round trip and, where the rate is known,
// the longest frame each way.
func answerTime(c *config.Link) time.Duration {
	return c.RoundTrip + c.Receive.FrameTime() + c.Transmit.FrameTime()
}

// listedVCIDs returns the channels that report before any frame has come: those that a side lists, or else channel 0.
func listedVCIDs(side *config.Side) (vcids []uint8) {
	if len(side.Channels) == 0 {
		return []uint8{0}
	}
	for _, c := range side.Channels {
		vcids = append(vcids, vcidOf(c))
	}
	return vcids
}

func vcidOf(c config.Channel) uint8 {
	if c.VCID == nil {
		return 0
	}
	return *c.VCID
}

// storeRoom knows whether the store can take more into custody, and counts the frames that it could not.
type storeRoom struct {
	emit     func(events.Event)
	full     bool
	reported bool // there has been an event since the store filled
	refused  uint64
}

func (r *storeRoom) set(full bool) {
	r.full = full
	if !full {
		r.reported = false
	}
}

// refuse counts a frame that was not taken into custody, and raises an event at the first of a run.
func (r *storeRoom) refuse() {
	r.refused++
	if !r.reported {
		r.reported = true
		r.emit(events.CustodyRefused.New("the store is full, so frames are not acknowledged; their sender keeps them"))
	}
}
