package demo

import (
	"context"
	"math"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/sdr"
)

// fading returns the Es/N0, in dB, of a link that dips below what its code can take every three seconds.
func fading(t time.Duration) float64 {
	const (
		mean   = 2.5 // dB
		swing  = 4.5 // dB
		period = 3   // seconds
		phase  = -1  // radians
	)
	return mean + swing*math.Sin(2*math.Pi*t.Seconds()/period+phase)
}

func steady(esN0 float64) func(time.Duration) float64 {
	return func(time.Duration) float64 { return esN0 }
}

// channel stands where two radios would: it pulls one gateway's symbols, adds noise, and pushes them to another.
type channel struct {
	*system
	sink  *sdr.Sink
	noise pipeline.Noise
	esN0  func(time.Duration) float64 // in dB, by the time since the start
	soft  []float32                   // scratch
}

func (sys *system) newChannel(seed uint64, esN0 func(time.Duration) float64) (*channel, error) {
	e, err := sdr.ParseEndpoint("zmq+push://" + anyPort)
	if err != nil {
		return nil, err
	}
	sink, err := e.Open(sdr.S8)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(sys.ctx, func() { _ = sink.Close() })
	return &channel{system: sys, sink: sink, noise: pipeline.NewNoise(seed), esN0: esN0}, nil
}

func (c *channel) url() string { return "zmq+pull://" + c.sink.Addr() }

// connect starts taking the symbols that a link transmits.
func (c *channel) connect(from *links.Link) error {
	e, err := sdr.ParseEndpoint("zmq+pull://" + from.Status().Transmit.Address)
	if err != nil {
		return err
	}
	source, err := e.Listen(sdr.Options{Format: sdr.S8})
	if err != nil {
		return err
	}
	c.work.Go(func() {
		_ = source.Run(c.ctx, c) // it ends only with the demo
		_ = source.Close()
	})
	return nil
}

// Data implements sdr.Handler.
func (c *channel) Data(d sdr.Data) {
	c.soft = c.soft[:0]
	for _, s := range d.Soft {
		c.soft = append(c.soft, float32(math.Copysign(1, float64(s))))
	}
	c.noise.Add(c.soft, c.esN0(time.Since(c.start)), 1)
	_ = c.sink.SendSymbols(c.ctx, c.soft) // it fails only when the demo ends
}

// Event implements sdr.Handler.
func (c *channel) Event(sdr.Event) {}
