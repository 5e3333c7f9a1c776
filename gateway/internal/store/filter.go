package store

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Filter picks records. An empty field picks all; a list picks any of its members.
type Filter struct {
	Links        []string
	Since, Until time.Time // Since <= time < Until
	SCID, APID   []uint16
	VCID, MAP    []uint8
	QoS          []record.QoS
	Kinds        []string // of events

	SkipExpired bool // read what retention has left, where otherwise there would be an ExpiredError
	SearchLimit int  // the octets after which a read stops, so that its caller can do other work; 0 for 256 MiB
}

func within[T comparable](list []T, v T) bool { return len(list) == 0 || slices.Contains(list, v) }

// picksWholeLinks reports whether the filter asks for nothing but the link.
func (f *Filter) picksWholeLinks() bool {
	listed := len(f.SCID) + len(f.APID) + len(f.VCID) + len(f.MAP) + len(f.QoS) + len(f.Kinds)
	return f.Since.IsZero() && f.Until.IsZero() && listed == 0
}

func (f *Filter) picksAll() bool { return len(f.Links) == 0 && f.picksWholeLinks() }

// label reports whether the filter may pick records with an entry's label.
func (f *Filter) label(log Log, e *entry) bool {
	switch {
	case e.channel == anyLabel:
		return true
	case !within(f.Links, e.link):
		return false
	case e.channel == anyChannel:
		return true
	case log == Events:
		return within(f.Kinds, e.kind)
	}
	return (log == Frames || within(f.APID, e.channel.apid())) && f.channel(e.channel.address())
}

// page reports whether a page may hold a record that the filter picks.
func (f *Filter) page(log Log, p page) bool {
	inTime := (f.Since.IsZero() || p.latest >= f.Since.Unix()) && (f.Until.IsZero() || p.earliest <= f.Until.Unix())
	hasVCID := func(v uint8) bool { return p.vcids>>v&1 != 0 }
	onChannel := len(f.VCID) == 0 || log == Events || slices.ContainsFunc(f.VCID, hasVCID)
	return inTime && onChannel && within(f.Links, p.link)
}

func (f *Filter) during(t time.Time) bool {
	return (f.Since.IsZero() || !t.Before(f.Since)) && (f.Until.IsZero() || t.Before(f.Until))
}

// channel tests the part of an address that the index holds.
func (f *Filter) channel(a record.Address) bool {
	return within(f.SCID, a.SCID) && within(f.VCID, a.VCID) && within(f.MAP, a.MAP)
}

func (f *Filter) address(a record.Address) bool { return f.channel(a) && within(f.QoS, a.QoS) }

func (f *Filter) frame(r *record.Frame) bool { return f.during(r.Time) && f.address(r.Address) }

func (f *Filter) packet(p *record.Packet) bool {
	apid, ok := p.APID()
	return f.during(p.Time) && f.address(p.Address) && (len(f.APID) == 0 || ok && slices.Contains(f.APID, apid))
}

func (f *Filter) event(e *record.Event) bool { return f.during(e.Time) && within(f.Kinds, e.Kind) }
