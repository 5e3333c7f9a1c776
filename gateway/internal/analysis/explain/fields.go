package explain

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// These fields are alike in several protocols.

// length reads a frame length field, which in every protocol holds the octets less one.
func (r *reader) length(width int) {
	n := int(r.number("frame length", width)) + 1
	r.setMeaning("%s", count(n, "octet"))
	end := len(r.frame) - r.Trailer
	padded := n >= r.at/8 && n < end-1 && packet.IsFill(r.frame[n:end])
	if padded {
		r.padding = end - n
	}
	r.violateIf(n != len(r.frame) && n != end && !padded, "the frame has %s", count(len(r.frame), "octet"))
}

func (r *reader) sourceOrDestination() {
	r.flag("source or destination", "the id is the sender's", "the id is the receiver's")
}

func (r *reader) vcid(width int, idle uint64) uint64 {
	vcid := r.number("VCID", width)
	if vcid == idle {
		r.setMeaning("only idle data")
	}
	return vcid
}

// frameType reads the two flags that USLP, TC and Proximity-1 share. The second has the given name.
// It reports whether the frame's data is for the protocol itself.
func (r *reader) frameType(name string) bool {
	bypass := r.flag("bypass", "sequence-controlled", "expedited")
	command := r.flag(name, "user data", "data for the protocol")
	r.violateIf(command && !bypass, "such a frame must be expedited")
	return command
}

func (r *reader) sequenceFlags() link.Sequence {
	s := link.Sequence(r.number("sequence flags", 2))
	r.setMeaning("%v", s)
	return s
}

func (r *reader) insertZone() {
	r.part = "insert zone"
	r.data("insert data", r.InsertZone, "")
}

func (r *reader) idle() {
	r.data("idle data", r.left(), "")
	r.summarize("only idle data")
}

func (r *reader) accessUnit() {
	r.data("access unit", r.left(), "")
	r.summarize("an access unit")
}

func carriesPackets(c config.Channel) bool { return c.Service == "" || c.Service == "packets" }
