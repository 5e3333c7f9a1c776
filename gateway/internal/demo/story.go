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
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

const (
	pictureAPID    = 100
	picturePackets = 60
	packetOctets   = 1500
	commandAPID    = 7

	beat     = 100 * time.Millisecond
	pause    = 3 * time.Second // between passes
	patience = time.Minute     // with a step of the story
)

// story plays the operators' parts, and says what comes of it.
type story struct {
	*system
	out io.Writer

	made, arrived, commands int // packets from the lander; those that Earth has checked; commands that the lander has
	read                    cursors
	sessionsEnded           int
	resent                  uint64
	shown                   time.Time // when a frame last was
}

// tell plays one pass after another, until ctx ends or a pass ends after the given time.
func (s *story) tell(ctx context.Context, until time.Time) error {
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
		if rested := time.Now().Add(pause); err == nil && !over {
			err = s.await(ctx, "the next pass", func() bool { return time.Now().After(rested) })
		}
		switch {
		case ctx.Err() != nil || err == nil && over:
			s.sumUp()
			return nil //nolint:nilerr // an interrupt is how the demo ends
		case err != nil:
			return err
		}
	}
}

func (s *story) sumUp() {
	rest := "."
	if s.arrived < s.made {
		rest = ";\nthe rest were still on their way."
	}
	fmt.Fprintf(s.out, "\nEarth has %d of the lander's %d packets, whole and in order%s\n", s.arrived, s.made, rest)
}

func (s *story) pass(ctx context.Context, n int) error {
	if err := s.meetLander(ctx, n); err != nil {
		return err
	}
	return s.meetEarth(ctx)
}

func (s *story) meetLander(ctx context.Context, n int) error {
	var packets [][]byte
	for i := range picturePackets {
		packets = append(packets, picturePacket(s.made+i))
	}
	picture, err := send(s.lander, packets...)
	if err != nil {
		return err
	}
	s.made += picturePackets
	s.say("lander", "has a picture to send: %d packets, %d kB", picture.Units, picture.Octets/1000)

	command, _ := packet.Space{Telecommand: true, APID: commandAPID, Sequence: link.Whole, Count: uint16(n % (1 << 14)),
		Data: fmt.Appendf(nil, "TAKE PICTURE %d", n+1)}.Append(nil) // its fields are in range
	if _, err := send(s.earth, command); err != nil {
		return err
	}
	s.say("Earth", "sends a command to the orbiter, as TC under COP-1")

	if err := s.direct("hail"); err != nil {
		return err
	}
	err = s.await(ctx, "the picture and the command", func() bool {
		d, _ := custody.Lookup(s.lander.Supervisor.Store, picture.ID) // a fault ends in the same way as a stall
		return d.Finished != nil && s.commands >= n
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

func (s *story) meetEarth(ctx context.Context) error {
	s.say("orbiter", "holds %d packets on disk until Earth rises", s.home().Queued)
	rise := time.Now().Add(time.Second)
	if err := s.await(ctx, "Earth to rise", func() bool { return time.Now().After(rise) }); err != nil {
		return err
	}
	s.say("orbiter", "sends them on as USLP, Reed-Solomon and convolutionally coded")
	if err := s.window(fmt.Sprintf("{from: %q}", rise.UTC().Format(time.RFC3339))); err != nil {
		return err
	}
	if err := s.await(ctx, "the picture to reach Earth", func() bool { return s.arrived == s.made }); err != nil {
		return err
	}
	s.say("Earth", "has the whole picture, and every octet is right")
	return s.window(closed)
}

// await reports the news until something holds.
func (s *story) await(ctx context.Context, what string, holds func() bool) error {
	tick, limit := time.NewTicker(beat), time.Now().Add(patience)
	defer tick.Stop()
	for {
		switch err := s.report(); {
		case err != nil || holds():
			return err
		case time.Now().After(limit):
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
	data := make([]byte, packetOctets-6)
	_, _ = rand.NewChaCha8([32]byte{byte(n), byte(n >> 8), byte(n >> 16)}).Read(data) // it never fails, nor does Append here
	p, _ := packet.Space{APID: pictureAPID, Sequence: link.Whole, Count: uint16(n % (1 << 14)), Data: data}.Append(nil)
	return p
}

func (s *story) check(p *record.Packet) bool {
	if bytes.Equal(p.Data, picturePacket(s.arrived)) {
		s.arrived++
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

func (s *story) direct(name string) error {
	if l := s.orbiter.Supervisor.Link("lander"); l != nil {
		return l.Direct(twoway.Directive{Name: name})
	}
	return errChanged
}

var homeRoute = config.ID{Section: config.Routes, Name: "home"}

func (s *story) home() custody.RouteStatus {
	view, _ := s.orbiter.Supervisor.Get(homeRoute) // if it has been removed, it holds nothing
	status, _ := view.Status.(custody.RouteStatus)
	return status
}

// window gives the route to Earth another contact window.
func (s *story) window(w string) error {
	spec, err := config.Parse(fmt.Appendf(nil, homeKeys, w))
	if err == nil {
		_, err = s.orbiter.Supervisor.Put(homeRoute, spec)
	}
	return err
}
