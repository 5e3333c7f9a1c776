package bench

import (
	"encoding/binary"
	"hash/maphash"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// A loopback is a transmitter, a noisy channel and a receiver. It is also the receiver's sink.
type loopback struct {
	side        *config.Side
	sender      *datalink.Sender
	transmitter *pipeline.Transmitter
	noise       pipeline.Noise
	encoder     *sdr.Encoder
	receiver    *pipeline.Receiver

	random  *rand.ChaCha8 // fills the packets
	seed    maphash.Seed
	awaited map[uint64]struct{} // the hashes of the frames sent and not yet received
	result  Point

	// Scratch.
	packet []byte
	octets []byte
	soft   []int8
}

func newLoopback(c Case, ebN0 float64) (*loopback, error) {
	side, err := c.side()
	if err != nil {
		return nil, err
	}
	l := &loopback{
		side:    side,
		noise:   pipeline.NewNoise(uint64(1000*ebN0 + 1e6)), // each point has noise of its own, the same in every run
		encoder: sdr.NewEncoder(sdr.S8),
		random:  rand.NewChaCha8([32]byte{}),
		seed:    maphash.MakeSeed(),
		awaited: map[uint64]struct{}{},
		result:  Point{EbN0: ebN0},
		packet:  make([]byte, c.packetOctets(side)),
	}
	l.sender, err = datalink.NewSender(side, nil)
	if err != nil {
		return nil, err
	}
	l.transmitter, err = pipeline.NewTransmitter(side)
	if err != nil {
		return nil, err
	}
	l.receiver, err = pipeline.NewReceiver(c.Name, side, nil, l)
	return l, err
}

func (c Case) side() (*config.Side, error) {
	keys, err := tree.Parse([]byte("{format: s8, scid: 42, " + c.Keys + "}"))
	if err != nil {
		return nil, err
	}
	if c.FrameSize > 0 {
		keys = keys.With(tree.Value("max_frame_length", strconv.Itoa(c.FrameSize)))
	}
	return config.ResolveSide(keys, "")
}

// packetOctets returns the length of the packets to send. Where frames vary in length, one packet fills one frame.
func (c Case) packetOctets(side *config.Side) int {
	const inFixedFrames = 2000
	if c.FrameSize == 0 {
		return inFixedFrames
	}
	traits := protocol.Of(side.Protocol)
	octets := c.FrameSize - traits.HeaderLength - side.FECF.Octets()
	if traits.HasSegmentHeader && side.SegmentHeader {
		octets--
	}
	return octets
}

// transmit makes about a million symbols, and returns the frame bits that each carries.
func (l *loopback) transmit(maxFrames int) (bitsPerSymbol float64, err error) {
	const batchSymbols = 1 << 20
	for l.transmitter.Len() < batchSymbols && l.result.Sent < maxFrames {
		frame, err := l.nextFrame()
		if err != nil {
			return 0, err
		}
		l.awaited[maphash.Bytes(l.seed, frame)] = struct{}{}
		l.result.Sent++
		l.result.Bits += 8 * int64(len(frame))
		bitsPerSymbol = l.transmitter.Rate(len(frame))
		if err := l.transmitter.Frames(frame); err != nil {
			return 0, err
		}
	}
	return bitsPerSymbol, nil
}

// nextFrame queues packets of random data until they make a frame.
func (l *loopback) nextFrame() ([]byte, error) {
	const (
		idAndSequence = 0x0001_C000 // APID 1, unsegmented, count 0
		headerOctets  = 6
	)
	flush := l.side.FrameLength == 0
	for {
		out, ok := l.sender.Next(time.Time{}, flush)
		if ok {
			return out.Frame, nil
		}
		_, _ = l.random.Read(l.packet) // it never fails
		binary.BigEndian.PutUint32(l.packet, idAndSequence)
		binary.BigEndian.PutUint16(l.packet[4:], uint16(len(l.packet)-headerOctets-1))
		if err := l.sender.Queue(datalink.Unit{Data: l.packet}); err != nil {
			return nil, err
		}
	}
}

// addNoise returns the symbols as a demodulator would give them. The result is valid until the next call.
func (l *loopback) addNoise(symbols []float32, bitsPerSymbol float64) []int8 {
	l.noise.Add(symbols, l.result.EbN0, bitsPerSymbol)
	l.octets = l.encoder.AppendSymbols(l.octets[:0], symbols)
	l.soft = l.soft[:0]
	for _, v := range l.octets {
		l.soft = append(l.soft, int8(v))
	}
	return l.soft
}

// receive decodes symbols, and adds the time that this takes to the result.
func (l *loopback) receive(soft []int8, last bool) {
	start := time.Now()
	l.receiver.Data(sdr.Data{Soft: soft})
	l.receiver.Flush()
	if last {
		l.receiver.End()
	}
	l.result.Took += time.Since(start)
}

func (l *loopback) Frame(f *record.Frame) {
	hash := maphash.Bytes(l.seed, f.Frame)
	if _, sent := l.awaited[hash]; !sent {
		l.result.Wrong++
	}
	delete(l.awaited, hash)
}

func (*loopback) Packet(*record.Packet) {}
func (*loopback) Event(events.Event)    {}
