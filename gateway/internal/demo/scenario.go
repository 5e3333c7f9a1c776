package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

const (
	pictureAPID    = 100
	picturePackets = 60
	packetOctets   = 1500
	commandAPID    = 7

	packetHeaderOctets = 6
	packetCounts       = 1 << 14 // after which a sequence count wraps

	pollInterval = 100 * time.Millisecond
	passGap      = 3 * time.Second
	stepTimeout  = time.Minute
)

// scenario does what the three gateways' operators would, and prints what comes of it.
type scenario struct {
	*system
	out io.Writer

	packetsSent     int // by the lander
	packetsArrived  int // of those, the ones that Earth has got whole and in order
	commandsArrived int // at the lander
	sessionsEnded   int
	resent          uint64    // frames that the lander had sent again when that was last printed
	lastShown       time.Time // when a frame was last printed
	read            cursors
}

// play runs one pass after another, until ctx ends or a pass ends after the given time.
func (s *scenario) play(ctx context.Context, until time.Time) error {
	fmt.Fprintf(s.out, `Three gateways play a lander, an orbiter and Earth. Noisy symbols pass between
them over ZeroMQ. Ctrl-C ends the demo. While it runs, try:

  curl '%[1]s/api/v1/frames?link=lander&limit=3'
  curl %[1]s/api/v1/routes/home

  The orbiter's console is at %[1]s/
  (the lander's at %[2]s/, Earth's at %[3]s/)
`, s.orbiter.URL, s.lander.URL, s.earth.URL)
	for n := 1; ; n++ {
		fmt.Fprintf(s.out, "\nPass %d\n", n)
		err := s.pass(ctx, n)
		over := !until.IsZero() && time.Now().After(until)
		if err == nil && !over {
			err = s.awaitTime(ctx, "the next pass", time.Now().Add(passGap))
		}
		switch {
		case ctx.Err() != nil || err == nil && over:
			s.printSummary()
			return nil //nolint:nilerr // an interrupt is how the demo ends
		case err != nil:
			return err
		}
	}
}

func (s *scenario) printSummary() {
	rest := "."
	if s.packetsArrived < s.packetsSent {
		rest = ";\nthe rest were still on their way."
	}
	fmt.Fprintf(s.out, "\nEarth has %d of the lander's %d packets, whole and in order%s\n",
		s.packetsArrived, s.packetsSent, rest)
}

func (s *scenario) pass(ctx context.Context, n int) error {
	if err := s.landerContact(ctx, n); err != nil {
		return err
	}
	return s.earthContact(ctx)
}

// landerContact queues a picture and a command, and holds a session with the lander until both have crossed.
func (s *scenario) landerContact(ctx context.Context, n int) error {
	var packets [][]byte
	for i := range picturePackets {
		packets = append(packets, picturePacket(s.packetsSent+i))
	}
	picture, err := send(s.lander, packets...)
	if err != nil {
		return err
	}
	s.packetsSent += picturePackets
	s.say("lander", "has a picture to send: %d packets, %d kB", picture.Units, picture.Octets/1000)

	if _, err := send(s.earth, commandPacket(n)); err != nil {
		return err
	}
	s.say("Earth", "sends a command to the orbiter, as TC under COP-1")

	if err := s.direct("hail"); err != nil {
		return err
	}
	err = s.await(ctx, "the picture and the command", func() bool {
		d, _ := custody.Lookup(s.lander.Supervisor.Store, picture.ID) // a fault ends in the same way as a stall
		return d.Finished != nil && s.commandsArrived >= n
	})
	if err != nil {
		return err
	}
	ended := s.sessionsEnded
	if err := s.direct("end"); err != nil {
		return err
	}
	return s.await(ctx, "the end of the session", func() bool { return s.sessionsEnded > ended })
}

