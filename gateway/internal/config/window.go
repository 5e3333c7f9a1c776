package config

import (
	"slices"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Window is a time during which a route or a link may send.
type Window struct {
	From  tree.Time `key:"from" absent:"already open" help:"when the window opens"`
	Until tree.Time `key:"until" absent:"never" help:"when the window closes"`
}

// Windows is the contact windows of a route or a link. With none, it may always send.
type Windows []Window

// Open reports whether a time is inside a window.
func (ws Windows) Open(t time.Time) bool {
	return len(ws) == 0 || slices.ContainsFunc(ws, func(w Window) bool {
		return !t.Before(w.From.Time) && (w.Until.IsZero() || t.Before(w.Until.Time))
	})
}

func (ws Windows) check() error {
	for i, w := range ws {
		if !w.Until.IsZero() && !w.Until.After(w.From.Time) {
			return tree.Refuse("windows."+strconv.Itoa(i), "the window ends before it begins; swap from and until")
		}
	}
	return nil
}
