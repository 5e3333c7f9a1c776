package config

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Terms says whom a delivery is for, and when it may go.
type Terms struct {
	Spacecraft *uint16   `key:"spacecraft" range:"0 65535" absent:"the one that the link sends to" help:"the spacecraft that it is for"`
	NotBefore  tree.Time `key:"not_before" absent:"at once" help:"when it may first be sent"`
	Expires    tree.Time `key:"expires" absent:"never" help:"when it is given up"`
	Priority   int       `key:"priority" range:"0 255" default:"0" help:"deliveries of higher priority are sent first"`
}

// CheckTerms refuses terms under which the link could never send a delivery.
func (l *Link) CheckTerms(t Terms, now time.Time) error {
	switch {
	case t.Expires.IsZero():
	case !t.Expires.After(now):
		return tree.Refuse("expires", "that time has passed, as it is now %s; nothing was queued",
			now.UTC().Format(time.RFC3339))
	case !t.Expires.After(t.NotBefore.Time):
		return tree.Refuse("expires", "the delivery would expire before it may go; swap not_before and expires")
	}
	return l.checkAddressee(t.Spacecraft)
}

// checkAddressee refuses a spacecraft that the link does not send to, and the lack of one where it sends to several.
func (l *Link) checkAddressee(named *uint16) error {
	switch {
	case l.Reaches(named):
		return nil
	case named == nil:
		return tree.Refuse("spacecraft", "link %q sends to several spacecraft; name one of %v", l.Name, l.Remotes())
	case l.MixesSpacecraft():
		return tree.Refuse("spacecraft", "link %q cannot keep the data for %v apart; list them under its key spacecraft",
			l.Name, l.Remotes())
	case len(l.Remotes()) == 0:
		return tree.Refuse("spacecraft", "link %q does not say which spacecraft it sends to; leave this key out", l.Name)
	}
	return tree.Refuse("spacecraft", "link %q does not send to spacecraft %d; name one of %v",
		l.Name, *named, l.Remotes())
}

// Addressee returns the spacecraft that data for the link is owed to: the one named, or else the link's only one.
// It is nil where the link does not say.
func (l *Link) Addressee(named *uint16) *uint16 {
	if remotes := l.Remotes(); named == nil && len(remotes) == 1 {
		return new(remotes[0])
	}
	return named
}

// Reaches reports whether the link may send what is owed to a spacecraft or, for nil, to none in particular.
func (l *Link) Reaches(spacecraft *uint16) bool {
	if spacecraft == nil {
		return len(l.Spacecraft) <= 1
	}
	return !l.MixesSpacecraft() && slices.Contains(l.Remotes(), *spacecraft)
}

// MixesSpacecraft reports whether what the link sends goes to whichever of several spacecraft is there.
// Only the key spacecraft makes it tell them apart.
func (l *Link) MixesSpacecraft() bool { return len(l.Spacecraft) == 0 && len(l.Remotes()) > 1 }
