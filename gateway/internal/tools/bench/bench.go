// Package bench measures each code through the real chains: speed, and frame error rate against Eb/N0.
package bench

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math/rand/v2"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// Case is a link to measure.
type Case struct {
	Name      string
	Keys      string  // YAML
	From, At  float64 // Eb/N0 in dB where its curve starts, and where its speed is taken
	FrameSize int     // octets, where the length is variable
}

// Cases has each code at least once.
var Cases = []Case{
	{"uncoded", "profile: tm-uncoded", 9, 13, 0},
	{"conv-1/2", "profile: tm-conv", 3, 6, 0},
	{"conv-2/3", "profile: tm-conv, conv: 2/3", 3.6, 6.5, 0},
	{"conv-3/4", "profile: tm-conv, conv: 3/4", 4, 7, 0},
	{"conv-5/6", "profile: tm-conv, conv: 5/6", 4.6, 7.5, 0},
	{"conv-7/8", "profile: tm-conv, conv: 7/8", 5, 8, 0},
	{"prox1-conv", "profile: prox1-conv", 1.8, 5, 256},
	{"rs223", "profile: tm-rs", 5.4, 7, 0},
	{"rs239", "profile: tm-rs, code: rs239, frame_length: 1195", 6, 7.5, 0},
	{"concatenated", "profile: tm-concatenated", 1.7, 3, 0},
	{"turbo-1/2", "profile: tm-turbo", 0.7, 1.5, 0},
	{"turbo-1/3", "profile: tm-turbo, code_rate: 1/3", 0.1, 1, 0},
	{"turbo-1/4", "profile: tm-turbo, code_rate: 1/4", -0.1, 0.8, 0},
	{"turbo-1/6", "profile: tm-turbo, code_rate: 1/6", -0.4, 0.5, 0},
	{"ar4ja-1024-1/2", "profile: tm-ldpc", 0.9, 2.5, 0},
	{"ar4ja-1024-2/3", "profile: tm-ldpc, code_rate: 2/3", 1.8, 3.4, 0},
	{"ar4ja-1024-4/5", "profile: tm-ldpc, code_rate: 4/5", 2.8, 4.4, 0},
	{"ar4ja-4096-1/2", "profile: tm-ldpc, frame_length: 512", 0.7, 2, 0},
	{"ar4ja-16384-1/2", "profile: tm-ldpc, frame_length: 2048", 0.6, 1.6, 0},
	{"c2", "profile: aos-c2", 3.3, 4.3, 0},
	{"tc-bch", "profile: tc-bch", 6, 10, 64},
	{"tc-ldpc-128", "profile: tc-ldpc-128", 3.4, 6.5, 64},
	{"tc-ldpc-512", "profile: tc-ldpc-512", 2, 5, 64},
}

// Point is one measurement. Eb is per frame bit, so markers, parity and fill count against it.
type Point struct {
	EbN0              float64
	Sent, Lost, Wrong int
	Bits              int64         // in the frames sent
	Took              time.Duration // of one core, in the receiver alone
}

// FER returns the share of frames that did not arrive whole.
func (p Point) FER() float64 { return float64(p.Lost) / float64(p.Sent) }

// Speed returns millions of frame bits a second.
func (p Point) Speed() float64 { return float64(p.Bits) / p.Took.Seconds() / 1e6 }

// run is a transmitter, a channel and a receiver. It is the sink of the receiver.
type run struct {
	Point
	side    *config.Side
	sender  *datalink.Sender
	coder   *pipeline.Transmitter
	rx      *pipeline.Receiver
	payload *rand.ChaCha8
	packet  []byte
	seed    maphash.Seed
	flying  map[uint64]struct{} // frames sent and not yet received
}

