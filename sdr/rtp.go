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
	rtpHeader    = 12 // octets
	rtpTimeExtra = 16 // octets that the extension adds
	rtpVersion   = 2
)

const (
	reorderWindow = 64 // packets held while an earlier one may still come
	reorderWait   = 50 * time.Millisecond
	maxMisorder   = 100 // packets behind; any further, and the sender has restarted (RFC 3550 A.1)
)

// rtpReader puts packets back in order and reports those that never come.
type rtpReader struct {
	datagramReader
	packet   rtp.Packet    // scratch, which points into the latest datagram
	held     []*rtp.Packet // ahead of their turn, in order
	deadline time.Time     // for flush; zero while nothing is held

	heard     time.Time // when a packet was last taken; zero before the first
	ssrc      uint32    // names the stream that is followed
	sequence  uint16    // due next
	timestamp uint32    // due next, for symbols
}

// push takes one datagram.
func (r *rtpReader) push(datagram []byte, now time.Time) {
	if isRTCP(datagram) {
		return
	}
	p := &r.packet
	err := p.Unmarshal(datagram)
	if err != nil || p.Version != rtpVersion {
		report(r.h, Malformed, "skipped a datagram of %d octets that is not RTP version 2; "+
			"for bare datagrams use udp://", len(datagram))
		return
	}
	if r.startsNewStream(p, now) {
		r.restart(p)
	}
	ahead := r.ahead(p)
	at, repeated := slices.BinarySearchFunc(r.held, ahead, func(q *rtp.Packet, n int) int { return r.ahead(q) - n })
	switch {
	case ahead < 0 || repeated:
		report(r.h, Malformed, "skipped RTP packet %d, which is a repeat or came too late", p.SequenceNumber)
		return
	case at < len(r.held):
		report(r.h, Reordered, "RTP packet %d came after %d later ones and was put back in order",
			p.SequenceNumber, len(r.held)-at)
	}
	r.heard = now
	if ahead == 0 {
		r.deliver(p)
	} else {
		r.hold(p, at, now)
	}
	r.release(reorderWindow)
}

// isRTCP tells a control packet that shares the port (RFC 5761 §4). It may be shorter than an RTP header.
func isRTCP(datagram []byte) bool {
	const header = 4
	return len(datagram) >= header && datagram[0]>>6 == rtpVersion && datagram[1] >= 192 && datagram[1] <= 223
}

func (r *rtpReader) startsNewStream(p *rtp.Packet, now time.Time) bool {
	if r.heard.IsZero() || p.SSRC != r.ssrc {
		return true
	}
	behind := -r.ahead(p)
	return behind > maxMisorder || behind > 0 && now.Sub(r.heard) > senderTimeout
}

// hold keeps a packet that came early, at its place among the others.
func (r *rtpReader) hold(p *rtp.Packet, at int, now time.Time) {
	r.held = slices.Insert(r.held, at, p.Clone())
	if r.deadline.IsZero() {
		r.deadline = now.Add(reorderWait)
	}
}

// ahead returns how many packets p is ahead of the one that is due; it is negative for one behind.
func (r *rtpReader) ahead(p *rtp.Packet) int { return int(int16(p.SequenceNumber - r.sequence)) }

func (r *rtpReader) restart(p *rtp.Packet) {
	if !r.heard.IsZero() {
		r.flush()
		r.parser.end()
		report(r.h, Restarted, "a new RTP stream starts, with source %08x and packet %d", p.SSRC, p.SequenceNumber)
	}
	r.ssrc = p.SSRC
	r.sequence = p.SequenceNumber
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

// deliver passes on a packet's payload, after reporting any packets before it as lost.
func (r *rtpReader) deliver(p *rtp.Packet) {
	if missing := int64(r.ahead(p)); missing > 0 {
		r.parser.end()
		r.h.Event(Event{
			Kind: Gap,
			Lost: r.unitsLost(p, missing),
			Text: fmt.Sprintf("%d RTP packets were lost before packet %d", missing, p.SequenceNumber),
		})
	}
	r.sequence = p.SequenceNumber + 1
	if item := layouts[r.format]; item.symbols > 0 {
		r.timestamp = p.Timestamp + uint32(len(p.Payload)/item.octets*item.symbols)
	}
	if len(p.Payload) > 0 {
		r.read(p.Payload, frameTimeOf(p))
	}
}

// unitsLost returns the frames or symbols that the missing packets before p held, or 0 if that is unknown.
func (r *rtpReader) unitsLost(p *rtp.Packet, missing int64) int64 {
	if r.format.Framed() {
		return missing
	}
	const mostSymbols = 8 * maxDatagram // in one packet
	symbols := int64(p.Timestamp - r.timestamp)
	if p.PayloadType != rtpSymbols || symbols > missing*mostSymbols {
		return 0
	}
	return symbols
}

// frameTimeOf returns the time in p's header extension, or zero.
func frameTimeOf(p *rtp.Packet) time.Time {
	stamp := p.GetExtension(rtpTime)
	if len(stamp) != 8 || p.PayloadType != rtpFrames {
		return time.Time{}
	}
	return time.Unix(0, int64(binary.BigEndian.Uint64(stamp))).UTC()
}

// rtpWriter makes the packets of one stream, which starts at random numbers (RFC 3550 §5.1).
type rtpWriter struct {
	ssrc      uint32    // names the stream
	sequence  uint16    // of the next packet
	timestamp uint32    // of the next symbol; for frames, of start
	start     time.Time // from when the clock of frames runs
}

func newRTPWriter() *rtpWriter {
	return &rtpWriter{
		ssrc:      rand.Uint32(),
		sequence:  uint16(rand.Uint32()),
		timestamp: rand.Uint32(),
		start:     time.Now(),
	}
}

// packet returns the next datagram, which holds all of m.
func (w *rtpWriter) packet(m message, f Format) ([]byte, error) {
	p := rtp.Packet{
		Header: rtp.Header{
			Version:        rtpVersion,
			PayloadType:    rtpSymbols,
			SequenceNumber: w.sequence,
			Timestamp:      w.timestamp,
			SSRC:           w.ssrc,
		},
		Payload: m.body,
	}
	w.sequence++
	if !f.Framed() {
		w.timestamp += uint32(m.units)
		return p.Marshal()
	}
	p.PayloadType = rtpFrames
	p.Marker = true
	p.Timestamp += uint32(time.Since(w.start).Microseconds() * 9 / 100) // 90 kHz
	if !m.time.IsZero() {
		stamp := binary.BigEndian.AppendUint64(nil, uint64(m.time.UnixNano()))
		if err := p.SetExtension(rtpTime, stamp); err != nil {
			return nil, err
		}
	}
	return p.Marshal()
}
