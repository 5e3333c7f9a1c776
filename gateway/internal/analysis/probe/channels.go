package probe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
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
	repeats  int // frames left out for being the same as the one before
	rarity   *rarity
	fits     map[bounds]channelFit // those that have been worked out
}

// bounds is where the packets start in a frame's body, and how many octets of it come after them.
type bounds struct {
	start
	back int
}

// A channelFit is how well packets line up on each MAP of a channel.
type channelFit map[uint8]*packetFit

// dataChannels sorts the frames that a link would take by their virtual channel, and each channel's by their
// spacecraft. The frames have no FECF.
func dataChannels(f *framing, frames []parsedFrame, steps []countStep, counts *frameCounts) []*dataChannel {
	byVCID := map[uint8]*dataChannel{}
	for _, scid := range f.spacecraft() {
		var latest [64]*parsedFrame // by VCID
		var interrupted [64]bool
		for i, frame := range frames {
			if frame.SCID != scid {
				continue
			}
			frameCount := counts.of(frame.VCID)
			counted := frame.CountBits > 0 && frameCount != config.CountNone
			channel := byVCID[frame.VCID]
			if steps[i].repeat && counted {
				if channel != nil {
					channel.repeats++
				}
				continue
			}
			before := latest[frame.VCID]
			latest[frame.VCID] = &frames[i]
			if before == nil || before.Bypass != frame.Bypass || counted && steps[i].afterGap(frameCount) {
				interrupted[frame.VCID] = true
			}
			c, ok := carrierOf(f.protocol, frame, f.headerCheck)
			if !ok {
				continue
			}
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
	}
	var channels []*dataChannel
	for _, vcid := range slices.Sorted(maps.Keys(byVCID)) {
		c := byVCID[vcid]
		c.rarity = rarityIn(c.carriers)
		channels = append(channels, c)
	}
	return channels
}

func (c *dataChannel) bodies() [][]byte {
	bodies := make([][]byte, len(c.carriers))
	for i := range c.carriers {
		bodies[i] = c.carriers[i].body
	}
	return bodies
}

// onlyRepeats reports whether the channel sends one frame again and again, with the same count.
func (c *dataChannel) onlyRepeats() bool { return len(c.carriers) == 1 && c.repeats >= 3 }

func (c *dataChannel) hasSecondaryHeader() bool {
	return slices.ContainsFunc(c.carriers, func(f carrier) bool { return f.header[4]&tmSecondaryHeaderFlag != 0 })
}

// endsInCLCWs reports whether most frames have what looks like a CLCW before their last so many octets.
func (c *dataChannel) endsInCLCWs(after int) bool {
	clcws := 0
	for _, frame := range c.screened() {
		at := len(frame.body) - after - protocol.OCFLength
		clcws += btoi(at > 0 && isCLCW(frame.body[at:]))
	}
	return 4*clcws > 3*len(c.screened())
}

// isCLCW checks the type, the version, the COP in effect and the spare bits (232.0 §4.2.1).
func isCLCW(ocf []byte) bool { return ocf[0]&0xE3 == 0x01 && ocf[1]&0x03 == 0 && ocf[2]&0x01 == 0 }

func (c *dataChannel) fit(b bounds) channelFit {
	if c.fits[b] == nil {
		c.fits[b] = c.read(c.carriers, b)
	}
	return c.fits[b]
}

// read scores the packets in some of the channel's frames.
func (c *dataChannel) read(carriers []carrier, b bounds) channelFit {
	const hopelessScore = -40 * faultCost // at which the rest is not worth reading
	scorers := map[uint8]*packetScorer{}
	for i := range carriers {
		if carriers[i].afterGap {
			for _, s := range scorers {
				s.interrupt()
			}
		}
		z := zoneOf(c.protocol, &carriers[i], b)
		if z.kind == otherZone {
			continue
		}
		if scorers[z.mapID] == nil {
			scorers[z.mapID] = newPacketScorer(c.rarity)
		}
		scorers[z.mapID].read(z)
		if len(scorers) == 1 && scorers[z.mapID].fit.score() < hopelessScore {
			break
		}
	}
	fit := channelFit{}
	for id, s := range scorers {
		fit[id] = &s.fit
	}
	return fit
}

// likelyStarts returns the few starts behind which the channel's frames show the most of packets, and more than some
// least score. Where the data truly ends matters little to that.
func (c *dataChannel) likelyStarts(starts []start, back int, least float64) []start {
	const (
		maxStarts  = 3
		clearScore = 100 // a start with so much rules out those that have far less
	)
	if c.protocol == record.TM && !c.hasSecondaryHeader() {
		starts = starts[:1]
	}
	evidence := map[start]float64{}
	for _, each := range starts {
		evidence[each] = c.read(c.screened(), bounds{start: each, back: back}).sum().evidence
	}
	likely := slices.Clone(starts)
	slices.SortStableFunc(likely, func(a, b start) int { return cmp.Compare(evidence[b], evidence[a]) })
	best := evidence[likely[0]]
	return slices.DeleteFunc(likely[:min(len(likely), maxStarts)], func(each start) bool {
		return evidence[each] <= least || best > clearScore && 4*evidence[each] < best
	})
}

func (c *dataChannel) screened() []carrier { return c.carriers[:min(len(c.carriers), framesToScreen)] }

// noPacketsCost is what it costs to say that a MAP holds no packets, though its headers allow them.
const noPacketsCost = 4

func (f *packetFit) believed() bool { return f.score() > -noPacketsCost }

// explained reports whether packets line up so well that no other layout need be sought.
func (f channelFit) explained() bool {
	sum := f.sum()
	return sum.clean() && 2*sum.innerFills < sum.zones && sum.score() >= 4*layoutLead
}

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
	f.innerFills += other.innerFills
	f.packets += other.packets
	f.digest += other.digest
	f.followOn += other.followOn
	f.shapes += other.shapes
	f.landings += other.landings
	f.flagged = f.flagged || other.flagged
	f.spanning = f.spanning || other.spanning
}
