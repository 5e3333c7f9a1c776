// Package explain takes a transfer frame apart field by field, for people to read. Unlike the parsers in package link,
// it goes on past a fault, and it guesses what it is not told.
package explain

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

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
func Frame(frame []byte, hints Hints) Explanation {
	var best Explanation
	marker := markerOf(frame, &hints)
	for i, p := range candidates(frame[len(marker):], &hints) {
		if e := explainAs(p, frame, marker, hints); i == 0 || e.Violations < best.Violations {
			best = e
		}
	}
	return best
}

// markerOf finds a marker that was pasted with its frame. A link's own frames have none.
func markerOf(frame []byte, h *Hints) []byte {
	for _, marker := range [][]byte{syncMarker, pltuMarker} {
		if h.Protocol != record.Raw && !h.bare && bytes.HasPrefix(frame, marker) {
			return marker
		}
	}
	return nil
}

// candidates lists the protocols to try, the likeliest first.
func candidates(frame []byte, h *Hints) []record.Protocol {
	switch {
	case h.Protocol != "" && (!h.eitherVersion || len(frame) == 0):
		return []record.Protocol{h.Protocol}
	case len(frame) == 0 || frame[0]>>4 > 0b1100:
		return []record.Protocol{record.Raw}
	case frame[0]>>6 == 0b11:
		return []record.Protocol{record.USLP}
	case frame[0]>>6 == 0b10 || h.eitherVersion:
		return []record.Protocol{record.Prox1}
	case frame[0]>>6 == 0b01:
		return []record.Protocol{record.AOS}
	case len(frame) > 4 && int(frame[2]&3)<<8|int(frame[3]) == len(frame)-1:
		return []record.Protocol{record.TC, record.TM}
	}
	return []record.Protocol{record.TM, record.TC}
}

var names = map[record.Protocol]string{record.USLP: "USLP", record.Prox1: "Proximity-1", record.TM: "TM", record.TC: "TC", record.AOS: "AOS"}

func explainAs(p record.Protocol, frame, marker []byte, hints Hints) Explanation {
	r := &reader{Hints: hints, octets: frame, end: 8 * len(frame)}
	r.out = Explanation{Protocol: p, Length: len(frame), Guesses: []string{}, Fields: []Field{}}
	if len(marker) > 0 {
		r.part = "coding"
		r.data("marker", len(marker), "not part of the frame")
	}
	tail := 0
	if bytes.Equal(marker, pltuMarker) && link.CRC32.Valid(r.rest()) {
		tail = int(link.CRC32)
	}
	r.within(r.left()-tail, func() {
		r.frame, r.part = r.rest(), "primary header"
		r.explain(p)
	})
	if tail > 0 {
		r.part = "coding"
		r.data("CRC-32 of the PLTU", tail, "right")
	}
	r.out.Summary = fmt.Sprintf("%s frame of %s", cmp.Or(names[p], "A"), amount(len(r.frame), "octet")) + r.summary
	return r.out
}

func (r *reader) explain(p record.Protocol) {
	if r.Protocol == "" && slices.Contains([]record.Protocol{record.TM, record.TC}, p) {
		r.guess("TM and TC frames start alike; this one reads better as %s (protocol)", names[p])
	}
	switch p {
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
		r.part = "frame"
		r.trailed(false, func() { r.data("data", r.left(), "") })
		if r.Protocol != record.Raw {
			r.violate("no transfer frame starts this way; the octets may be randomized, inverted, or a packet")
		}
	}
}
