package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Mark names a unit to its supply. It outlasts a restart, in the frames that await acknowledgement.
type Mark struct {
	Queue string `json:"queue"`
	ID    uint64 `json:"id"`
}

// Unit is something to send.
type Unit struct {
	Mark
	record.Address
	Kind  record.Kind // empty for a finished frame, which goes as it is
	Fault error       // why it cannot be sent
	Data  []byte      // not changed until the unit is settled

	Priority int // of its queue; a higher one goes first

	// Spacecraft is the one that the unit is owed to, and the link is Closed to it while it serves another.
	// With nil, it goes to whichever the link serves.
	Spacecraft *uint16
}

// isFrame reports whether the unit is a finished frame, for pass-through.
func (u *Unit) isFrame() bool { return u.Kind == "" }

// Fate is what became of a unit.
type Fate uint8

// The fates. Radiated is the last for an expedited unit. For a sequence-controlled one, another follows it.
const (
	Radiated     Fate = iota + 1
	Acknowledged      // the next hop has all of it
	Returned          // it may or may not have arrived, and is to be taken again
	Refused           // the link cannot carry it
)

// Readiness says whether a link would take a unit now.
type Readiness uint8

// The degrees of readiness.
const (
	Closed Readiness = iota // its channel is not sending, so others may pass it
	Busy                    // its channel has enough for now, and units of lower priority should wait behind it
	Ready
)

// Supply is where a link gets its units. It keeps each until its fate is final.
type Supply interface {
	// Take returns the next unit, of those for which the link is Ready. It must not wait for the store:
	// it may return nothing while it reads, and is asked again with each frame.
	Take(now time.Time, readiness func(*Unit) Readiness) (Unit, bool)
	// Settle tells what became of a unit; why goes with Refused.
	Settle(now time.Time, m Mark, f Fate, why error)
}
