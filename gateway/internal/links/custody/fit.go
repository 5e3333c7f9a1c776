package custody

import (
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Misfits counts the waiting units that a link would refuse under settings that it does not run with yet.
type Misfits struct {
	events.Amount
	Why error // the first unit's reason

	link   *config.Link
	sender *datalink.Sender // nil if the link makes no frames
}

// NewMisfits returns an empty count for a link that has a sink.
func NewMisfits(l *config.Link) *Misfits {
	m := &Misfits{link: l}
	if l.MakesFrames() {
		m.sender, _ = datalink.NewSender(l.Transmit, nil) // a link that cannot be built is refused elsewhere
	}
	return m
}

func (m *Misfits) try(u twoway.Unit) {
	err := u.Fault
	switch {
	case err != nil:
	case u.Kind == "":
		err = twoway.CheckFinishedFrame(m.link.Transmit, u.Data)
	case m.sender == nil:
		err = fmt.Errorf("link %q makes no frames", m.link.Name)
	default:
		err = m.sender.Check(datalink.Unit{Channel: u.Address, Kind: u.Kind, Data: u.Data})
	}
	if err == nil {
		return
	}
	m.Units++
	m.Octets += len(u.Data)
	if m.Why == nil {
		m.Why = err
	}
}

// AddBacklog tries a backlog as a route would send it, as far as an estimate counts. It reports whether there is more.
func (m *Misfits) AddBacklog(b Backlog, c *config.Route) (more bool) {
	route := Route{store: b.store, config: c}
	var tried events.Amount
	for _, s := range b.spans {
		try := func(u twoway.Unit) bool {
			if _, done := slices.BinarySearch(s.Done, u.ID); done || u.ID > *s.Through {
				return u.ID < *s.Through
			}
			more = tried.Units >= countedUnits || tried.Octets >= countedOctets
			if !more {
				tried.Units++
				tried.Octets += len(u.Data)
				m.try(u)
			}
			return !more
		}
		for cursor := s.After; !more && cursor < *s.Through; {
			next, err := route.read(&s, cursor, try)
			if err != nil || next == cursor {
				break
			}
			cursor = next
		}
	}
	return more
}

// AddDelivery tries the units of a delivery that are still stored.
func (m *Misfits) AddDelivery(db *store.Store, d Delivery) error {
	to := record.Address{VCID: d.VCID, MAP: d.MAP}
	if d.QoS == record.Sequenced.String() {
		to.QoS = record.Sequenced
	}
	last := d.unitName(d.lastUnit())
	return db.Each(store.LinkNames(d.Link).QueuePrefix(d.QoS), d.unitName(d.ID), func(name string, data []byte) bool {
		if name <= last {
			m.try(twoway.Unit{Address: to, Kind: d.Kind, Data: data})
		}
		return name < last
	})
}
