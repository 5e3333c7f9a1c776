package uslp

import (
	"encoding/binary"

	"github.com/uslpgw/uslpgw/link/internal/wire"
	"github.com/uslpgw/uslpgw/link/packet"
)

// A channel's suspicion rises by one with each disagreement, and is halved by each agreement.
const (
	withholdFrom = 3 // from here, a packet is delivered only if its header is familiar
	doubtFrom    = 8 // from here until it is 0 again, the layout is in doubt
	maxSuspicion = 16
)

const spaceHeaderLength = 6

// agreement is how well the packets of one virtual channel have fitted its zones and pointers.
type agreement struct {
	suspicion    int
	spans        bool // a zone has begun inside a packet
	contradicted bool // there has been a disagreement
	boundsHold   bool // the latest familiar packet that spanned frames ended at a pointer, so no trailer is in the zone

	// headers holds the latest Space Packet header of each APID, by the APID's low octet.
	headers       [256][spaceHeaderLength]byte
	steps         [256]uint16 // by which its sequence count moved on
	hasSpace      bool        // there has been a Space Packet
	encapsulation byte        // the first octet of the latest Encapsulation Packet
	steady        uint8       // a bit for each of the latest packets: its count was one more than its APID's last
}

// judge counts one comparison of packet lengths with a pointer or the end of a zone.
func (r *frameReader) judge(agrees bool) {
	v := r.vc
	switch {
	case r.repeat: // counted when the frame was first read
	case agrees:
		r.receiver.counters.Agreed++
		v.suspicion /= 2
		v.Doubted = v.Doubted && v.suspicion > 0
	default:
		r.receiver.counters.Disagreed++
		v.contradicted = true
		v.suspicion = min(v.suspicion+1, maxSuspicion)
		v.Doubted = v.Doubted || v.suspicion >= doubtFrom
	}
}

// believes reports whether a packet that was found may be delivered, and notes its header.
// Where pointers keep disagreeing, most of what looks like a packet is none.
func (r *frameReader) believes(p []byte) bool {
	a := &r.vc.agreement
	if a.hasSpace && a.encapsulation == 0 && isEmptyEncapsulation(p) { // two octets of other data easily look so
		return false
	}
	if a.suspicion < withholdFrom || r.confirmed {
		a.note(p)
		return true
	}
	familiar := a.isFamiliar(p)
	a.note(p)
	if a.boundsHold { // what disagrees is the filler behind the true packets
		const fewLost = 8
		step := a.steps[p[1]]
		return familiar || p[0]>>5 == packet.VersionSpace && step > 0 && step <= fewLost
	}
	// A packet that runs into an unknown trailer has a true header, so only the header behind it can vouch for it.
	return familiar && (!a.spans || a.isFamiliar(r.rest) || packet.Idle(r.rest))
}

// isEmptyEncapsulation reports whether a packet is an Encapsulation Packet that is only a header.
func isEmptyEncapsulation(p []byte) bool {
	const lengthOfLength = 0b11 // the header has 1, 2, 4 or 8 octets
	return p[0]>>5 == packet.VersionEncapsulation && len(p) == 1<<(p[0]&lengthOfLength)
}

func (a *agreement) note(p []byte) {
	if p[0]>>5 != packet.VersionSpace {
		a.encapsulation = p[0]
		return
	}
	a.hasSpace = true
	latest := &a.headers[p[1]]
	a.steps[p[1]] = sequenceStep(latest[:], p)
	a.steady = a.steady<<1 | uint8(wire.Bit(a.steps[p[1]] == 1))
	*latest = [spaceHeaderLength]byte(p)
}

// isFamiliar reports whether b starts with a header that follows on from an earlier one.
func (a *agreement) isFamiliar(b []byte) bool {
	switch {
	case len(b) == 0:
		return false
	case b[0]>>5 != packet.VersionSpace:
		return b[0] == a.encapsulation
	case len(b) < spaceHeaderLength:
		return false
	}
	header := [spaceHeaderLength]byte(b)
	latest := a.headers[b[1]]
	if [3]byte(b) == [3]byte{} { // more likely the zeros in some packet's data
		return false
	}
	step := sequenceStep(latest[:], b)
	return header == latest || step == 1 || step > 1 && step == a.steps[b[1]]
}

// sequenceStep returns how far the sequence count has moved on between two Space Packet headers.
// It is 0 if they are not of one APID, or end before the count.
func sequenceStep(before, after []byte) uint16 {
	const (
		countMask = 1<<14 - 1
		countEnd  = 4 // octets
	)
	if min(len(before), len(after)) < countEnd || before[0]>>5 != packet.VersionSpace {
		return 0
	}
	if [2]byte(before) != [2]byte(after) {
		return 0
	}
	return (binary.BigEndian.Uint16(after[2:]) - binary.BigEndian.Uint16(before[2:])) & countMask
}
