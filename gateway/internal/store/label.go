package store

import (
	"math"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// origin is the part of a label that is text. Only events have a kind.
type origin struct{ link, kind string }

// channel is the part of a label that is numbers. It is one word, since it is looked up for every record stored.
//
//	bits 32-47 SCID | 24-31 VCID | 16-23 MAP | 0-15 APID
type channel uint64

const (
	noAPID = math.MaxUint16

	anyChannel channel = 1 << 48 // stands for every label of its link
	anyLabel   channel = 1 << 49 // stands for every label of every link
)

func channelOf(a record.Address, apid uint16) channel {
	return channel(a.SCID)<<32 | channel(a.VCID)<<24 | channel(a.MAP)<<16 | channel(apid)
}

func (c channel) address() record.Address {
	return record.Address{SCID: uint16(c >> 32), VCID: uint8(c >> 24), MAP: uint8(c >> 16)}
}

func (c channel) apid() uint16 { return uint16(c) }

// mark is what the index keeps of one record, besides its origin.
type mark struct {
	channel channel
	time    int64 // Unix microseconds
}

func markFrame(f *record.Frame) mark {
	return mark{channel: channelOf(f.Address, noAPID), time: f.Time.UnixMicro()}
}

func markPacket(p *record.Packet) mark {
	apid, ok := p.APID()
	if !ok {
		apid = noAPID
	}
	return mark{channel: channelOf(p.Address, apid), time: p.Time.UnixMicro()}
}

func markEvent(e *record.Event) mark { return mark{time: e.Time.UnixMicro()} }

// interval is a span of Unix microseconds, with both its ends.
type interval struct{ earliest, latest int64 }

var (
	never  = interval{earliest: math.MaxInt64, latest: math.MinInt64}
	always = interval{earliest: math.MinInt64, latest: math.MaxInt64}
)

func instant(micros int64) interval { return interval{earliest: micros, latest: micros} }

// between returns the interval from since to until. A zero time leaves its end open.
func between(since, until time.Time) interval {
	i := always
	if !since.IsZero() {
		i.earliest = since.UnixMicro()
	}
	if !until.IsZero() {
		i.latest = until.UnixMicro()
	}
	return i
}

func (i *interval) widen(other interval) {
	i.earliest = min(i.earliest, other.earliest)
	i.latest = max(i.latest, other.latest)
}

func (i interval) overlaps(other interval) bool {
	return i.earliest <= other.latest && other.earliest <= i.latest
}
