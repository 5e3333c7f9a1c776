package custody

import (
	"cmp"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// selection says which stored units are owed, and to whom. Its JSON is a stored format.
type selection struct {
	From       string    `json:"from"`
	Carry      string    `json:"carry"`
	SCID       []uint16  `json:"scid,omitempty"`
	VCID       []uint8   `json:"vcid,omitempty"`
	MAP        []uint8   `json:"map,omitempty"`
	APID       []uint16  `json:"apid,omitempty"`
	Since      time.Time `json:"since,omitzero"`
	Until      time.Time `json:"until,omitzero"`
	Spacecraft *uint16   `json:"spacecraft,omitempty"`
}

func selectionOf(c *config.Route) *selection {
	s := &selection{From: c.From, Carry: c.Carry, Spacecraft: c.Out.Addressee(c.Spacecraft)}
	s.pick(c.Picks)
	return s
}

func (s *selection) pick(p config.Picks) {
	s.SCID = sortedSet(p.SCID)
	s.VCID = sortedSet(p.VCID)
	s.MAP = sortedSet(p.MAP)
	s.APID = sortedSet(p.APID)
}

func sortedSet[T cmp.Ordered](list []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(list)))
}

func (s *selection) equal(other *selection) bool { return slices.Equal(marshal(*s), marshal(*other)) }

// SameData reports whether two routes pick the same units for the same spacecraft.
func SameData(a, b *config.Route) bool { return selectionOf(a).equal(selectionOf(b)) }

func (s *selection) frames() bool { return s.Carry == "frames" }

func (s *selection) log() store.Log {
	if s.frames() {
		return store.Frames
	}
	return store.Packets
}

func (s *selection) filter() store.Filter {
	return store.Filter{
		Links: []string{s.From},
		Since: s.Since,
		Until: s.Until,
		SCID:  s.SCID,
		VCID:  s.VCID,
		MAP:   s.MAP,
		APID:  s.APID,

		SkipExpired: true, // what is owed is held, and what has gone around it is no loss
	}
}

// goesBy reports whether a link may send the units.
func (s *selection) goesBy(l *config.Link) bool {
	if s.frames() {
		return l.Reaches(s.Spacecraft) && l.COP == config.None && l.Session == config.None
	}
	return l.Reaches(s.Spacecraft) && l.MakesFrames()
}

// SameSpacecraft reports whether two addressees, either of which may be unknown, are the same.
func SameSpacecraft(a, b *uint16) bool { return a == b || a != nil && b != nil && *a == *b }

// addresseeOn returns the spacecraft to name in a unit. Only a link with a list of them has to choose.
func addresseeOn(l *config.Link, spacecraft *uint16) *uint16 {
	if len(l.Spacecraft) == 0 {
		return nil
	}
	return spacecraft
}
