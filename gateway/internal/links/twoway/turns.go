package twoway

import (
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// idleRoundTrips is how long a session may carry nothing before the next spacecraft has its turn.
const idleRoundTrips = 3

// turns shares a caller's radio among the spacecraft of its list.
type turns struct {
	config *config.Link
	next   int // the place in the list of the next to be hailed

	began    time.Time // when the present session did
	lastBusy time.Time // when it last carried data, or had some to carry
	endBy    time.Time // when it is broken off; zero until it has been asked to end
}

// shared reports whether there is more than one to serve.
func (t *turns) shared() bool {
	return len(t.config.Spacecraft) > 1 && t.config.Session == config.Caller
}

// take returns the spacecraft to hail, or nil if the link lists none.
func (t *turns) take() *uint16 {
	list := t.config.Spacecraft
	if len(list) == 0 {
		return nil
	}
	scid := list[t.next].SCID
	t.next = (t.next + 1) % len(list)
	return scid
}

// choose makes a spacecraft the next to be hailed.
func (t *turns) choose(scid uint16) error {
	remotes := t.config.Remotes()
	i := slices.Index(remotes, scid)
	if i < 0 || len(remotes) > 1 && len(t.config.Spacecraft) == 0 {
		return fmt.Errorf("the link cannot hail spacecraft %d by name; add it to spacecraft", scid)
	}
	t.next = i
	return nil
}

func (t *turns) begin(now time.Time) {
	t.began = now
	t.lastBusy = now
	t.endBy = time.Time{}
}

// patience is how long the other end may take to show that it has data, or to agree to an end.
func (t *turns) patience() time.Duration {
	m := &t.config.MIB
	wait := m.CarrierOnly + m.AcquisitionIdle + idleRoundTrips*answerTime(t.config)
	if m.Duplex == "half" {
		wait += m.ReceiveDuration
	}
	return wait
}

// over reports whether the present session has had its time, or has had nothing to carry for a while.
func (t *turns) over(now time.Time, frameTime time.Duration) bool {
	return now.Sub(t.began) >= t.config.MIB.ContactTime || now.Sub(t.lastBusy) >= t.patience()+frameTime
}
