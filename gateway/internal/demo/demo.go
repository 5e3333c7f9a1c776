// Package demo plays a relay pass between three gateways, joined by ZeroMQ symbol streams through noisy channels.
//
// The orbiter hails the lander, takes its data over a fading link, holds it until Earth comes into view, and sends it
// on as USLP. A command goes from Earth to the lander the other way.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
)

// defaultDuration is the time after which no new pass starts, unless the caller gives a deadline.
const defaultDuration = time.Minute

// The gateways' configurations. Each link's sink listens on a free port, where a channel takes its symbols.
// Each link's source is another channel.
const (
	sink      = `sink: "zmq+push://` + anyPort + `"`
	proximity = `protocol: prox1, conv: 1/2, format: s8, max_frame_length: 1024, round_trip: 300ms, ` + sink
	deepSpace = `format: s8, cop: cop1, round_trip: 600ms, ` + sink
	telemetry = `protocol: uslp, frame_length: 1115, conv: 1/2, code: rs223, interleave: 5, symbol_rate: 1000000`
	commands  = `protocol: tc, symbol_rate: 16000`

	homeKeys = `{from: lander, to: earth, windows: [%s]}`
	closed   = `{until: 2000-01-01T00:00:00Z}`

	landerFile = `
links:
  orbiter: {` + proximity + `, session: responder, source: %q, transmit: {scid: 77}}`

	orbiterFile = `
links:
  lander: {` + proximity + `, session: caller, source: %q, transmit: {scid: 42},
           mib: {hail: manual, hail_rate: 32000, transmit_rate: 32000, receive_rate: 256000}}
  earth: {` + deepSpace + `, ` + commands + `, source: %q, transmit: {` + telemetry + `, scid: 42}}
routes:
  home: %s
  commands: {from: earth, to: lander}`

	earthFile = `
links:
  orbiter: {` + deepSpace + `, ` + telemetry + `, source: %q, transmit: {` + commands + `, scid: 42}}`
)

// system is the three gateways, and what runs between them.
type system struct {
	lander, orbiter, earth *daemon.Daemon

	ctx   context.Context // ends the gateways and the channels
	dir   string          // holds their stores
	start time.Time
	work  sync.WaitGroup
}

// Run plays passes and describes them to out, until ctx ends or, if it has no deadline, for about a minute.
// The orbiter's REST interface is at listen, which may be empty.
func Run(ctx context.Context, listen string, out io.Writer) error {
	dir, err := os.MkdirTemp("", "uslpgw-demo-")
	if err != nil {
		return err
	}
	// The gateways outlast the scenario, which reads their stores.
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	sys := &system{ctx: life, dir: dir, start: time.Now()}
	var until time.Time
	if _, timed := ctx.Deadline(); !timed {
		until = sys.start.Add(defaultDuration)
	}
	err = sys.setUp(listen)
	if err == nil {
		s := &scenario{system: sys, out: out}
		err = s.play(ctx, until)
	}
	stop()
	sys.work.Wait()
	return errors.Join(err, os.RemoveAll(dir))
}

// setUp starts the gateways, and joins them with a channel in each direction.
func (sys *system) setUp(listen string) error {
	forward, forwardErr := sys.newChannel(0, fading) // from the orbiter to the lander
	back, backErr := sys.newChannel(1, fading)
	down, downErr := sys.newChannel(2, steady(2)) // from the orbiter to Earth
	up, upErr := sys.newChannel(3, steady(9))
	err := errors.Join(forwardErr, backErr, downErr, upErr)
	if err != nil {
		return err
	}

	orbiterConfig := fmt.Sprintf(orbiterFile, back.url(), up.url(), fmt.Sprintf(homeKeys, closed))
	sys.orbiter, err = sys.launch("orbiter", listenAddress(listen), orbiterConfig)
	if err != nil {
		return err
	}
	sys.lander, err = sys.launch("lander", anyPort, fmt.Sprintf(landerFile, forward.url()))
	if err != nil {
		return err
	}
	sys.earth, err = sys.launch("earth", anyPort, fmt.Sprintf(earthFile, down.url()))
	if err != nil {
		return err
	}
	return errors.Join(
		forward.connect(sys.orbiter.Supervisor.Link("lander")),
		back.connect(toOrbiter(sys.lander)),
		down.connect(sys.orbiter.Supervisor.Link("earth")),
		up.connect(toOrbiter(sys.earth)),
	)
}

const anyPort = "127.0.0.1:0"

// listenAddress returns the address that was asked for, or else the usual one if that is free.
func listenAddress(listen string) string {
	if listen != "" {
		return listen
	}
	usual := config.Defaults().Listen
	l, err := net.Listen("tcp", usual)
	if err != nil {
		return anyPort
	}
	if err := l.Close(); err != nil {
		return anyPort
	}
	return usual
}

// launch starts a gateway from the text of its configuration.
func (sys *system) launch(name, listen, text string) (*daemon.Daemon, error) {
	root, err := tree.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	root = root.With(tree.Value("listen", listen), tree.Value("data", filepath.Join(sys.dir, name)))
	file, err := config.NewFile("", root)
	if err != nil {
		return nil, err
	}
	file.Retention.Size = 200e6
	d, err := daemon.Start(file, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, err
	}
	sys.work.Go(func() {
		_ = d.Serve(sys.ctx) // its store is about to be deleted, so a fault in closing it does not matter
	})
	return d, nil
}
