package supervisor

import (
	"errors"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// twoWay is a link's part in the relay. The link's lock guards it.
type twoWay struct {
	duplex *twoway.Link
	outbox *custody.Outbox // nil without a sink
	broken error           // a commit has failed, so what is in memory is ahead of the disk for good
}

// startRelay takes up the link's protocol state and queues, and puts its FARMs in the path of its frames.
func (l *Link) startRelay(s *Station) (err error) {
	l.duplex, err = twoway.New(time.Now(), twoway.Parts{Config: l.Config, Receiver: l.rx.Link, Vault: l.store, Archive: l.store,
		Reports: s.reportsOf, Event: l.event})
	if err != nil {
		return err
	}
	l.duplex.SetFull(l.full != nil)
	l.rx.Accept = func(frame []byte, out datalink.Sink) {
		l.duplex.SetFull(l.full != nil || l.broken != nil)
		l.duplex.Receive(l.watch.stepStart, l.rx.MarkerTime(), frame, out)
	}
	if l.Config.Sink == nil {
		return nil
	}
	if l.outbox, err = custody.Open(l.store, l.Config, l.duplex.InFlight()); err != nil {
		return err
	}
	l.duplex.SetSupply(l.outbox)
	return l.attach(s.routes)
}

func (l *Link) stopRelay() {
	l.duplex.Close(time.Now())
	if l.outbox != nil {
		l.outbox.Close()
	}
}

// checkpoint adds the protocol state and the cursors to a batch that holds all that the link has received.
// done is told how the commit went. Nothing is acknowledged before that.
func (l *Link) checkpoint(b *store.Batch) (done func(error)) {
	if l.broken != nil {
		return func(error) {}
	}
	l.duplex.SetFull(l.full != nil)
	acknowledge, release := l.duplex.Checkpoint(b), func() {}
	if l.outbox != nil {
		release = l.outbox.Checkpoint(time.Now(), b)
		for _, e := range l.outbox.News() {
			l.event(e)
		}
	}
	return func(err error) {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.broken = err; err != nil {
			l.log.Error("the link will acknowledge and send nothing more until it is restarted", "error", err)
			return
		}
		acknowledge()
		release()
	}
}

func (l *Link) noteCarrier(e sdr.Event) {
	switch e.Kind {
	case sdr.CarrierLocked, sdr.CarrierLost, sdr.Disconnected:
		l.duplex.Carrier(time.Now(), e.Kind == sdr.CarrierLocked)
	}
}

// Queues is all that waits for one link.
type Queues struct {
	Deliveries []custody.Delivery             `json:"deliveries"`
	Routes     map[string]custody.RouteStatus `json:"routes"`
}

// Queues returns what waits for the link.
func (l *Link) Queues() Queues {
	q := Queues{Deliveries: []custody.Delivery{}, Routes: map[string]custody.RouteStatus{}}
	if l.outbox != nil {
		q.Deliveries = l.outbox.Deliveries()
		for _, name := range l.outbox.Routes() {
			q.Routes[name] = l.outbox.Route(time.Now(), name)
		}
	}
	return q
}

// Send takes custody of units for a channel that Config.CheckTarget has passed. It refuses all if the link cannot carry one.
func (l *Link) Send(to record.Address, kind record.Kind, units [][]byte) (custody.Delivery, error) {
	if err := l.store.Full(); errors.Is(err, store.ErrDiskFull) {
		return custody.Delivery{}, err
	}
	for chunk := range slices.Chunk(units, 1024) {
		l.mu.Lock()
		err := l.duplex.Check(to, kind, chunk)
		l.mu.Unlock()
		if err != nil {
			return custody.Delivery{}, config.Refuse("", "nothing was queued: %v", err)
		}
	}
	return l.outbox.Submit(time.Now(), to, kind, units)
}

// Cancel gives up what is left of a delivery, and returns it as it is then stored.
func (s *Station) Cancel(id uint64) (custody.Delivery, error) {
	d, err := custody.Lookup(s.Store, id)
	if err != nil {
		return d, err
	}
	s.changing.Lock() // so that the link neither comes nor goes
	defer s.changing.Unlock()
	if l := s.Link(d.Link); l == nil || l.outbox == nil {
		err = custody.CancelStranded(s.Store, time.Now(), d)
	} else if err = l.outbox.Cancel(time.Now(), id); err == nil {
		err = l.commit()
	}
	if err != nil {
		return d, err
	}
	return custody.Lookup(s.Store, id)
}

// Direct carries out an operator's directive, and returns once that is on disk.
func (l *Link) Direct(d twoway.Directive) error {
	err := ErrStopped
	l.mu.Lock()
	if !l.stopped {
		err = l.duplex.Direct(time.Now(), d)
	}
	l.mu.Unlock()
	if err != nil {
		return err
	}
	return l.commit()
}
