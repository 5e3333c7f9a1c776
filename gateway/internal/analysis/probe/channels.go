package probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
)

// How many of a channel's frames are read to choose among all fronts, and then among the few layouts left.
const (
	framesToScreen = 48
	framesToJudge  = 400
)

// A dataChannel is the frames of one virtual channel that may carry packets.
type dataChannel struct {
	protocol record.Protocol
	vcid     uint8
	carriers []carrier
	rarity   *rarity
	fits     map[bounds]channelFit // those that have been worked out
}

// bounds is how many octets of a frame's body come before its data field, and how many after it.
type bounds struct{ front, back int }

// A channelFit is how well packets line up on each MAP of a channel.
type channelFit map[uint8]*packetFit

// dataChannels sorts frames by their virtual channel. The frames have no FECF.
func dataChannels(f *framing, frames []parsedFrame, steps []countStep, counts *frameCounts) []*dataChannel {
	byVCID := map[uint8]*dataChannel{}
	var interrupted [64]bool // by VCID
	var latest [64]*parsedFrame
	for i, frame := range frames {
		frameCount := counts.of(frame.VCID)
		counted := frame.CountBits > 0 && frameCount != config.CountNone
		if steps[i].repeat && counted {
			continue
		}
		before := latest[frame.VCID]
		latest[frame.VCID] = &frames[i]
		otherSender := before != nil && (before.SCID != frame.SCID || before.Bypass != frame.Bypass)
		if otherSender || counted && steps[i].afterGap(frameCount) {
			interrupted[frame.VCID] = true
		}
		c, ok := carrierOf(f.protocol, frame, f.headerCheck)
		if !ok {
			continue
		}
		channel := byVCID[frame.VCID]
		if channel == nil {
			channel = &dataChannel{protocol: f.protocol, vcid: frame.VCID, fits: map[bounds]channelFit{}}
			byVCID[frame.VCID] = channel
		}
		c.afterGap = interrupted[frame.VCID]
		interrupted[frame.VCID] = false
		if len(channel.carriers) < framesToJudge {
			channel.carriers = append(channel.carriers, c)
		}
	}
	channels := slices.SortedFunc(maps.Values(byVCID), func(a, b *dataChannel) int { return cmp.Compare(a.vcid, b.vcid) })
	for _, c := range channels {
		c.rarity = rarityIn(c.carriers)
	}
	return channels
}

func (c *dataChannel) fit(b bounds) channelFit {
	if c.fits[b] == nil {
		c.fits[b] = c.read(c.carriers, b)
	}
	return c.fits[b]
}

// read scores the packets in some of the channel's frames.
func (c *dataChannel) read(carriers []carrier, b bounds) channelFit {
	scorers := map[uint8]*packetScorer{}
	interrupt := func() {
		for _, s := range scorers {
			s.interrupt()
		}
	}
	for i := range carriers {
		if carriers[i].afterGap {
			interrupt()
		}
		z := zoneOf(c.protocol, &carriers[i], b.front, b.back)
		if z.kind == otherZone {
			continue
		}
		if scorers[z.mapID] == nil {
			scorers[z.mapID] = newPacketScorer(c.rarity)
		}
		scorers[z.mapID].read(z)
	}
	interrupt()
	fit := channelFit{}
	for id, s := range scorers {
		fit[id] = &s.fit
	}
	return fit
}

// likelyFronts returns the few fronts behind which the channel's frames show the most of packets.
// That needs no knowledge of where the data ends.
func (c *dataChannel) likelyFronts(fronts []int) []int {
	const (
		maxFronts  = 3
		clearScore = 100 // a front with so much rules out those that have far less
	)
	evidence := map[int]float64{}
	for _, front := range fronts {
		evidence[front] = c.read(c.screened(), bounds{front: front}).sum().evidence
	}
	likely := slices.Clone(fronts)
	slices.SortStableFunc(likely, func(a, b int) int { return cmp.Compare(evidence[b], evidence[a]) })
	best := evidence[likely[0]]
	return slices.DeleteFunc(likely[:min(len(likely), maxFronts)], func(front int) bool {
		return evidence[front] <= 0 || best > clearScore && 4*evidence[front] < best
	})
}

func (c *dataChannel) screened() []carrier { return c.carriers[:min(len(c.carriers), framesToScreen)] }

// voteForBacks counts, for each number of octets after the data, the packets that would then end where they must:
// at the next pointer, at the end of the zone, or at fill that runs to its end.
func (c *dataChannel) voteForBacks(front int, votes map[int]int) {
	vote := func(back int) {
		if back > 0 && back <= longestTrailer {
			votes[back]++
		}
	}
	for i := range c.carriers {
		z := zoneOf(c.protocol, &c.carriers[i], front, 0)
		if z.kind != spanningZone && z.kind != wholeZone || z.first == packet.NoStart {
			continue
		}
		frames, pointer := c.nextPointer(i, front, z.mapID)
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
			if frames > 0 && (pointer > 0 || frames > 1) && (at-pointer)%frames == 0 {
				vote(len(z.data) - (at-pointer)/frames)
			}
		}
	}
}

// nextPointer returns how many zones of a MAP it is from a frame to the next in which a packet starts, and where in
// that zone it starts. It returns no zones if frames were lost between.
func (c *dataChannel) nextPointer(from, front int, mapID uint8) (zones, pointer int) {
	for i := from + 1; i < len(c.carriers) && !c.carriers[i].afterGap; i++ {
		z := zoneOf(c.protocol, &c.carriers[i], front, 0)
		if z.kind == otherZone || z.mapID != mapID {
			continue
		}
		zones++
		if z.kind != spanningZone {
			break
		}
		if z.first != packet.NoStart {
			return zones, z.first
		}
	}
	return 0, 0
}

// runLength returns how many octets at the start of b are the same.
func runLength(b []byte) int {
	n := 1
	for n < len(b) && b[n] == b[0] {
		n++
	}
	return n
}

// noPacketsCost is what it costs to say that a MAP holds no packets, though its headers allow them.
const noPacketsCost = 4

func (f *packetFit) believed() bool { return f.score() > -noPacketsCost }

// score is that of the MAPs that hold packets, less the cost of saying that the others do not.
func (f channelFit) score() float64 {
	score := 0.0
	for _, id := range slices.Sorted(maps.Keys(f)) {
		score += max(f[id].score(), -noPacketsCost)
	}
	return score
}

// delivered sums up the MAPs that hold packets.
func (f channelFit) delivered() packetFit {
	believed := maps.Clone(f)
	maps.DeleteFunc(believed, func(_ uint8, fit *packetFit) bool { return !fit.believed() })
	return believed.sum()
}

func (f channelFit) sum() packetFit {
	var sum packetFit
	for _, id := range slices.Sorted(maps.Keys(f)) {
		sum.add(f[id])
	}
	return sum
}

func (f *packetFit) add(other *packetFit) {
	f.evidence += other.evidence
	f.zones += other.zones
	f.faults += other.faults
	f.packets += other.packets
	f.digest += other.digest
	f.followOn += other.followOn
	f.shapes += other.shapes
	f.landings += other.landings
	f.flagged = f.flagged || other.flagged
	f.spanning = f.spanning || other.spanning
}
