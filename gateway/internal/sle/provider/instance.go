package provider

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/sle"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/isp1"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// tick is how often an instance looks at its link and its timers.
const tick = 50 * time.Millisecond

var errStopping = pdu.Abort(pdu.OperationalRequirement, "the instance is stopping")

// production is the part of an instance that differs by direction. Only the instance's goroutine calls it.
type production interface {
	service() service.Service
	// watch looks at the link, once a tick.
	watch(now time.Time)
	// heard says that the user has sent something.
	heard(now time.Time, idle bool)
	// produce stores what must be on disk before anything is sent, and returns what is due. idle says that the user
	// has taken all before. again, unless it is nil, signals when there may be more.
	produce(now time.Time, idle bool) (due []pdu.PDU, again <-chan struct{}, err error)
	// ended says that the association is over, and whether the user has shown that it got everything.
	ended(received bool)
	describe(*Status)
	// close stores the last state.
	close() error
}

// Instance is a running service instance.
type Instance struct {
	config   *config.SLEInstance
	provider *Provider
	offer    service.Offer
	port     *port
	binds    chan *binding
	stop     context.CancelFunc
	stopped  <-chan struct{}
	running  sync.WaitGroup

	// These belong to the instance's goroutine.
	production  production
	association *service.Association // nil while unbound, as is conn
	conn        *isp1.Conn
	current     Status

	refusedBinds atomic.Uint64
	published    atomic.Pointer[Status]
}

// Start runs an instance. One of complete online delivery that has never run begins at the frame cursor from.
func (p *Provider) Start(c *config.SLEInstance, link Link, from uint64) (*Instance, error) {
	keys, err := sle.LoadKeys(c.SLEAccess)
	if err != nil {
		return nil, err
	}
	if err := p.recall(c.Peer); err != nil {
		return nil, err
	}
	period := service.Period{From: c.Since.Time, To: c.Until.Time}
	in := &Instance{
		config:   c,
		provider: p,
		offer:    service.Offer{Instance: c.InstanceID, Keys: keys, Period: period},
		binds:    make(chan *binding),
		current:  Status{Service: c.InstanceID.Service().String(), Mode: c.InstanceID.Mode().String()},
	}
	if c.InstanceID.Service() == pdu.CLTU {
		in.production, err = newUplink(in, link)
	} else {
		in.production, err = newDelivery(in, link, from)
	}
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	in.stop = stop
	in.stopped = ctx.Done()
	if err := p.join(in); err != nil {
		stop()
		return nil, tree.Refuse("listen", "%v", err)
	}
	in.publish()
	in.running.Go(func() { in.run(ctx) })
	return in, nil
}

// Stop aborts the association, and stores how far the instance has got.
func (in *Instance) Stop() {
	in.stop()
	in.provider.leave(in)
	in.running.Wait()
}

// Forget removes the state of a stopped instance, so that a later one of the same name starts afresh.
func (in *Instance) Forget() {
	if err := in.provider.db.Put(store.SLEInstanceName(in.config.Name), nil); err != nil {
		in.announce(events.OutputFailed.New("%v", err))
	}
}

func (in *Instance) announce(e events.Event) { in.provider.announce(in.named(e)) }

func (in *Instance) named(e events.Event) events.Event {
	e.Text = fmt.Sprintf("SLE instance %q: %s", in.config.Name, e.Text)
	return e
}

// take hands an accepted BIND to the instance's goroutine. If that will not have it, the verdict says why.
func (in *Instance) take(b *binding) bool {
	select {
	case in.binds <- b:
		return <-b.taken
	case <-in.stopped:
		b.verdict = b.verdict.Refuse(pdu.BindOutOfService, "the instance is being changed or removed")
		return false
	}
}

func (in *Instance) run(ctx context.Context) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	in.production.watch(time.Now())
	again := in.answer(nil)
	for ctx.Err() == nil {
		var incoming <-chan isp1.Message
		var drained <-chan struct{}
		if in.conn != nil {
			incoming = in.conn.Incoming()
			drained = in.conn.Drained()
		}
		var replies []pdu.PDU
		select {
		case b := <-in.binds:
			in.bind(b)
		case m := <-incoming:
			replies = in.receive(m)
		case <-ticker.C:
			replies = in.tick(time.Now())
		case <-drained:
		case <-again:
		case <-ctx.Done():
		}
		again = in.answer(replies)
	}
	if in.conn != nil {
		in.end(errStopping)
	}
	if err := in.production.close(); err != nil {
		in.announce(events.OutputFailed.New("%v", err))
	}
}

