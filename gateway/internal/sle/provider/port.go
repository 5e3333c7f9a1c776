package provider

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/isp1"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
)

// The limits of one port.
const (
	bindWait          = 30 * time.Second // from connecting to the BIND
	maxUnbound        = 64               // connections; one more closes the oldest
	refusalsPerSecond = 100              // events; any more are only counted
)

// port listens for the instances that share one address.
type port struct {
	provider *Provider
	listener *net.TCPListener
	stop     context.CancelFunc
	running  sync.WaitGroup
	refused  atomic.Uint64

	mu        sync.Mutex
	instances []*Instance
	unbound   []*net.TCPConn // oldest first
	second    time.Time      // in which refusals are being counted
	refusals  int
}

// join adds an instance to its port, which it opens if it is the first.
func (p *Provider) join(in *Instance) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	in.port = p.ports[in.config.Listen]
	if in.port != nil {
		in.port.mu.Lock()
		defer in.port.mu.Unlock()
		in.port.instances = append(in.port.instances, in)
		return nil
	}
	listener, err := net.Listen("tcp", in.config.Listen)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(context.Background())
	in.port = &port{provider: p, listener: listener.(*net.TCPListener), stop: stop, instances: []*Instance{in}}
	p.ports[in.config.Listen] = in.port
	in.port.running.Go(func() { in.port.accept(ctx) })
	return nil
}

// leave takes an instance off its port, which it closes if it is the last.
func (p *Provider) leave(in *Instance) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if in.port.remove(in) > 0 {
		return
	}
	delete(p.ports, in.config.Listen)
	in.port.stop()
	_ = in.port.listener.Close() // it holds no data
	in.port.running.Wait()
}

func (p *port) remove(in *Instance) (left int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.instances = slices.DeleteFunc(slices.Clone(p.instances), func(other *Instance) bool { return other == in })
	return len(p.instances)
}

func (p *port) accept(ctx context.Context) {
	const pause = 100 * time.Millisecond // after a failure, such as too many open files
	for ctx.Err() == nil {
		tcp, err := p.listener.AcceptTCP()
		if err != nil {
			periodic.Sleep(ctx, pause)
			continue
		}
		p.admit(tcp)
		p.running.Go(func() { p.greet(ctx, tcp) })
	}
}

// admit makes room for a connection, so that silent ones cannot keep a user out.
func (p *port) admit(tcp *net.TCPConn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.unbound) == maxUnbound {
		_ = p.unbound[0].Close() // its goroutine reports that
		p.unbound = p.unbound[1:]
	}
	p.unbound = append(p.unbound, tcp)
}

// release ends a connection's time among the unbound, and returns the instances that it may bind to.
func (p *port) release(tcp *net.TCPConn) []*Instance {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unbound = slices.DeleteFunc(p.unbound, func(other *net.TCPConn) bool { return other == tcp })
	return p.instances
}

// binding is a connection whose BIND has been judged.
type binding struct {
	conn    *isp1.Conn
	bind    *pdu.Bind
	verdict service.Verdict
	taken   chan bool // false if the instance is bound already
}

func (p *port) greet(ctx context.Context, tcp *net.TCPConn) {
	keepOpen := context.AfterFunc(ctx, func() { _ = tcp.Close() })
	conn, bind, err := awaitBind(tcp)
	keepOpen()
	instances := p.release(tcp)
	switch {
	case err != nil:
		p.reportNoBind(ctx, tcp, err)
	case len(instances) == 0:
		conn.Close(nil)
	default:
		p.judge(&binding{conn: conn, bind: bind, taken: make(chan bool)}, instances)
	}
}

// awaitBind closes the connection if it fails.
func awaitBind(tcp *net.TCPConn) (*isp1.Conn, *pdu.Bind, error) {
	deadline := time.Now().Add(bindWait)
	conn, err := isp1.Accept(tcp, deadline)
	if err != nil {
		return nil, nil, err
	}
	var m isp1.Message
	for m.Body == nil && m.Err == nil { // heartbeats
		select {
		case m = <-conn.Incoming():
		case <-time.After(time.Until(deadline)):
			m.Err = pdu.Abort(pdu.StartUpTimeout, "no BIND came within %v", bindWait)
		}
	}
	bind, err := bindIn(m)
	if err != nil {
		conn.Close(err)
	}
	return conn, bind, err
}

func bindIn(m isp1.Message) (*pdu.Bind, error) {
	if m.Err != nil {
		return nil, m.Err
	}
	first, err := pdu.Dialect{}.Decode(m.Body)
	if err != nil {
		return nil, pdu.Abort(pdu.EncodingError, "%v", err)
	}
	bind, ok := first.(*pdu.Bind)
	if !ok {
		return nil, pdu.Abort(pdu.ProtocolError, "the first PDU is a %s", pdu.Name(first))
	}
	return bind, nil
}

func (p *port) reportNoBind(ctx context.Context, tcp *net.TCPConn, err error) {
	if ctx.Err() != nil || errors.Is(err, isp1.ErrClosed) { // a check that the port is open is no refusal
		return
	}
	if errors.Is(err, net.ErrClosed) {
		err = fmt.Errorf("it was the oldest of %d that had sent none", maxUnbound)
	}
	p.refused.Add(1)
	who := events.Association{Address: tcp.RemoteAddr().String()}
	p.report(events.SLERefused.New(who, "a connection from %s to %s ended before its BIND: %v",
		who.Address, p.listener.Addr(), err))
}

func (p *port) judge(b *binding, instances []*Instance) {
	var offers []service.Offer
	for _, in := range instances {
		offers = append(offers, in.offer)
	}
	b.verdict = service.Judge(time.Now(), b.bind, offers, &p.provider.replays)
	if err := p.provider.remember(b.verdict.Keys); err != nil {
		b.verdict = b.verdict.Refuse(pdu.BindOutOfService, "%v", err)
	}
	who := events.Association{Initiator: b.bind.Initiator, Address: b.conn.Peer()}
	if b.verdict.Offer >= 0 {
		in := instances[b.verdict.Offer]
		if b.verdict.Refusal == nil && in.take(b) {
			return
		}
		in.refusedBinds.Add(1)
		who.Name = in.config.Name
	}
	p.refuse(b, who)
}

func (p *port) refuse(b *binding, who events.Association) {
	p.refused.Add(1)
	who.Diagnostic = b.verdict.Refusal.String()
	p.report(events.SLERefused.New(who, "the BIND of %q from %s is refused (%s): %s",
		who.Initiator, who.Address, who.Diagnostic, b.verdict.Reason))
	answer, err := b.verdict.Return(time.Now())
	if answer != nil {
		err = b.conn.Send(answer)
	}
	b.conn.Close(err)
}

// report records a refusal, as far as the budget allows. A stranger must not push frames out of the store.
func (p *port) report(e events.Event) {
	if p.countRefusal(time.Now()) <= refusalsPerSecond {
		p.provider.announce(e)
	}
}

func (p *port) countRefusal(now time.Time) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now.Sub(p.second) >= time.Second {
		p.second = now
		p.refusals = 0
	}
	p.refusals++
	return p.refusals
}
