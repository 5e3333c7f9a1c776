package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// briefConnection is how long a connection with no frame must last to be worth events of its own.
const briefConnection = 10 * time.Second

// maxHeldEvents bounds the events that wait to see whether a connection lasts.
const maxHeldEvents = 16

// connections keeps a peer that connects and leaves, over and over, from filling the log. The first brief
// connection has its events. Those of the next are held back, and dropped if it proves brief too.
type connections struct {
	report func(events.Event)

	since    time.Time // of the present connection; zero if there is none, or it has proved itself
	flapping bool      // the last connection was brief
	held     []events.Event
	brief    uint64 // connections so far
}

// event reports an event of the input, or holds it back.
func (c *connections) event(now time.Time, e events.Event) {
	c.tick(now)
	if events.Connected.Is(e) {
		c.since = now
	}
	switch {
	case events.Disconnected.Is(e) && !c.since.IsZero():
		c.endBrief(e)
	case !c.flapping || c.since.IsZero():
		c.report(e)
	case len(c.held) < maxHeldEvents:
		c.held = append(c.held, e)
	}
}

func (c *connections) endBrief(e events.Event) {
	if !c.flapping {
		e.Text += "; it gave no frame, and more such connections are only counted, as brief_connections"
		c.report(e)
	}
	c.brief++
	c.flapping = true
	c.since = time.Time{}
	c.held = nil
}

// prove says that the present connection is a real one.
func (c *connections) prove() {
	if c.since.IsZero() {
		return
	}
	for _, e := range c.held {
		c.report(e)
	}
	c.held = nil
	c.flapping = false
	c.since = time.Time{}
}

func (c *connections) tick(now time.Time) {
	if !c.since.IsZero() && now.Sub(c.since) >= briefConnection {
		c.prove()
	}
}
