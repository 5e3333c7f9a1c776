package sdr

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/pion/rtp"
)

// Our RTP payloads, which docs/endpoints.md describes.
const (
	rtpSymbols   = 96 // payload type; the timestamp counts symbols
	rtpFrames    = 97 // payload type; the timestamp is a 90 kHz clock
	rtpTime      = 1  // header extension: a frame's time, in Unix nanoseconds
	rtpHeader    = 12
	rtpTimeExtra = 16
)

const (
	reorderWindow = 64 // packets held while an earlier one may still come
	reorderWait   = 50 * time.Millisecond
	maxMisorder   = 100 // packets behind; any further, and the sender has restarted (RFC 3550 A.1)
)

// rtpReader puts packets back in order and reports those that never come.
type rtpReader struct {
	datagramReader
	packet   rtp.Packet
	held     []*rtp.Packet // ahead of their turn, in order
	deadline time.Time     // for flush; zero while nothing is held

	heard     time.Time // when a packet last took its turn
	ssrc      uint32
	sequence  uint16 // due next
	timestamp uint32 // due next, for symbols
}

func (r *rtpReader) push(datagram []byte, now time.Time) {
	p := &r.packet
	if err := p.Unmarshal(datagram); err != nil || p.Version != 2 {
		report(r.h, Malformed, "skipped a datagram of %d octets that is not RTP version 2; for bare datagrams use udp://", len(datagram))
		return
	}
	if rtcp := datagram[1]; rtcp >= 200 && rtcp <= 207 { // sharing the port (RFC 5761 §4)
		return
	}
	ahead := r.ahead(p)
	if r.heard.IsZero() || p.SSRC != r.ssrc || ahead < -maxMisorder || ahead < 0 && now.Sub(r.heard) > handOver {
		r.restart(p)
		ahead = 0
	}
	at, repeated := slices.BinarySearchFunc(r.held, ahead, func(q *rtp.Packet, n int) int { return r.ahead(q) - n })
	switch {
	case ahead < 0 || repeated:
		report(r.h, Malformed, "skipped RTP packet %d, which is a repeat or came too late", p.SequenceNumber)
		return
	case at < len(r.held):
		report(r.h, Reordered, "RTP packet %d came after %d later ones and was put back in order", p.SequenceNumber, len(r.held)-at)
	}
	r.heard = now
	if ahead == 0 {
		r.deliver(p)
	} else if r.held = slices.Insert(r.held, at, p.Clone()); r.deadline.IsZero() {
		r.deadline = now.Add(reorderWait)
	}
	r.release(reorderWindow)
}

func (r *rtpReader) ahead(p *rtp.Packet) int { return int(int16(p.SequenceNumber - r.sequence)) }

func (r *rtpReader) restart(p *rtp.Packet) {
	if !r.heard.IsZero() {
		r.flush()
		r.parser.end()
		report(r.h, Restarted, "a new RTP stream starts, with source %08x and packet %d", p.SSRC, p.SequenceNumber)
	}
	r.ssrc, r.sequence = p.SSRC, p.SequenceNumber
}

// flush gives up on the missing packets.
func (r *rtpReader) flush() { r.release(0) }

// release delivers the held packets whose turn has come, and more until no more than keep are left.
func (r *rtpReader) release(keep int) {
	for len(r.held) > keep || len(r.held) > 0 && r.ahead(r.held[0]) == 0 {
		r.deliver(r.held[0])
		r.held = r.held[1:]
	}
	if len(r.held) == 0 {
		r.deadline = time.Time{}
	}
}

func (r *rtpReader) deliver(p *rtp.Packet) {
	item := layouts[r.format]
	if missing := int64(r.ahead(p)); missing > 0 {
		lost := missing
		if item.symbols > 0 {
			if lost = int64(p.Timestamp - r.timestamp); p.PayloadType != rtpSymbols || lost > missing*8*maxDatagram {
				lost = 0
			}
		}
		r.parser.end()
		r.h.Event(Event{Kind: Gap, Lost: lost, Text: fmt.Sprintf("%d RTP packets were lost before packet %d", missing, p.SequenceNumber)})
	}
	r.sequence = p.SequenceNumber + 1
	if item.symbols > 0 {
		r.timestamp = p.Timestamp + uint32(len(p.Payload)/item.octets*item.symbols)
	}
	var t time.Time
	if stamp := p.GetExtension(rtpTime); len(stamp) == 8 && p.PayloadType == rtpFrames {
		t = time.Unix(0, int64(binary.BigEndian.Uint64(stamp))).UTC()
	}
	if len(p.Payload) > 0 {
		r.read(p.Payload, t)
	}
}

// rtpWriter makes the packets of one stream, which starts at random numbers (RFC 3550 §5.1).
type rtpWriter struct {
	ssrc, timestamp uint32
	sequence        uint16
	start           time.Time
}

func newRTPWriter() *rtpWriter {
	return &rtpWriter{ssrc: rand.Uint32(), timestamp: rand.Uint32(), sequence: uint16(rand.Uint32()), start: time.Now()}
}

func (w *rtpWriter) packet(m message, f Format) ([]byte, error) {
	p := rtp.Packet{Payload: m.body, Header: rtp.Header{
		Version: 2, PayloadType: rtpSymbols, SequenceNumber: w.sequence, Timestamp: w.timestamp, SSRC: w.ssrc}}
	w.sequence++
	if !f.Framed() {
		w.timestamp += uint32(m.units)
		return p.Marshal()
	}
	p.PayloadType, p.Marker = rtpFrames, true
	p.Timestamp += uint32(time.Since(w.start).Microseconds() * 9 / 100)
	if !m.time.IsZero() {
		if err := p.SetExtension(rtpTime, binary.BigEndian.AppendUint64(nil, uint64(m.time.UnixNano()))); err != nil {
			return nil, err
		}
	}
	return p.Marshal()
}
