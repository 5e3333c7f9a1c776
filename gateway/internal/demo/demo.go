// Package demo is a simulated pass: a lander sends noisy Proximity-1 symbols over real ZeroMQ to a real gateway.
package demo

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/chain"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/gateway/internal/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// Run shows a pass on out until ctx ends. listen may be empty.
func Run(ctx context.Context, listen string, out io.Writer) error {
	dir, err := os.MkdirTemp("", "uslpgw-demo")
	if err != nil {
		return err
	}
	radio, _ := sdr.ParseEndpoint("zmq+push://127.0.0.1:0")
	sink, err := radio.Open(sdr.F32)
	if err != nil {
		return err
	}
	d, err := start(dir, cmp.Or(listen, config.Defaults().Listen), sink.Addr())
	if err != nil && listen == "" {
		d, err = start(dir, "127.0.0.1:0", sink.Addr())
	}
	if err != nil {
		return errors.Join(err, sink.Close(), os.RemoveAll(dir))
	}
	fmt.Fprintf(out, "A lander is sending Proximity-1 over ZeroMQ. Fetch its frames with:\n\n  curl %s/api/v1/frames\n\n", d.URL)
	var work sync.WaitGroup
	var landerErr error
	serving, stop := context.WithCancel(context.Background())
	work.Go(func() { landerErr = lander(ctx, sink, d.Station.Link("rover").Config.Receive) })
	work.Go(func() {
		defer stop()
		show(ctx, d.Station.Store, out)
	})
	err = d.Serve(serving)
	work.Wait()
	return errors.Join(err, landerErr, sink.Close(), os.RemoveAll(dir))
}

func start(dir, listen, radio string) (*daemon.Daemon, error) {
	root, err := config.Parse(fmt.Appendf(nil, "{listen: %q, data: %q, links: {rover: {profile: prox1-conv, scid: 42, source: 'zmq+pull://%s'}}}", listen, dir, radio))
	if err != nil {
		return nil, err
	}
	file, err := config.NewFile("", root)
	if err != nil {
		return nil, err
	}
	return daemon.Start(file, slog.New(slog.DiscardHandler))
}

func lander(ctx context.Context, sink *sdr.Sink, side *config.Side) error {
	link, linkErr := datalink.NewSender(side, nil)
	coder, err := chain.NewTransmitter(side)
	noise := chain.NewNoise(1)
	for n := uint16(0); errors.Join(err, linkErr) == nil && ctx.Err() == nil; n++ {
		text := fmt.Sprintf("reading %d from the surface", n)
		packet := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16([]byte{0, 100}, 0xC000|n), uint16(len(text)-1))
		linkErr = link.Queue(datalink.Unit{Data: append(packet, text...)})
		frame, _ := link.Next(time.Now(), true)
		err = coder.Frames(frame.Frame)
		coder.Idle(1024)
		soft := coder.Take()
		noise.Add(soft, 6, coder.Rate(len(frame.Frame)))
		_ = sink.SendSymbols(ctx, soft)
		time.Sleep(300 * time.Millisecond)
	}
	return errors.Join(err, linkErr)
}

func show(ctx context.Context, db *store.Store, out io.Writer) {
	for cursor := uint64(0); ctx.Err() == nil; {
		changed := db.Changed()
		cursor, _ = db.ReadFrames(cursor, store.Filter{}, func(f *record.Frame) bool {
			fmt.Fprintf(out, "frame %3d  Es/N0 %4.1f dB  USLP %.24x...\n", f.ID, f.Quality.EsN0, f.USLP)
			return true
		})
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}
