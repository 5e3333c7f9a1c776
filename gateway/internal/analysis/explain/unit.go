package explain

import "github.com/uslpgw/uslpgw/gateway/internal/record"

// Unit explains one unit of data that a link is to send. Only a packet has fields of its own.
func Unit(unit []byte, kind record.Kind) Explanation {
	r := &reader{octets: unit, end: 8 * len(unit)}
	r.out = Explanation{Protocol: record.Raw, Length: len(unit), Guesses: []string{}, Fields: []Field{}}
	title := "Data"
	if kind == record.KindPacket && len(unit) > 0 {
		title = "A packet"
		r.packet(1, false)
	}
	if r.left() > 0 {
		r.part = string(kind)
		r.data("data", r.left(), "")
	}
	r.out.Summary = title + " of " + count(len(unit), "octet")
	return r.out
}
