package probe

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/packet"
)

const longestInsertZone = 64 // octets that are tried without a hint

// layout is the fields that frames do not signal, and what comes of the packets with them.
type layout struct {
	options
	yield
	rival   float64 // the evidence for the best other insert zone or segment header
	ocfOpen bool    // packets line up as well with an OCF as without
}

type options struct {
	insertZone                      int
	ocf, headerCheck, segmentHeader bool
}

// yield is a datalink.Sink that weighs packets.
type yield struct {
	packets int
	bits    float64
	counts  map[uint16]uint16 // the last of each APID
}

func (*yield) Frame(*record.Frame) {}
func (*yield) Event(events.Event)  {}

func (y *yield) Packet(p *record.Packet) {
	if p.Kind != record.KindPacket || len(p.Data) < 7 || bytes.Count(p.Data[:6], []byte{0}) > 4 { // zeros read as packets, too
		return
	}
	y.packets, y.bits = y.packets+1, y.bits+3
	if apid, ok := packet.APID(p.Data); ok {
		count := binary.BigEndian.Uint16(p.Data[2:]) & 0x3FFF
		if before, seen := y.counts[apid]; seen && (count-before)&0x3FFF == 1 {
			y.bits += 8
		}
		y.counts[apid] = count
	}
}

// noVault serves a receiver that protects nothing.
type noVault struct{}

func (noVault) Reserve(string, uint64) (uint64, error) { return 0, errors.ErrUnsupported }

// extract passes frames through the link layer.
func extract(f *framing, frameLength int, o options, frames [][]byte) yield {
	y := yield{counts: map[uint16]uint16{}}
	side := config.Side{Framing: config.Framing{Protocol: f.protocol, FrameLength: frameLength, MaxFrameLength: longestFrame,
		FECF: f.fecf, InsertZone: o.insertZone, OCF: o.ocf, HeaderCheck: o.headerCheck, SegmentHeader: o.segmentHeader}}
	rx, err := datalink.NewReceiver(&side, noVault{})
	if err != nil {
		return y
	}
	for _, frame := range frames {
		rx.Receive(frame, &y)
	}
	c := rx.Counters()
	y.bits -= 3 * float64(c["frames_bad_header"]+c["frames_bad_data"])
	y.bits -= float64(c["units_malformed"] + c["units_incomplete"])
	return y
}

// findLayout returns the options under which most packets line up. Where none do, those are the defaults.
func (p *prober) findLayout(f *framing, frameLength int, frames [][]byte) layout {
	frames = slices.DeleteFunc(slices.Clone(frames), func(b []byte) bool {
		h, ok := readHeader(f.protocol, b)
		return !ok || h.length != 0 && h.length != len(b) || f.protocol != record.TC && h.vcid == aos.IdleVCID
	})
	frames = frames[:min(len(frames), max(16, (128<<10)/max(frameLength, 256)))]
	all := p.layouts(f.protocol, frames)
	yields := make([]yield, len(all))
	best := 0
	for i, o := range all {
		if p.ctx.Err() != nil {
			break
		}
		if yields[i] = extract(f, frameLength, o, frames); yields[i].bits > max(0, yields[best].bits) {
			best = i
		}
	}
	l := layout{options: all[best], yield: yields[best]}
	for i, o := range all {
		if o.insertZone != l.insertZone || o.segmentHeader != l.segmentHeader {
			l.rival = max(l.rival, yields[i].bits)
		} else if o.ocf != l.ocf {
			l.ocfOpen = yields[i].bits > l.bits-3 || l.bits <= 0
		}
	}
	return l
}

// layouts lists the options that a protocol has and the hints allow, the defaults first.
func (p *prober) layouts(protocol record.Protocol, frames [][]byte) (all []options) {
	h := &p.hints
	switch protocol {
	case record.TC:
		for _, on := range h.switches("segment_header", h.SegmentHeader, true, false) {
			all = append(all, options{segmentHeader: on})
		}
		return all
	case record.AOS, record.USLP:
	default:
		return []options{{}}
	}
	var o options
	ocfs := []bool{false}
	if protocol == record.AOS {
		o.headerCheck = h.switches("header_check", h.HeaderCheck, haveHeaderCheck(frames))[0]
		ocfs = h.switches("ocf", h.OCF, false, true)
	}
	first, last := 0, longestInsertZone
	if h.keys.Has("insert_zone") {
		first, last = h.InsertZone, h.InsertZone
	}
	for o.insertZone = first; o.insertZone <= last; o.insertZone++ {
		for _, o.ocf = range ocfs {
			all = append(all, o)
		}
	}
	return all
}

// haveHeaderCheck says whether most AOS headers are followed by exactly their error control.
func haveHeaderCheck(frames [][]byte) bool {
	right := 0
	for _, b := range frames {
		h, _ := aos.ParseHeader(b, false)
		if made, err := (&aos.Frame{Header: h}).Append(nil, aos.Params{HeaderCheck: true}); err == nil && bytes.HasPrefix(b, made) {
			right++
		}
	}
	return 2*right > len(frames)
}
