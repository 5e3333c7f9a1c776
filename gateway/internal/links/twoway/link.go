package twoway

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// Parts is what a Link is built from.
type Parts struct {
	Config   *config.Link
	Receiver *datalink.Receiver
	Vault    datalink.Vault
	Archive  Archive
	Reports  func(link string) *Reports // the same one for a name every time
	Event    func(events.Event)
}

// Link passes each frame, timer and directive to the part that it concerns. It is not safe for concurrent use.
type Link struct {
	config *config.Link
	emit   func(events.Event)
	rx     *datalink.Receiver

	ids         *identities
	units       *unitTracker
	channels    *channelSet
	sender      *sender // nil if the link makes no frames
	passThrough passThrough
	stragglers  *stragglerWait

	cop1       *cop1Procedure // nil without COP-1
	proximity  *proximity     // nil without COP-P or a session
	room       *storeRoom
	directives *directiveLog

	ocf      *Reports    // what travels in this link's own OCF
	reports  *reportPath // where this link's own reports travel
	refusals *refusalWatch

	durable []durablePart
}

// New returns a link in the state of its last committed checkpoint. A link with a sink then needs SetSupply.
func New(now time.Time, p Parts) (*Link, error) {
	c := p.Config
	l := &Link{
		config:     c,
		emit:       p.Event,
		rx:         p.Receiver,
		ids:        newIdentities(c),
		units:      &unitTracker{},
		room:       &storeRoom{emit: p.Event},
		directives: &directiveLog{emit: p.Event},
		ocf:        p.Reports(c.Name),
		reports:    newReportPath(c, p.Reports),
	}
	if err := l.addSending(p.Vault); err != nil {
		return nil, err
	}
	l.stragglers = &stragglerWait{channels: l.channels, started: now}
	l.durable = append(l.durable, l.stragglers)
	if err := l.addProcedure(now); err != nil {
		return nil, err
	}
	for _, part := range l.durable {
		if err := part.restore(p.Archive); err != nil {
			return nil, fmt.Errorf("the stored state of the link's COP is unreadable: %w", err)
		}
	}
	l.refusals = newRefusalWatch(p, l.units)
	l.refusals.reports.join()
	l.reports.join()
	if l.cop1 != nil {
		l.cop1.publish()
	}
	l.reportSecurity()
	return l, nil
}

// addSending adds the parts that turn units into frames. A link that makes none still has a frame store,
// which deletes the frames of an earlier configuration.
func (l *Link) addSending(vault datalink.Vault) error {
	c := l.config
	names := store.LinkNames(c.Name)
	l.channels = &channelSet{config: c, units: l.units, store: &frameStore{prefix: names.SentPrefix()}}
	l.durable = append(l.durable, l.units, l.channels)
	if !c.MakesFrames() {
		return nil
	}
	framer, err := newFramer(c.Transmit, vault, names.Sender())
	if err != nil {
		return err
	}
	l.channels.framer = framer
	l.channels.store.layout = describeLayout(c, framer.Protection())
	l.sender = newSender(c, l.channels, l.emit)
	l.durable = append(l.durable, framer)
	return nil
}

// addProcedure adds COP-1, or else the Proximity-1 session with COP-P. The configuration allows only one of them.
func (l *Link) addProcedure(now time.Time) error {
	c := l.config
	shared := copParts{config: c, emit: l.emit, channels: l.channels, room: l.room, directives: l.directives}
	switch {
	case c.COP == config.COP1:
		l.cop1 = newCOP1(shared, l.reports)
		l.durable = append(l.durable, l.cop1)
	case c.COP == config.COPP || c.Session != config.None:
		return l.addProximity(now, shared)
	}
	return nil
}

func (l *Link) addProximity(now time.Time, shared copParts) error {
	machine, err := session.New(sessionConfig(l.config))
	if err != nil {
		return err
	}
	x := &proximity{
		config:      l.config,
		emit:        l.emit,
		rx:          l.rx,
		sender:      l.sender,
		passThrough: &l.passThrough,
		copp:        newCOPP(shared, machine, l.rx),
		ids:         l.ids,
	}
	x.pcid, _ = l.config.OwnPCID()
	x.session, err = newSessionControl(now, shared, machine, l.ids, x)
	l.proximity = x
	l.durable = append(l.durable, x.copp)
	return err
}

// SetSupply says where the link gets its units.
func (l *Link) SetSupply(s Supply) { l.units.supply = s }

// Close ends any session, and withdraws the link's CLCWs. A last checkpoint should follow.
func (l *Link) Close(now time.Time) {
	for _, c := range l.channels.all {
		l.directives.fail(c.vcid, "the link has stopped")
	}
	l.stragglers.close(now)
	l.reports.withdraw()
	l.refusals.reports.withdraw()
	if l.sender != nil {
		l.sender.framer.close()
	}
	if l.config.Session != config.None {
		l.proximity.session.stop(now)
	}
}

// Tick runs the timers. It needs calling several times in each round trip.
func (l *Link) Tick(now time.Time) {
	l.refusals.read(now)
	if l.cop1 != nil {
		l.cop1.readCLCWs(now)
	}
	if l.proximity != nil {
		l.proximity.session.tick(now)
		l.proximity.copp.tick(now)
	}
	for _, c := range l.channels.all {
		c.tick(now)
	}
}

// SetFull says whether the store is too full to take more into custody. While it is, nothing is acknowledged.
func (l *Link) SetFull(full bool) {
	l.room.set(full)
	if !full && l.cop1 != nil {
		l.cop1.endWait()
	}
}

// Carrier passes on what the radio says of its carrier lock.
func (l *Link) Carrier(now time.Time, locked bool) {
	if l.proximity != nil {
		l.proximity.session.machine.Carrier(now, locked)
	}
}

// HeardIdle says that the peer's idle sequence has been received.
func (l *Link) HeardIdle(now time.Time) {
	if l.proximity != nil {
		l.proximity.source = nil
		l.proximity.session.machine.Idle(now)
		l.proximity.session.handleEvents(now)
	}
}

// SetContact says whether the link may use its radio. While it may not, it has no session and begins none.
func (l *Link) SetContact(now time.Time, open bool) {
	if l.config.Session != config.None {
		l.proximity.session.setContact(now, open)
	}
}