// earthContact opens the route to Earth until the whole picture is there.
func (s *scenario) earthContact(ctx context.Context) error {
	s.say("orbiter", "holds %d packets on disk until Earth rises", s.homeStatus().Queued)
	rise := time.Now().Add(time.Second)
	if err := s.awaitTime(ctx, "Earth to rise", rise); err != nil {
		return err
	}
	s.say("orbiter", "sends them on as USLP, Reed-Solomon and convolutionally coded")
	if err := s.setWindow(fmt.Sprintf("{from: %q}", rise.UTC().Format(time.RFC3339))); err != nil {
		return err
	}
	allArrived := func() bool { return s.packetsArrived == s.packetsSent }
	if err := s.await(ctx, "the picture to reach Earth", allArrived); err != nil {
		return err
	}
	s.say("Earth", "has the whole picture, and every octet is right")
	return s.setWindow(closed)
}

func (s *scenario) awaitTime(ctx context.Context, what string, t time.Time) error {
	return s.await(ctx, what, func() bool { return time.Now().After(t) })
}

// await reports progress until a condition holds.
func (s *scenario) await(ctx context.Context, what string, holds func() bool) error {
	limit := time.Now().Add(stepTimeout)
	tick := time.NewTicker(pollInterval)
	defer tick.Stop()
	for {
		if err := s.reportProgress(); err != nil {
			return err
		}
		if holds() {
			return nil
		}
		if time.Now().After(limit) {
			return fmt.Errorf("the demo gave up waiting for %s; has a link or a route been changed?", what)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-tick.C:
		}
	}
}

// picturePacket returns the lander's nth packet, so that Earth can check what it gets.
func picturePacket(n int) []byte {
	data := make([]byte, packetOctets-packetHeaderOctets)
	seed := [32]byte{byte(n), byte(n >> 8), byte(n >> 16)}
	_, _ = rand.NewChaCha8(seed).Read(data) // it never fails
	return spacePacket(packet.Space{APID: pictureAPID, Data: data}, n)
}

// commandPacket returns Earth's command in pass n.
func commandPacket(n int) []byte {
	text := fmt.Appendf(nil, "TAKE PICTURE %d", n+1)
	return spacePacket(packet.Space{Telecommand: true, APID: commandAPID, Data: text}, n)
}

// spacePacket encodes p as the nth packet of its APID.
func spacePacket(p packet.Space, n int) []byte {
	p.Sequence = link.Whole
	p.Count = uint16(n % packetCounts)
	octets, _ := p.Append(nil) // its fields are in range
	return octets
}

func (s *scenario) checkPacket(p *record.Packet) bool {
	if bytes.Equal(p.Data, picturePacket(s.packetsArrived)) {
		s.packetsArrived++
	}
	return true
}

var errChanged = errors.New("the demo cannot go on, as one of its links has been changed or removed")

// send queues packets on a gateway's link to the orbiter.
func send(d *daemon.Daemon, packets ...[]byte) (custody.Delivery, error) {
	l := toOrbiter(d)
	if l == nil || l.Config.CheckTarget(config.Target{}) != nil {
		return custody.Delivery{}, errChanged
	}
	return l.Send(l.Config.Address(config.Target{}, record.Address{}), record.KindPacket, packets)
}

func toOrbiter(d *daemon.Daemon) *links.Link { return d.Supervisor.Link("orbiter") }

func (s *scenario) direct(name string) error {
	if l := s.orbiter.Supervisor.Link("lander"); l != nil {
		return l.Direct(twoway.Directive{Name: name})
	}
	return errChanged
}

var homeRoute = config.ID{Section: config.Routes, Name: "home"}

func (s *scenario) homeStatus() custody.RouteStatus {
	view, _ := s.orbiter.Supervisor.Get(homeRoute) // if it has been removed, it holds nothing
	status, _ := view.Status.(custody.RouteStatus)
	return status
}

// setWindow gives the route to Earth another contact window.
func (s *scenario) setWindow(w string) error {
	spec, err := tree.Parse(fmt.Appendf(nil, homeKeys, w))
	if err == nil {
		_, _, err = s.orbiter.Supervisor.Edit(supervisor.Edit{ID: homeRoute, Spec: &spec})
	}
	return err
}
