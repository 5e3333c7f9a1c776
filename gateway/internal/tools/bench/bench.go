// Package bench measures each code through the real chains: speed, and frame error rate against Eb/N0.
package bench

import (
	"context"
	"fmt"
	"math"
	"time"
)

// Case is a link to measure.
type Case struct {
	Name      string
	Keys      string  // of the link, in YAML
	From      float64 // the Eb/N0, in dB, at which its curve starts
	At        float64 // the Eb/N0, in dB, at which its speed is taken
	FrameSize int     // octets, where the length is variable
}

// Cases has each code at least once.
var Cases = []Case{
	{Name: "uncoded", Keys: "profile: tm-uncoded", From: 9, At: 13},
	{Name: "conv-1/2", Keys: "profile: tm-conv", From: 3, At: 6},
	{Name: "conv-2/3", Keys: "profile: tm-conv, conv: 2/3", From: 3.6, At: 6.5},
	{Name: "conv-3/4", Keys: "profile: tm-conv, conv: 3/4", From: 4, At: 7},
	{Name: "conv-5/6", Keys: "profile: tm-conv, conv: 5/6", From: 4.6, At: 7.5},
	{Name: "conv-7/8", Keys: "profile: tm-conv, conv: 7/8", From: 5, At: 8},
	{Name: "prox1-conv", Keys: "profile: prox1-conv", From: 1.8, At: 5, FrameSize: 256},
	{Name: "rs223", Keys: "profile: tm-rs", From: 5.4, At: 7},
	{Name: "rs239", Keys: "profile: tm-rs, code: rs239, frame_length: 1195", From: 6, At: 7.5},
	{Name: "concatenated", Keys: "profile: tm-concatenated", From: 1.7, At: 3},
	{Name: "turbo-1/2", Keys: "profile: tm-turbo", From: 0.7, At: 1.5},
	{Name: "turbo-1/3", Keys: "profile: tm-turbo, code_rate: 1/3", From: 0.1, At: 1},
	{Name: "turbo-1/4", Keys: "profile: tm-turbo, code_rate: 1/4", From: -0.1, At: 0.8},
	{Name: "turbo-1/6", Keys: "profile: tm-turbo, code_rate: 1/6", From: -0.4, At: 0.5},
	{Name: "ar4ja-1024-1/2", Keys: "profile: tm-ldpc", From: 0.9, At: 2.5},
	{Name: "ar4ja-1024-2/3", Keys: "profile: tm-ldpc, code_rate: 2/3", From: 1.8, At: 3.4},
	{Name: "ar4ja-1024-4/5", Keys: "profile: tm-ldpc, code_rate: 4/5", From: 2.8, At: 4.4},
	{Name: "ar4ja-4096-1/2", Keys: "profile: tm-ldpc, frame_length: 512", From: 0.7, At: 2},
	{Name: "ar4ja-16384-1/2", Keys: "profile: tm-ldpc, frame_length: 2048", From: 0.6, At: 1.6},
	{Name: "c2", Keys: "profile: aos-c2", From: 3.3, At: 4.3},
	{Name: "tc-bch", Keys: "profile: tc-bch", From: 6, At: 10, FrameSize: 64},
	{Name: "tc-ldpc-128", Keys: "profile: tc-ldpc-128", From: 3.4, At: 6.5, FrameSize: 64},
	{Name: "tc-ldpc-512", Keys: "profile: tc-ldpc-512", From: 2, At: 5, FrameSize: 64},
}

// Point is one measurement. Eb is per frame bit, so markers, parity and fill count against it.
type Point struct {
	EbN0  float64       // dB
	Sent  int           // frames
	Lost  int           // frames that were sent and did not arrive whole
	Wrong int           // frames that arrived and were never sent
	Bits  int64         // in the frames sent
	Took  time.Duration // of one core, in the receiver alone
}

// FER returns the share of frames that did not arrive whole.
func (p Point) FER() float64 { return float64(p.Lost) / float64(p.Sent) }

// Speed returns millions of frame bits a second.
func (p Point) Speed() float64 { return float64(p.Bits) / p.Took.Seconds() / 1e6 }

// Measure sends frames through white noise, as signed octets. It stops when enough are lost to tell the error rate,
// or when maxFrames have been sent.
func Measure(ctx context.Context, c Case, ebN0 float64, maxFrames, enoughLost int) (Point, error) {
	const stillInDecoder = 2 // frames that may yet arrive
	l, err := newLoopback(c, ebN0)
	if err != nil {
		return Point{}, fmt.Errorf("%s: %w", c.Name, err)
	}
	last := false
	for !last && ctx.Err() == nil {
		lostEnough := len(l.awaited) > enoughLost+stillInDecoder
		bitsPerSymbol, err := l.transmit(maxFrames)
		if err != nil {
			return Point{}, err
		}
		last = lostEnough || l.result.Sent >= maxFrames
		if last {
			l.transmitter.End()
		}
		soft := l.addNoise(l.transmitter.Take(), bitsPerSymbol)
		l.receive(soft, last)
	}
	l.result.Lost = len(l.awaited)
	return l.result, ctx.Err()
}

// Curve measures at rising Eb/N0, with up to maxFrames at each point, until only a few of them are lost.
func Curve(ctx context.Context, c Case, maxFrames int, each func(Point)) error {
	const (
		enoughLost = 60
		fewLost    = 5
		maxPoints  = 20
	)
	step := math.Round(2*(c.At-c.From)) / 20 // a tenth of the way to At, to the nearest 0.05 dB
	for i := range maxPoints {
		p, err := Measure(ctx, c, c.From+float64(i)*step, maxFrames, enoughLost)
		if err != nil {
			return err
		}
		each(p)
		if p.Lost <= fewLost {
			break
		}
	}
	return nil
}
