package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/link/cop1"
)

const (
	farmBCounts = 4 // the FARM-B counter is reported modulo this
	maxUnlocks  = 5 // after so many in vain, the FARM is taken to have no such counter
)

// restartWatch tells a FARM-1 that has lost its state from one whose V(R) has come round to 0.
//
// A FARM starts with V(R) = 0. Where the outstanding frames reach number 0, its first CLCW would acknowledge those
// before that number, which it never heard. N(R) cannot show the difference, but the FARM-B counter, which also starts
// at 0, can. So before frame 255 leaves, a counter that stands at 0 is raised with Unlock, which changes nothing else
// in an open FARM. Where the counter does not decide, a pause in the CLCWs is taken for a restart.
type restartWatch struct {
	heard time.Time // when the last CLCW came
	count uint8     // its FARM-B counter

	uncounted int       // type B frames that have left, and may yet raise the counter
	countedBy time.Time // when they all will have, unless they were lost
	unlocks   int       // sent since the counter was last seen raised
	shared    bool      // the counter has risen for frames that we do not know of, so its fall proves nothing
}

// sentTypeB notes an expedited frame or a control command.
func (w *restartWatch) sentTypeB(answeredBy time.Time) {
	w.uncounted++
	w.countedBy = answeredBy
}

// rise returns how far a CLCW's FARM-B counter is past the last one.
func (w *restartWatch) rise(clcw cop1.CLCW) int { return int((clcw.FARMB - w.count) % farmBCounts) }

// observe takes a CLCW, after restarted has judged it.
func (w *restartWatch) observe(now time.Time, clcw cop1.CLCW) {
	if !w.heard.IsZero() && clcw.FARMB != 0 && w.rise(clcw) > w.uncounted {
		w.shared = true
	}
	w.uncounted = max(w.uncounted-w.rise(clcw), 0)
	if !now.Before(w.countedBy) {
		w.uncounted = 0
	}
	if clcw.FARMB != 0 {
		w.unlocks = 0
	}
	w.heard = now
	w.count = clcw.FARMB
}

// restarted reports whether a CLCW may come from a FARM that has started again, and so must not acknowledge frames.
// first is NN(R), and pause the longest silence of a FARM that runs.
func (w *restartWatch) restarted(now time.Time, clcw cop1.CLCW, first uint8, pause time.Duration) bool {
	reachesZero := first == 0 || clcw.ReportValue < first
	if !reachesZero || int(clcw.FARMB) > w.uncounted {
		return false
	}
	counterFellBack := !w.shared && w.rise(clcw) > w.uncounted
	skipsFrames := first != 0
	return counterFellBack || skipsFrames && now.Sub(w.heard) > pause
}

// holds reports whether the frame with this number must wait for the counter to be raised.
func (w *restartWatch) holds(number uint8) bool {
	return number == frameNumbers-1 && w.count == 0 && w.unlocks < maxUnlocks
}

// takeUnlock reports whether Unlock should be sent before the frame with this number, and counts it if so.
func (w *restartWatch) takeUnlock(number uint8) bool {
	answered := w.unlocks == 0 || w.uncounted == 0
	if !w.holds(number) || !answered {
		return false
	}
	w.unlocks++
	return true
}
