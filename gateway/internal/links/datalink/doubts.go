package datalink

import (
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// Doubt says that sound frames do not fit the layout that the link's keys describe, and what to try.
type Doubt struct {
	Code string `json:"code"`
	Text string `json:"text"`
}

// The codes of a Doubt.
const (
	PointersDisagree = "pointers_disagree"
	CountStuck       = "count_stuck"
	CountShared      = "count_shared"
)

// A sign of an odd count raises its score by one, and a sign against it halves that.
const (
	countDoubtFrom = 8
	maxCountScore  = 32
)

// countWatch looks for counts that are stuck or shared, on a link whose keys say that they are neither.
type countWatch struct {
	stuck  [vcidCount]score
	counts [vcidCount]uint64 // of each channel's latest frame
	shared score

	latest     sighting // of any frame
	latestData sighting // of one that is not idle
}

type sighting struct {
	vcid  uint8
	count uint64
}

type score uint8

func (s *score) note(sign bool) {
	if sign {
		*s = min(*s+1, maxCountScore)
	} else {
		*s /= 2
	}
}

func (s score) doubts() bool { return s >= countDoubtFrom }

// see takes each frame that is no repeat, and whether its channel's count showed a gap.
func (w *countWatch) see(p *Parsed, gap bool) {
	now := sighting{vcid: p.Address.VCID % vcidCount, count: p.Count}
	follows := func(before sighting) bool {
		return before.vcid != now.vcid && (now.count-before.count)&(1<<(8*p.CountLength)-1) == 1
	}
	if !p.Idle {
		w.stuck[now.vcid].note(gap && now.count == w.counts[now.vcid])
		if w.latestData.vcid != now.vcid || gap {
			w.shared.note(gap && (follows(w.latest) || follows(w.latestData)))
		}
		w.latestData = now
	}
	w.counts[now.vcid] = now.count
	w.latest = now
}

// checkLayout weighs what the engine made of a frame, and reports each kind of doubt once.
func (r *Receiver) checkLayout(p *Parsed, arrival uslp.Arrival) {
	if arrival.Outcome == uslp.Repeat {
		return
	}
	if arrival.Doubted {
		r.reportDoubt(p, PointersDisagree)
	}
	if !r.traits.FixedLength || p.channel.FrameCount != config.CountChannel {
		return
	}
	r.watch.see(p, arrival.Gap)
	switch {
	case r.watch.stuck[p.Address.VCID%vcidCount].doubts():
		r.reportDoubt(p, CountStuck)
	case r.watch.shared.doubts():
		r.reportDoubt(p, CountShared)
	}
}

func (r *Receiver) reportDoubt(p *Parsed, code string) {
	if r.doubtsReported[code] {
		return
	}
	r.doubtsReported[code] = true
	data := events.LayoutData{Channel: p.virtualChannel(), Code: code}
	r.out.Event(events.Layout.New(data, "%s", r.doubt(code, []string{p.channelName()}).Text))
}

// Doubts returns what now speaks against the link's layout: at most one Doubt of each code.
func (r *Receiver) Doubts() []Doubt {
	var disagreeing, stuck []string
	for _, c := range r.engine.Channels() {
		if c.Doubted {
			disagreeing = append(disagreeing, r.traits.ChannelName(r.traits.FromUSLP(c.Address).VCID))
		}
	}
	for vcid, s := range r.watch.stuck {
		if s.doubts() {
			stuck = append(stuck, r.traits.ChannelName(uint8(vcid)))
		}
	}
	var doubts []Doubt
	if len(disagreeing) > 0 {
		doubts = append(doubts, r.doubt(PointersDisagree, disagreeing))
	}
	if len(stuck) > 0 {
		doubts = append(doubts, r.doubt(CountStuck, stuck))
	}
	if r.watch.shared.doubts() {
		doubts = append(doubts, r.doubt(CountShared, nil))
	}
	return doubts
}

func (r *Receiver) doubt(code string, channels []string) Doubt {
	const (
		wrong        = "the layout is probably wrong: "
		spanningLost = ", so packets that span frames are lost; try frame_count: "
		mostNamed    = 8
	)
	where := strings.Join(channels[:min(len(channels), mostNamed)], ", ")
	if len(channels) > mostNamed {
		where += fmt.Sprintf(" and %d more", len(channels)-mostNamed)
	}
	switch {
	case code == CountShared:
		return Doubt{code, wrong + "one frame count runs through all channels" + spanningLost + "shared"}
	case code == CountStuck && r.traits.MasterCount:
		return Doubt{code, wrong + "the frame count stands still on " + where + spanningLost +
			"master or, if that stands still too, none"}
	case code == CountStuck:
		return Doubt{code, wrong + "the frame count stands still on " + where + spanningLost + "none"}
	}
	text := fmt.Sprintf("%son %s, the packets' lengths keep disagreeing with the frames' pointers and ends, "+
		"so packets are lost or may be wrong; check %s, or give the channel's service if it carries no packets "+
		"(uslpgw probe works these out)", wrong, where, layoutKeys[r.side.Protocol])
	if r.side.FECF == config.NoFECF && !r.proximity {
		text += "; bit errors do the same, if no code or CRC has checked the frames"
	}
	return Doubt{code, text}
}

// layoutKeys names the keys that move the start or the end of a frame's packets.
var layoutKeys = map[record.Protocol]string{
	record.TM:    "fecf, trailer, data_trailer, secondary_header_length, no_pointer and sdls",
	record.AOS:   "insert_zone, ocf, header_check, fecf, trailer, data_trailer, no_pointer and sdls",
	record.USLP:  "insert_zone, fecf, trailer, data_trailer and sdls",
	record.TC:    "segment_header, fecf, data_trailer and sdls",
	record.Prox1: "the other end's ports",
}
