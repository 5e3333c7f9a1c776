package passes

import (
	"slices"
	"time"
)

// Gap is a break in a channel's count, or several that are close together.
type Gap struct {
	ChannelID
	Since time.Time `json:"since"` // of the channel's frame before it
	Until time.Time `json:"until"` // of the frame after it
	Lost  uint64    `json:"lost"`  // 0 if the count went back, or if all have come since
	Count uint64    `json:"count"` // of the frame after it
	Gaps  uint64    `json:"gaps"`  // more than 1 where gaps have been joined
}

// addGap appends a gap, and makes room for it if need be. The list still covers every loss afterwards.
func addGap(gaps []Gap, g Gap) []Gap {
	if len(gaps) >= maxGaps {
		gaps = joinNearest(gaps)
	}
	return append(gaps, g)
}

// joinNearest joins half of the gaps that follow another on their channel to that one: those that are nearest to it.
// There are such gaps, since maxGaps is more than maxChannels.
func joinNearest(gaps []Gap) []Gap {
	var distances []time.Duration
	previous := map[ChannelID]Gap{}
	for _, g := range gaps {
		if before, ok := previous[g.ChannelID]; ok {
			distances = append(distances, g.Since.Sub(before.Until))
		}
		previous[g.ChannelID] = g
	}
	slices.Sort(distances)
	toJoin := (len(distances) + 1) / 2
	near := distances[toJoin-1]

	joined := make([]Gap, 0, maxGaps)
	latest := map[ChannelID]int{} // places in joined
	for _, g := range gaps {
		at, ok := latest[g.ChannelID]
		if ok && toJoin > 0 && g.Since.Sub(joined[at].Until) <= near {
			joined[at].absorb(g)
			toJoin--
			continue
		}
		latest[g.ChannelID] = len(joined)
		joined = append(joined, g)
	}
	return joined
}

func (g *Gap) absorb(next Gap) {
	g.Until = next.Until
	g.Count = next.Count
	g.Lost += next.Lost
	g.Gaps += next.Gaps
}

// recoverFrame takes a frame that was sent again off the gap that it was missing in. That is the channel's latest gap
// whose missing counts include its own or, where gaps have been joined, simply the latest.
func recoverFrame(gaps []Gap, channel ChannelID, count uint64) {
	latest := -1
	for i, g := range slices.Backward(gaps) {
		if g.ChannelID != channel || g.Lost == 0 {
			continue
		}
		if latest < 0 {
			latest = i
		}
		behind := uint64(uint8(g.Count - count)) // no COP resends further back than one octet counts
		if behind > 0 && behind <= g.Lost {
			latest = i
			break
		}
	}
	if latest >= 0 {
		gaps[latest].Lost--
	}
}
