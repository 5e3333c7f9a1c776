// Package demo plays a relay pass between three gateways, joined by ZeroMQ symbol streams through noisy channels.
//
// The orbiter hails the lander, takes its data over a fading link, holds it until Earth comes into view, and sends it on as
// USLP. A command goes from Earth to the lander the other way.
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
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
)

// usualLength is when the last pass is under way, if nothing says when to end.
const usualLength = time.Minute

// The configurations. Each source is a channel of the demo's, and each sink listens on a free port for one.
const (
	proximity = `protocol: prox1, conv: 1/2, format: s8, max_frame_length: 1024, round_trip: 300ms, sink: "zmq+push://127.0.0.1:0"`
	deepSpace = `format: s8, cop: cop1, round_trip: 600ms, sink: "zmq+push://127.0.0.1:0"`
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

	ctx   context.Context
	dir   string
	start time.Time
	work  sync.WaitGroup
}

// Run plays passes, and tells their story to out, until ctx ends or, if it has no deadline, for about a minute.
// The orbiter's REST interface is at listen, which may be empty.
func Run(ctx context.Context, listen string, out io.Writer) error {
	dir, err := os.MkdirTemp("", "uslpgw-demo-")
	if err != nil {
		return err
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx)) // the gateways outlast the story, which reads their stores
	p := &system{ctx: life, dir: dir, start: time.Now()}
	var until time.Time
	if _, timed := ctx.Deadline(); !timed {
		until = p.start.Add(usualLength)
	}
	if err = p.setUp(listen); err == nil {
		err = (&story{system: p, out: out}).tell(ctx, until)
	}
	stop()
	p.work.Wait()
	return errors.Join(err, os.RemoveAll(dir))
}

func (p *system) setUp(listen string) (err error) {
	var channels [4]*channel
	for i, noise := range []func(time.Duration) float64{fading, fading, steady(2), steady(9)} {
		if channels[i], err = p.newChannel(uint64(i), noise); err != nil {
			return err
		}
	}
	forward, back, down, up := channels[0], channels[1], channels[2], channels[3]
	if p.orbiter, err = p.launch("orbiter", preferred(listen), fmt.Sprintf(orbiterFile, back.url(), up.url(), fmt.Sprintf(homeKeys, closed))); err != nil {
		return err
	}
	if p.lander, err = p.launch("lander", anyPort, fmt.Sprintf(landerFile, forward.url())); err != nil {
		return err
	}
	if p.earth, err = p.launch("earth", anyPort, fmt.Sprintf(earthFile, down.url())); err != nil {
		return err
	}
	return errors.Join(forward.carry(p.orbiter.Supervisor.Link("lander")), back.carry(toOrbiter(p.lander)),
		down.carry(p.orbiter.Supervisor.Link("earth")), up.carry(toOrbiter(p.earth)))
}

const anyPort = "127.0.0.1:0"

// preferred returns the address that was asked for, or else the usual one if that is free.
func preferred(listen string) string {
	if listen != "" {
		return listen
	}
	usual := config.Defaults().Listen
	if l, err := net.Listen("tcp", usual); err != nil || l.Close() != nil {
		return anyPort
	}
	return usual
}

func (p *system) launch(name, listen, text string) (*daemon.Daemon, error) {
	root, err := config.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	file, err := config.NewFile("", root.With(config.Value("listen", listen), config.Value("data", filepath.Join(p.dir, name))))
	if err != nil {
		return nil, err
	}
	file.Retention.Size = 200e6
	d, err := daemon.Start(file, slog.New(slog.DiscardHandler))
	if err == nil {
		p.work.Go(func() { _ = d.Serve(p.ctx) }) // its store is about to be deleted, so a fault in closing it is of no use to anyone
	}
	return d, err
}
