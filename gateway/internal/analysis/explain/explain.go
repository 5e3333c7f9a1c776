// Package explain takes a transfer frame apart field by field, for people to read. Unlike the parsers in package
// link, it goes on past a fault, and it guesses what it is not told.
//
// A reader (reader.go) walks along the frame. Each protocol has a file whose functions call the reader once for each
// field, in the order of the standard's figure. A violation is a field that breaks the standard.
package explain

import (
	"bytes"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
)

// Explanation is a frame's fields in the order in which they are sent. Together they cover each bit once.
type Explanation struct {
	Protocol   record.Protocol `json:"protocol"`
	Length     int             `json:"length"` // in octets
	Summary    string          `json:"summary"`
	Guesses    []string        `json:"guesses"` // what was assumed for want of a hint
	Violations int             `json:"violations"`
	Fields     []Field         `json:"fields"`
}

// Field is one field. One of no width marks the place of a violation, such as a missing part.
type Field struct {
	Part      string `json:"part"` // such as "primary header" or "packet 2"
	Name      string `json:"name"`
	Offset    int    `json:"offset"`         // in bits, from the first bit sent
	Width     int    `json:"width"`          // in bits
	Bits      string `json:"bits,omitempty"` // of a number up to 24 bits wide
	Value     string `json:"value"`          // a number in decimal, or octets in hex, cut after 32
	Meaning   string `json:"meaning,omitempty"`
	Violation string `json:"violation,omitempty"`
}

var (
	syncMarker = []byte{0x1A, 0xCF, 0xFC, 0x1D}
	pltuMarker = []byte{0xFA, 0xF3, 0x20}
)

// Frame explains any octets as one frame. It keeps no reference to them.
// Where several protocols are possible, it takes the one that gives the fewest violations.
func Frame(frame []byte, hints Hints) Explanation {
	marker := markerOf(frame, &hints)
	best := explainBehind(marker, frame, hints)
	if hints.fromLink && marker != nil { // a frame may itself start like the marker
		if bare := explainBehind(nil, frame, hints); bare.Violations < best.Violations {
			return bare
		}
	}
	return best
}

func explainBehind(marker, frame []byte, hints Hints) (best Explanation) {
	for i, name := range possibleProtocols(frame[len(marker):], &hints) {
		e := explainAs(name, frame, marker, hints)
		if i == 0 || e.Violations < best.Violations {
			best = e
		}
	}
	return best
}

// markerOf finds a marker that was pasted with its frame. Stored frames have none.
func markerOf(frame []byte, h *Hints) []byte {
	if bytes.HasPrefix(frame, h.marker) && h.marker != nil {
		return h.marker
	}
	if h.Protocol == record.Raw || h.fromLink {
		return nil
	}
	for _, marker := range [][]byte{syncMarker, pltuMarker} {
		if bytes.HasPrefix(frame, marker) {
			return marker
		}
	}
	return nil
}

// possibleProtocols lists the protocols to try, the likeliest first.
func possibleProtocols(frame []byte, h *Hints) []record.Protocol {
	hasVersion := func(name record.Protocol) bool { return protocol.Of(name).HasVersion(frame) }
	switch {
	case h.Protocol != "" && (!h.eitherVersion || len(frame) == 0):
		return []record.Protocol{h.Protocol}
	case hasVersion(record.USLP):
		return []record.Protocol{record.USLP}
	case hasVersion(record.Prox1):
		return []record.Protocol{record.Prox1}
	case !hasVersion(record.AOS) && !hasVersion(record.TM):
		return []record.Protocol{record.Raw}
	case h.eitherVersion: // a PLTU cannot hold those, so this is a damaged frame of Version 3
		return []record.Protocol{record.Prox1}
	case hasVersion(record.AOS):
		return []record.Protocol{record.AOS}
	case hasTCLength(frame):
		return []record.Protocol{record.TC, record.TM}
	}
	return []record.Protocol{record.TM, record.TC}
}

func explainAs(name record.Protocol, octets, marker []byte, hints Hints) Explanation {
	r := &reader{Hints: hints, octets: octets, end: 8 * len(octets)}
	r.out = Explanation{Protocol: name, Length: len(octets), Guesses: []string{}, Fields: []Field{}}
	r.part = "coding"
	r.data("marker", len(marker), "not part of the frame")

	crcOctets := 0
	if bytes.Equal(marker, pltuMarker) && link.CRC32.Valid(r.rest()) {
		crcOctets = int(link.CRC32)
	}
	r.within(r.left()-crcOctets, func() {
		r.frame = r.rest()
		r.transferFrame(name)
	})
	r.part = "coding"
	r.data("CRC-32 of the PLTU", crcOctets, "right")

	title := "A"
	if traits := protocol.Of(name); traits.HasHeader() {
		title = traits.Title
	}
	r.out.Summary = title + " frame of " + count(len(r.frame), "octet") + r.summary
	return r.out
}

func (r *reader) transferFrame(name record.Protocol) {
	if r.Protocol == "" && (name == record.TM || name == record.TC) {
		r.guess("TM and TC frames start alike; this one reads better as %s (protocol)", protocol.Of(name).Title)
	}
	r.part = "primary header"
	switch name {
	case record.USLP:
		r.uslp()
	case record.Prox1:
		r.prox1()
	case record.TM:
		r.tm()
	case record.TC:
		r.tc()
	case record.AOS:
		r.aos()
	default:
		r.raw()
	}
}

func (r *reader) raw() {
	r.part = "frame"
	r.withTrailer(false, func() { r.data("data", r.left(), "") })
	if r.Protocol != record.Raw {
		r.violate("no transfer frame starts this way; the octets may be randomized, inverted, or a packet")
	}
}
