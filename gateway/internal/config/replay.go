package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Replay asks that stored units be owed to a route again.
type Replay struct {
	Pass  *uint64   `key:"pass" help:"the id of a pass of the route's incoming link"`
	Since tree.Time `key:"since" absent:"the oldest" help:"the start of the span"`
	Until tree.Time `key:"until" absent:"the newest" help:"the end of the span, which is not in it"`
	By    string    `key:"by" values:"received sent" absent:"received" help:"whether the span is of the times when the units were received, or when the route sent them"`
	Picks
}

// BySent reports whether the span is of the times when the units were radiated.
func (r *Replay) BySent() bool { return r.By == "sent" }

// Resolve checks a replay onto a route, and narrows its filters to what the route's own pick.
func (r *Replay) Resolve(route *Route) error {
	switch {
	case r.Pass == nil && r.Since.IsZero() && r.Until.IsZero():
		return tree.Refuse("", `say what to send again, as {"pass": ID} or {"since": TIME, "until": TIME}`)
	case !r.Until.IsZero() && !r.Until.After(r.Since.Time):
		return tree.Refuse("until", "the span ends before it begins; swap since and until")
	case r.BySent() && r.Pass != nil:
		return tree.Unused("pass", "with by: sent, which takes since and until")
	case route.Frames() && len(r.APID) > 0:
		return tree.Unused("apid", "where frames are carried")
	}
	r.resolve()
	return cmp.Or(
		narrow("scid", &r.SCID, route.SCID),
		narrow("vcid", &r.VCID, route.VCID),
		narrow("map", &r.MAP, route.MAP),
		narrow("apid", &r.APID, route.APID))
}

// narrow leaves in a filter what the route's filter picks too.
func narrow[T uint8 | uint16](key string, asked *[]T, route []T) error {
	if len(*asked) == 0 {
		*asked = route
		return nil
	}
	*asked = slices.DeleteFunc(*asked, func(v T) bool { return len(route) > 0 && !slices.Contains(route, v) })
	if len(*asked) == 0 {
		return tree.Refuse(key, "the route carries only %d; choose among those", route)
	}
	return nil
}
