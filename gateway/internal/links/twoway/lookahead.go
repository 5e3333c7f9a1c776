package twoway

import (
	"math"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// lookaheadTime is the air time that prepared frames should fill. It covers the transmitter's lead over the clock,
// which it may ask for all at once, and a few commits. More would only delay urgent data and cancellations.
const lookaheadTime = 150 * time.Millisecond

// backlog is an amount of prepared frames.
type backlog struct{ frames, octets int }

// lookahead says how many frames to prepare before they are needed.
type lookahead struct {
	enough backlog // both must be reached
}

func newLookahead(side *config.Side) lookahead {
	l := lookahead{
		enough: backlog{frames: side.FramesPerCLTU, octets: math.MaxInt},
	}
	if side.SymbolRate > 0 { // as if there were no coding, which errs towards more
		l.enough.octets = int(math.Ceil(side.SymbolRate / 8 * lookaheadTime.Seconds()))
	}
	return l
}

func (l lookahead) reached(b backlog) bool {
	return b.frames >= l.enough.frames && b.octets >= l.enough.octets
}

// hasRoom reports whether a channel can take more data. It holds at most one window beyond the frames that are
// outstanding, and no two frames with the same number. One that cannot send now stops at the lookahead.
func (l lookahead) hasRoom(c channel) bool {
	switch {
	case !c.fop.running():
		return false
	case len(c.prepared) >= c.fop.window():
		return false
	case c.numbered() >= frameNumbers-1: // or a report of all could not be told from a report of none
		return false
	}
	return c.sending() || !l.reached(c.backlog())
}

// filled reports whether the channels that can send have enough between them. As they share the lookahead,
// the framer's priorities decide how it is divided.
func (l lookahead) filled(channels []channel) bool {
	var total backlog
	for _, c := range channels {
		if c.sending() {
			total.frames += len(c.prepared)
			total.octets += c.octets
		}
	}
	return l.reached(total)
}
