package datalink

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// This file follows the counts of the key frame_count. A count that several channels have in common shows that frames
// were lost, but not whose. The loss is put down to the channel whose frame shows it, and every other one gives up its
// unfinished units too.

// maxOddCounts bounds the spacecraft whose counts are kept. Beyond it all start anew, as after a gap.
const maxOddCounts = 256

// oddCounts is nil on a link where every channel has its own count.
type oddCounts struct {
	spacecraft []spacecraftCounts // in the order first heard
}

// spacecraftCounts is stored field by field, as it stands here, and so are its parts.
type spacecraftCounts struct {
	SCID      uint16
	Shared    commonCount
	Master    commonCount
	Uncounted channelSet // those that have had no frame since the latest call of Missed or Break
}

// channelSet has a bit for each virtual channel, by quality of service.
type channelSet [2]uint64

var allChannels = channelSet{^uint64(0), ^uint64(0)}

// take removes a channel, and reports whether it was in the set.
func (s *channelSet) take(a record.Address) bool {
	word := &s[0]
	if a.QoS == record.Sequenced {
		word = &s[1]
	}
	bit := uint64(1) << (a.VCID % vcidCount)
	had := *word&bit != 0
	*word &^= bit
	return had
}

// commonCount is one count that runs through the frames of several channels.
type commonCount struct {
	Started  bool
	Last     uint64
	LastData uint64     // the count of the latest frame that was not idle
	LastVCID uint8      // of the latest frame
	Lost     uint64     // frames missing that no channel has been told of
	Broken   channelSet // those that have had no data frame since the latest gap

	AfterIdle  bool // the latest frame was idle
	IdleCounts bool // idle frames have been seen to take part
}

// advance takes a frame's count. It reports whether that is the latest frame's again, on the same channel.
func (c *commonCount) advance(count uint64, octets int, p *Parsed) (again bool) {
	mask := uint64(1)<<(8*octets) - 1
	step := (count - c.Last) & mask
	if c.AfterIdle && !c.IdleCounts && !p.Idle && (count-c.LastData)&mask == 1 && step != 1 {
		step = 1 // the idle frame's own count had followed on by chance
		c.AfterIdle = false
	}
	if !p.Idle {
		c.LastData = count
	}
	again = c.Started && step == 0 && p.Address.VCID == c.LastVCID
	if !c.Started || step != 1 && !again {
		c.Broken = allChannels
	}
	if c.Started && step > 1 {
		c.Lost += step - 1
	}
	c.IdleCounts = c.IdleCounts || c.AfterIdle && !p.Idle && step == 1
	c.AfterIdle = p.Idle
	c.Started = true
	c.Last = count
	c.LastVCID = p.Address.VCID
	return again
}

// includesIdle reports whether an idle frame has its place in the count. Many missions count those apart, or not at all.
func (c *commonCount) includesIdle(p *Parsed) bool {
	follows := (p.Count-c.Last)&(1<<(8*p.CountLength)-1) == 1
	return c.Started && (follows || c.IdleCounts && p.Count != 0)
}

func newOddCounts(side *config.Side) *oddCounts {
	isOdd := func(count config.FrameCount) bool { return count != "" && count != config.CountChannel }
	hasOdd := func(c config.Channel) bool { return isOdd(c.FrameCount) }
	if !isOdd(side.FrameCount) && !slices.ContainsFunc(side.Channels, hasOdd) {
		return nil
	}
	return &oddCounts{}
}

func (o *oddCounts) missed() {
	if o == nil {
		return
	}
	for i := range o.spacecraft {
		o.spacecraft[i].Uncounted = allChannels
	}
}

// of returns the counts of a spacecraft. The pointer holds until the next call.
func (o *oddCounts) of(scid uint16) *spacecraftCounts {
	for i := range o.spacecraft {
		if o.spacecraft[i].SCID == scid {
			return &o.spacecraft[i]
		}
	}
	if len(o.spacecraft) >= maxOddCounts {
		o.spacecraft = o.spacecraft[:0]
	}
	o.spacecraft = append(o.spacecraft, spacecraftCounts{SCID: scid, Uncounted: allChannels})
	return &o.spacecraft[len(o.spacecraft)-1]
}

// followOddCount tells the engine and the translator where a frame stands in its channel.
func (r *Receiver) followOddCount(p *Parsed) {
	s := r.oddCounts.of(p.Address.SCID)
	masterAgain := false
	if r.traits.MasterCount {
		h, _ := r.traits.Peek(p.body) // its count is known
		masterAgain = s.Master.advance(uint64(h.MasterCount), 1, p)
	}
	switch kind := p.channel.FrameCount; {
	case kind == config.CountNone:
		p.step = 1
		if s.Uncounted.take(p.Address) {
			r.engine.Interrupt(p.asUSLP.Address)
			p.step++
		}
	case kind == config.CountMaster:
		r.follow(p, &s.Master, masterAgain)
	case p.CountLength == 0:
	case p.Idle && !s.Shared.includesIdle(p):
		if kind == config.CountShared {
			r.follow(p, &s.Shared, false)
		}
	case kind == config.CountShared:
		again := s.Shared.advance(p.Count, p.CountLength, p)
		r.follow(p, &s.Shared, again)
	case p.onIdleChannel():
		s.Shared.advance(p.Count, p.CountLength, p)
	}
}

// follow places a frame by a count that has just taken it.
func (r *Receiver) follow(p *Parsed, count *commonCount, again bool) {
	if again && (p.Idle || r.engine.Repeats(&p.asUSLP)) {
		p.step = sameCount
		return
	}
	if again { // with other data, so the count tells nothing
		count.Broken = allChannels
	}
	// Only a channel's first data frame after a gap shows it. The engine does not follow the count of every idle one.
	mayHaveLost := !p.Idle && count.Broken.take(p.Address)
	var lost uint64
	if mayHaveLost {
		lost = min(count.Lost, 1<<(8*p.CountLength)-2)
	}
	p.step = 1 + lost
	if mayHaveLost && lost == 0 {
		r.engine.Interrupt(p.asUSLP.Address)
		p.step++
	}
	showsGap := r.engine.FollowAfter(&p.asUSLP, lost)
	if showsGap && lost > 0 {
		count.Lost = 0
	}
}

// sameCount is the step of a repeated frame: once round the 32 bits of its USLP count.
const sameCount = 1 << 32
