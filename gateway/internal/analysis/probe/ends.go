package probe

import (
	"github.com/uslpgw/uslpgw/link/packet"
)

// voteForBacks counts, for each number of octets after the data, the packets that would then end where they must:
// at the next pointer, at the end of a zone, or at fill that runs to its end.
func (c *dataChannel) voteForBacks(first start, votes map[int]int) {
	vote := func(back int) {
		if back > 0 && back <= longestTrailer {
			votes[back]++
		}
	}
	for i := range c.carriers {
		z := zoneOf(c.protocol, &c.carriers[i], bounds{start: first})
		if z.kind != spanningZone && z.kind != wholeZone || z.first == packet.NoStart {
			continue
		}
		later := c.untilNextEnd(i, first, z.mapID)
		for at := z.first; at < len(z.data); {
			rest := z.data[at:]
			fill := runLength(rest)
			if fill > 1 && at > z.first {
				vote(len(rest) - fill)
			}
			length, err := packet.Length(rest)
			if err != nil || fill > spaceHeaderOctets {
				break
			}
			at += length
			vote(len(z.data) - at)
			excess := len(z.data) + later.octets - at
			if later.octets > 0 && excess%later.backs == 0 {
				vote(excess / later.backs)
			}
		}
	}
}

// A stretch is the data from the end of one zone to where a later frame says that a packet ends.
type stretch struct {
	octets int // if no zone has anything after its data
	backs  int // how many ends of zones that counts, with that of the first
}

// untilNextEnd returns the stretch of a MAP that follows a frame. It has no octets if frames were lost on the way.
func (c *dataChannel) untilNextEnd(from int, first start, mapID uint8) stretch {
	s := stretch{backs: 1}
	for i := from + 1; i < len(c.carriers) && !c.carriers[i].afterGap; i++ {
		z := zoneOf(c.protocol, &c.carriers[i], bounds{start: first})
		switch {
		case z.kind == otherZone || z.mapID != mapID:
			continue
		case z.kind == lastZone:
			return stretch{octets: s.octets + len(z.data), backs: s.backs + 1}
		case z.kind != spanningZone:
			return stretch{}
		case z.first != packet.NoStart:
			return stretch{octets: s.octets + z.first, backs: s.backs}
		}
		s.octets += len(z.data)
		s.backs++
	}
	return stretch{}
}

// runLength returns how many octets at the start of b are the same.
func runLength(b []byte) int {
	n := 1
	for n < len(b) && b[n] == b[0] {
		n++
	}
	return n
}