func (in *Instance) bind(b *binding) {
	if in.conn != nil {
		b.verdict = b.verdict.Refuse(pdu.AlreadyBound, "the instance is bound from %s", in.conn.Peer())
		b.taken <- false
		return
	}
	b.taken <- true
	in.production.watch(time.Now())
	in.answer(nil) // to nobody: what happened before the BIND is not this user's news
	in.conn = b.conn
	in.association = service.Associate(b.verdict, in.offer, in.production.service(), &in.provider.replays)
	in.current.Binds++
	in.current.Problem = ""
	if in.offer.Instance.Mode() == pdu.Timely {
		in.conn.LimitSendBuffer(maxBufferOctets)
	}
	in.announce(events.SLEBound.New(in.who(), "%s has bound from %s, in version %d",
		in.config.Peer, in.conn.Peer(), b.bind.Version))
	in.publish()
	answer, err := b.verdict.Return(time.Now())
	if err == nil {
		err = in.conn.Send(answer)
	}
	if err != nil {
		in.end(err)
	}
}

func (in *Instance) who() events.Association {
	return events.Association{Name: in.config.Name, Initiator: in.config.Peer, Address: in.conn.Peer()}
}

func (in *Instance) receive(m isp1.Message) []pdu.PDU {
	if m.Err != nil {
		in.end(m.Err)
		return nil
	}
	now := time.Now()
	in.production.heard(now, in.conn.Idle())
	if m.Body == nil {
		return nil
	}
	replies, err := in.association.Receive(now, m.Body)
	if ignored, ok := errors.AsType[*service.IgnoredError](err); ok {
		in.current.Ignored++
		in.port.report(in.named(events.SLERefused.New(in.who(), "%v", ignored)))
		return nil
	}
	if err == nil {
		err = in.provider.remember(in.offer.Keys)
	}
	if err != nil {
		in.end(err)
		return nil
	}
	if answer, ok := replies[0].(*pdu.StartReturn); ok && answer.Refusal != nil {
		who := in.who()
		who.Diagnostic = answer.Refusal.OfStart()
		in.port.report(in.named(events.SLERefused.New(who, "a START is refused: %s", who.Diagnostic)))
	}
	return replies
}

func (in *Instance) tick(now time.Time) []pdu.PDU {
	in.production.watch(now)
	if in.conn == nil {
		return nil
	}
	reports, err := in.association.Tick(now)
	if err != nil {
		in.end(err)
	}
	return reports
}

// answer sends replies and then whatever else is due, once what they promise is on disk.
func (in *Instance) answer(replies []pdu.PDU) (again <-chan struct{}) {
	defer in.publish()
	now := time.Now()
	due, again, err := in.production.produce(now, in.conn != nil && in.conn.Idle())
	if err != nil {
		in.current.Problem = err.Error()
		err = pdu.Abort(pdu.OperationalRequirement, "%v", err)
	}
	if in.conn == nil {
		return again
	}
	in.publish() // a user that acts on a reply finds the status up to date
	if err == nil {
		err = in.send(now, append(replies, due...))
	}
	if err != nil || in.association.State == service.Unbound {
		in.end(err)
	}
	return again
}

func (in *Instance) send(now time.Time, pdus []pdu.PDU) error {
	for _, p := range pdus {
		encoded, err := in.association.Seal(now, p)
		if err != nil {
			return pdu.Abort(pdu.OtherReason, "%v", err)
		}
		if err := in.conn.Send(encoded); err != nil {
			return err
		}
	}
	return nil
}

// end closes the association. why is nil after an UNBIND.
func (in *Instance) end(why error) {
	who := in.who()
	wasActive := in.association.State == service.Active
	in.association.End()
	ending := in.conn.Close(why)
	in.conn = nil
	in.association = nil

	// A user that closes while it is active may have crashed with frames in hand. One that aborts discards
	// what it had yet to read, even after a STOP.
	unbound := why == nil && ending.Flushed
	closedAfterStop := !wasActive && errors.Is(why, isp1.ErrClosed)
	closedInOrder := ending.AllRead && (closedAfterStop || errors.Is(why, errStopping))
	in.production.ended(unbound || closedInOrder)
	if why == nil {
		in.announce(events.SLEUnbound.New(who, "%s has unbound", in.config.Peer))
		return
	}
	in.current.Aborts++
	in.current.Problem = why.Error()
	in.announce(events.SLEAborted.New(who, "the association with %s has ended: %v", in.config.Peer, why))
}
