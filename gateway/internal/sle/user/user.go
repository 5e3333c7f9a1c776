// Package user takes frames from another station's RAF or RCF, as the source of a link.
package user

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/sle"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/isp1"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/sdr"
)

// The pause before connecting again doubles from the first of these to the second.
const (
	firstPause   = 250 * time.Millisecond
	longestPause = 8 * time.Second
)

const (
	dialWait  = 10 * time.Second
	leaveWait = 2 * time.Second // for the returns of STOP and UNBIND
	tick      = 250 * time.Millisecond
)

// Source is a user that binds again whenever its association ends.
type Source struct {
	// Erred takes the frames that failed the provider's check. They are asked for only if the link keeps such frames.
	Erred func(sdr.Data)

	link    *config.Link
	keys    service.Keys
	replays service.Replays
	recent  recent
	trouble string // the last that was reported

	signalLost bool
}

// New reads the passwords of a link whose source is a provider.
func New(link *config.Link) (*Source, error) {
	keys, err := sle.LoadKeys(link.SLE.SLEAccess)
	if err != nil {
		return nil, tree.Under("sle", err)
	}
	return &Source{link: link, keys: keys}, nil
}

// Close does nothing, since the end of Run's context ends the association.
func (*Source) Close() error { return nil }

// Run gives h frames and events until ctx ends or, if the link has an until, the provider has no more.
func (s *Source) Run(ctx context.Context, h sdr.Handler) error {
	pause := firstPause
	for {
		a := &association{source: s, handler: h}
		err := a.run(ctx)
		if ctx.Err() != nil || a.exhausted {
			return nil //nolint:nilerr // being told to stop is no fault
		}
		if a.started {
			pause = firstPause
		}
		s.report(h, err)
		periodic.Sleep(ctx, pause)
		pause = min(2*pause, longestPause)
	}
}

// report tells of a failure, unless it is the same as the last.
func (s *Source) report(h sdr.Handler, err error) {
	if network, ok := errors.AsType[*net.OpError](err); ok {
		err = network.Err // without the local port, which differs each time
	}
	text := fmt.Sprintf("%s: %v; it is tried again", s.link.Source, err)
	if text != s.trouble {
		h.Event(sdr.Event{Kind: sdr.Disconnected, Text: text})
	}
	s.trouble = text
}

func (s *Source) newUser() *service.User {
	c := &s.link.SLE
	u := &service.User{
		Keys: s.keys,
		Seen: &s.replays,
		Bind: pdu.Bind{
			Initiator: c.ID,
			Port:      c.Port,
			Service:   c.InstanceID.Service(),
			Version:   c.Version,
			Instance:  c.InstanceID,
		},
		Start: pdu.Start{From: c.Since.Time, To: c.Until.Time},
	}
	if s.link.KeepErred > 0 {
		u.Start.Wanted = pdu.AllFrames
	}
	if u.Bind.Service == pdu.RCF {
		side := s.link.Receive
		u.Start.Channel = pdu.GVCID{SCID: side.SCID[0], Version: config.FrameVersions[side.Protocol]}
		u.Start.Channel.Master = c.VCID == nil
		if c.VCID != nil {
			u.Start.Channel.VCID = *c.VCID
		}
	}
	return u
}

// association is one connection's life.
type association struct {
	source  *Source
	handler sdr.Handler
	conn    *isp1.Conn
	user    *service.User

	started   bool
	exhausted bool // the provider has given all that was asked for
}

func (a *association) run(ctx context.Context) error {
	link := a.source.link
	dialer := net.Dialer{Timeout: dialWait}
	tcp, err := dialer.DialContext(ctx, "tcp", link.Source.Provider)
	if err != nil {
		return err
	}
	a.conn = isp1.Open(tcp.(*net.TCPConn), pdu.Context{Interval: link.SLE.Heartbeat, DeadFactor: link.SLE.DeadFactor})
	a.user = a.source.newUser()
	err = a.converse(ctx)
	a.conn.Close(err)
	if errors.Is(err, isp1.ErrClosed) && a.user.State == service.Unbound {
		return fmt.Errorf("%w without answering the BIND, as a provider does if the credentials are wrong; "+
			"check auth, password_file, hash and the clocks", err)
	}
	return err
}

// converse returns nil once the association is unbound.
func (a *association) converse(ctx context.Context) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	stop := ctx.Done()
	var giveUp <-chan time.Time
	err := a.send(a.user.Open(time.Now()))
	for err == nil && !a.user.Done() {
		select {
		case m := <-a.conn.Incoming():
			err = a.receive(m)
		case <-ticker.C:
			err = a.user.Tick(time.Now())
		case <-stop:
			stop = nil
			giveUp = time.After(leaveWait)
			err = a.send(a.user.Leave(time.Now()))
		case <-giveUp:
			err = pdu.Abort(pdu.OperationalRequirement, "the link is stopping")
		}
	}
	return err
}

func (a *association) send(encoded []byte, err error) error {
	if err != nil || encoded == nil {
		return err
	}
	return a.conn.Send(encoded)
}

func (a *association) receive(m isp1.Message) error {
	if m.Body == nil || m.Err != nil {
		return m.Err
	}
	reaction, err := a.user.Receive(time.Now(), m.Body)
	if err := a.send(reaction.Send, err); err != nil {
		return err
	}
	if a.user.State == service.Active && !a.started {
		a.started = true
		a.source.trouble = ""
		a.source.recent.rebind()
		link := a.source.link
		text := fmt.Sprintf("bound to %s at %s", link.SLE.Instance, link.Source)
		a.handler.Event(sdr.Event{Kind: sdr.Connected, Text: text})
	}
	for _, item := range reaction.Items {
		if item.Frame != nil {
			a.frame(item.Frame)
		} else if err := a.notification(item.Notification); err != nil {
			return err
		}
	}
	return nil
}

// frame passes on one of undetermined quality, for the link's own checks to judge.
func (a *association) frame(f *pdu.Frame) {
	if a.source.recent.isRepeat(f) {
		return
	}
	if a.source.signalLost {
		a.source.signalLost = false
		a.handler.Event(sdr.Event{Kind: sdr.CarrierLocked, Text: "the provider has frames again"})
	}
	data := sdr.Data{Frame: f.Data, Time: f.Time}
	if f.Quality == pdu.Good || f.Quality == pdu.Undetermined {
		a.handler.Data(data)
	} else {
		a.source.Erred(data)
	}
}

func (a *association) notification(n *pdu.Notification) error {
	switch n.Kind {
	case pdu.SyncLost:
		a.loseSignal("the provider has lost frame sync")
	case pdu.DataDiscarded:
		a.handler.Event(sdr.Event{Kind: sdr.Gap, Text: "the provider has discarded frames that we had not taken"})
	case pdu.ProductionChanged:
		if n.Production != pdu.Running {
			a.loseSignal("the provider's production is " + n.Production.String())
		}
	case pdu.EndOfData:
		return a.endOfData()
	}
	return nil
}

// loseSignal lasts until the next frame, since a provider does not say when it has sync again.
func (a *association) loseSignal(why string) {
	a.source.signalLost = true
	a.handler.Event(sdr.Event{Kind: sdr.CarrierLost, Text: why})
}

// endOfData is the end of a pass, unless until has come. Some providers give the next pass only after a new START.
func (a *association) endOfData() error {
	now := time.Now()
	if until := a.source.link.SLE.Until; !until.IsZero() && now.After(until.Time) {
		a.exhausted = true
		return a.send(a.user.Leave(now))
	}
	return a.send(a.user.Restart(now))
}