// Measure sends frames through white noise, as signed octets, until enough are lost to tell the rate or most have been sent.
func Measure(ctx context.Context, c Case, ebN0 float64, most, enoughLost int) (Point, error) {
	r, err := newRun(c)
	if err != nil {
		return Point{}, fmt.Errorf("%s: %w", c.Name, err)
	}
	r.EbN0 = ebN0
	noise, format := pipeline.NewNoise(uint64(1000*ebN0+1e6)), sdr.NewEncoder(sdr.S8)
	var octets []byte
	var soft []int8
	for done := false; !done && ctx.Err() == nil; {
		done = len(r.flying) > enoughLost+2 // a frame or two is still in the decoder
		rate, err := r.transmit(most)
		if err != nil {
			return Point{}, err
		}
		if done = done || r.Sent >= most; done {
			r.coder.End()
		}
		symbols := r.coder.Take()
		noise.Add(symbols, ebN0, rate)
		octets, soft = format.AppendSymbols(octets[:0], symbols), soft[:0]
		for _, v := range octets {
			soft = append(soft, int8(v))
		}
		start := time.Now()
		r.rx.Data(sdr.Data{Soft: soft})
		if r.rx.Flush(); done {
			r.rx.End()
		}
		r.Took += time.Since(start)
	}
	r.Lost = len(r.flying)
	return r.Point, ctx.Err()
}

func newRun(c Case) (*run, error) {
	keys, err := config.Parse([]byte("{format: s8, scid: 42, " + c.Keys + "}"))
	if err != nil {
		return nil, err
	}
	r := &run{payload: rand.NewChaCha8([32]byte{}), seed: maphash.MakeSeed(), flying: map[uint64]struct{}{}, packet: make([]byte, 2000)}
	if c.FrameSize > 0 {
		keys = keys.With(config.Value("max_frame_length", fmt.Sprint(c.FrameSize)))
	}
	if r.side, err = config.ResolveSide(keys, ""); err != nil {
		return nil, err
	}
	if c.FrameSize > 0 { // one packet fills one frame
		r.packet = r.packet[:c.FrameSize-map[record.Protocol]int{record.Prox1: 5, record.TC: 8}[r.side.Protocol]]
	}
	if r.sender, err = datalink.NewSender(r.side, nil); err != nil {
		return nil, err
	}
	if r.coder, err = pipeline.NewTransmitter(r.side); err != nil {
		return nil, err
	}
	r.rx, err = pipeline.NewReceiver(c.Name, r.side, nil, r)
	return r, err
}

// transmit gathers about a million symbols, and returns the frame bits that each carries.
func (r *run) transmit(most int) (rate float64, err error) {
	for r.coder.Len() < 1<<20 && r.Sent < most && err == nil {
		out, ok := r.sender.Next(time.Time{}, r.side.FrameLength == 0)
		if !ok {
			_, _ = r.payload.Read(r.packet) // it never fails
			binary.BigEndian.PutUint32(r.packet, 0x0001C000)
			binary.BigEndian.PutUint16(r.packet[4:], uint16(len(r.packet)-7))
			err = r.sender.Queue(datalink.Unit{Data: r.packet})
			continue
		}
		r.flying[maphash.Bytes(r.seed, out.Frame)] = struct{}{}
		r.Sent, r.Bits, rate = r.Sent+1, r.Bits+8*int64(len(out.Frame)), r.coder.Rate(len(out.Frame))
		err = r.coder.Frames(out.Frame)
	}
	return rate, err
}

func (r *run) Frame(f *record.Frame) {
	sum := maphash.Bytes(r.seed, f.Frame)
	if _, sent := r.flying[sum]; !sent {
		r.Wrong++
	}
	delete(r.flying, sum)
}

func (*run) Packet(*record.Packet) {}
func (*run) Event(events.Event)    {}

// Curve measures at rising Eb/N0 until few frames of most are lost.
func Curve(ctx context.Context, c Case, most int, each func(Point)) error {
	const enoughLost = 60
	step := float64(int((c.At-c.From)*2+0.5)) / 20
	for i := range 20 {
		p, err := Measure(ctx, c, c.From+float64(i)*step, most, enoughLost)
		if err != nil {
			return err
		}
		if each(p); p.Lost <= 5 {
			break
		}
	}
	return nil
}
