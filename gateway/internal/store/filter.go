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
	Kinds        []string // of events

	SkipExpired bool // read what retention has left, where otherwise there would be an ExpiredError
	SearchLimit int  // the octets after which a read stops, so that its caller can do other work; 0 for 256 MiB
}

func within[T comparable](list []T, v T) bool { return len(list) == 0 || slices.Contains(list, v) }

// page reports whether a page may hold a record that the filter picks.
func (f *Filter) page(log Log, s summary, link []byte) bool {
	return (len(f.Links) == 0 || slices.ContainsFunc(f.Links, func(name string) bool { return name == string(link) })) &&
		(f.Since.IsZero() || s.latest >= f.Since.Unix()) && (f.Until.IsZero() || s.earliest <= f.Until.Unix()) &&
		(len(f.VCID) == 0 || log == Events || slices.ContainsFunc(f.VCID, func(v uint8) bool { return s.vcids>>v&1 != 0 }))
}

func (f *Filter) during(t time.Time) bool {
	return (f.Since.IsZero() || !t.Before(f.Since)) && (f.Until.IsZero() || t.Before(f.Until))
}

func (f *Filter) address(a record.Address) bool {
	return within(f.SCID, a.SCID) && within(f.VCID, a.VCID) && within(f.MAP, a.MAP)
}

func (f *Filter) frame(r *record.Frame) bool { return f.during(r.Time) && f.address(r.Address) }

func (f *Filter) packet(p *record.Packet) bool {
	apid, ok := p.APID()
	return f.during(p.Time) && f.address(p.Address) && (len(f.APID) == 0 || ok && slices.Contains(f.APID, apid))
}
