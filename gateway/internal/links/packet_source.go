package links

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/sdr"
)

// packetBacklog is how many packets may wait to be stored before the socket is read no further.
const packetBacklog = 256

// packetSource takes bare packets from a link's packets_from. It is an sdr.Handler.
// A link with a sink sends them. Any other stores them as its own, for routes to pick.
type packetSource struct {
	link    *Link
	socket  *sdr.Source
	stream  bool        // packets come back to back, and not each message by itself
	packets chan []byte // closed once the socket has been read for the last time

	// outOfStep says that the stream has had something that is no packet. Nothing marks where the next one starts,
	// and a guess could be radiated as a command, so the rest of the connection is left out.
	outOfStep bool
}

func (l *Link) openPacketSource() error {
	if l.Config.PacketsFrom == nil {
		return nil
	}
	s := &packetSource{link: l, stream: l.Config.PacketsAreAStream(), packets: make(chan []byte, packetBacklog)}
	options := sdr.Options{Format: sdr.Frames}
	if s.stream {
		options.FrameLength = func(head []byte) int {
			n, _ := packet.Length(head) // 0 says that no packet starts here
			return n
		}
	}
	socket, err := l.Config.PacketsFrom.Listen(options)
	if err != nil {
		return tree.Refuse("packets_from", "%v", err)
	}
	s.socket = socket
	l.packets = s
	return nil
}

// closePacketSource is for a link that fails to start.
func (l *Link) closePacketSource() {
	if l.packets != nil {
		_ = l.packets.socket.Close() // nothing has been read from it
	}
}

// read runs until ctx ends, and then frees the socket.
func (s *packetSource) read(ctx context.Context) {
	defer close(s.packets)
	if err := errors.Join(s.socket.Run(ctx, s), s.socket.Close()); err != nil {
		s.link.journal.Event(events.InputFailed.New("packets_from: %v", err))
	}
}

// Data implements sdr.Handler. A message counts only if all of it is packets.
func (s *packetSource) Data(d sdr.Data) {
	if s.outOfStep {
		return
	}
	packets, err := splitPackets(bytes.Clone(d.Frame))
	if err != nil {
		s.link.journal.Event(events.Malformed.New(events.Channel{},
			"packets_from: a message of %d octets was left out: %v; send whole packets with no wrapping", len(d.Frame), err))
		return
	}
	for _, p := range packets {
		if !packet.Idle(p) {
			s.packets <- p
		}
	}
}

func splitPackets(b []byte) (packets [][]byte, err error) {
	for len(b) > 0 {
		n, err := packet.Length(b)
		if err != nil {
			return nil, err
		}
		if n > len(b) {
			return nil, errors.New("it ends inside a packet")
		}
		packets = append(packets, b[:n:n])
		b = b[n:]
	}
	return packets, nil
}

// Event implements sdr.Handler.
func (s *packetSource) Event(e sdr.Event) {
	switch {
	case e.Kind == sdr.Connected:
		s.outOfStep = false
	case e.Kind == sdr.Malformed && s.outOfStep:
		return
	case e.Kind == sdr.Malformed && s.stream:
		s.outOfStep = true
		e.Text = "the stream holds something other than whole packets, so the rest of it is left out; " +
			"send packets with no wrapping, and connect again"
	}
	e.Text = "packets_from: " + e.Text
	s.link.journal.Event(events.OfInput(e))
}

// keep takes the packets into custody, all those that have gathered at a time, until read has ended.
func (s *packetSource) keep(ctx context.Context) {
	for first := range s.packets {
		packets := [][]byte{first}
		for range len(s.packets) {
			packets = append(packets, <-s.packets)
		}
		if s.link.Sends() {
			s.queue(ctx, packets)
		} else {
			s.store(ctx, packets)
		}
	}
}

// queue makes a delivery. If the link refuses it, each packet is tried by itself, so that one does not cost the rest.
func (s *packetSource) queue(ctx context.Context, packets [][]byte) {
	to := s.link.Config.Address(config.Target{}, record.Address{})
	_, err := s.link.Send(to, record.KindPacket, packets)
	for isLackOfRoom(err) && periodic.Sleep(ctx, time.Second) {
		_, err = s.link.Send(to, record.KindPacket, packets)
	}
	switch {
	case err == nil:
	case len(packets) == 1 || isLackOfRoom(err):
		s.reportLost(len(packets), err)
	default:
		for i := range packets {
			s.queue(ctx, packets[i:i+1])
		}
	}
}

func isLackOfRoom(err error) bool {
	return errors.Is(err, custody.ErrQueueFull) || errors.Is(err, store.ErrDiskFull)
}

// store commits packets to the log, once the store has room for more to be owed.
func (s *packetSource) store(ctx context.Context, packets [][]byte) {
	l := s.link
	err := l.store.Full()
	for err != nil && periodic.Sleep(ctx, time.Second) {
		err = l.store.Full()
	}
	if !errors.Is(err, store.ErrDiskFull) {
		batch := store.Batch{Link: l.Config.Name}
		for _, p := range packets {
			batch.AddPacket(&record.Packet{Time: time.Now(), Protocol: record.Raw, Kind: record.KindPacket, Data: p})
		}
		err = l.store.Commit(&batch)
	}
	if err != nil {
		s.reportLost(len(packets), err)
	}
}

func (s *packetSource) reportLost(packets int, why error) {
	s.link.journal.Event(events.NotSent.New(events.Unit{}, "packets_from: %d packets were left out: %v", packets, why))
}
