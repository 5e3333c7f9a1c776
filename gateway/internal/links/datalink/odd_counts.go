package datalink

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// This file follows the counts of the key frame_count. A count that several channels have in common shows that frames
// were lost, but not whose. The loss is put down to the channel whose frame shows it, and every other one gives up its
// unfinished units too.

// oddCounts is nil on a link where every channel has its own count.
type oddCounts struct {
	spacecraft map[uint16]*spacecraftCounts // by SCID
	misses     uint64                       // calls of Missed and Break
}

type spacecraftCounts struct {
	shared commonCount
	master commonCount

	misses    uint64     // as of its latest frame
	uncounted channelSet // those that have had no frame since the latest miss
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
	started  bool
	last     uint64
	lastData uint64         // the count of the latest frame that was not idle
	lastOn   record.Address // the channel of that frame
	lost     uint64         // frames missing that no channel has been told of
	broken   channelSet     // those that have had no frame since the latest gap

	afterIdle  bool // the latest frame was idle
	idleCounts bool // idle frames have been seen to take part
}

// advance takes a frame's count. It reports whether that is the latest frame's again, on the same channel.
func (c *commonCount) advance(count uint64, octets int, p *Parsed) (again bool) {
	mask := uint64(1)<<(8*octets) - 1
	step := (count - c.last) & mask
	if c.afterIdle && !c.idleCounts && !p.Idle && (count-c.lastData)&mask == 1 && step != 1 {
		step = 1 // the idle frame's own count had followed on by chance
		c.afterIdle = false
	}
	if !p.Idle {
		c.lastData = count
	}
	again = c.started && step == 0 && p.Address == c.lastOn
	if !c.started || step != 1 && !again {
		c.broken = allChannels
	}
	if c.started && step > 1 {
		c.lost += step - 1
	}
	c.idleCounts = c.idleCounts || c.afterIdle && !p.Idle && step == 1
	c.afterIdle = p.Idle
	c.started = true
	c.last = count
	c.lastOn = p.Address
	return again
}

// includesIdle reports whether an idle frame has its place in the count. Many missions count those apart, or not at all.
func (c *commonCount) includesIdle(p *Parsed) bool {
	follows := (p.Count-c.last)&(1<<(8*p.CountLength)-1) == 1
	return c.started && (follows || c.idleCounts && p.Count != 0)
}

func newOddCounts(side *config.Side) *oddCounts {
	isOdd := func(count config.FrameCount) bool { return count != "" && count != config.CountChannel }
	hasOdd := func(c config.Channel) bool { return isOdd(c.FrameCount) }
	if !isOdd(side.FrameCount) && !slices.ContainsFunc(side.Channels, hasOdd) {
		return nil
	}
	return &oddCounts{spacecraft: map[uint16]*spacecraftCounts{}}
}

func (o *oddCounts) missed() {
	if o != nil {
		o.misses++
	}
}

func (o *oddCounts) of(scid uint16) *spacecraftCounts {
	s := o.spacecraft[scid]
	if s == nil {
		s = &spacecraftCounts{}
		o.spacecraft[scid] = s
	}
	if s.misses != o.misses {
		s.misses = o.misses
		s.uncounted = allChannels
	}
	return s
}

// followOddCount tells the engine and the translator where a frame stands in its channel.
func (r *Receiver) followOddCount(p *Parsed) {
	s := r.oddCounts.of(p.Address.SCID)
	masterAgain := false
	if r.traits.MasterCount {
		h, _ := r.traits.Peek(p.body) // its count is known
		masterAgain = s.master.advance(uint64(h.MasterCount), 1, p)
	}
	switch kind := p.channel.FrameCount; {
	case kind == config.CountNone:
		p.step = 1
		if s.uncounted.take(p.Address) {
			p.step++
		}
	case kind == config.CountMaster:
		r.follow(p, &s.master, masterAgain)
	case p.CountLength == 0:
	case p.Idle && !s.shared.includesIdle(p):
		if kind == config.CountShared {
			r.follow(p, &s.shared, false)
		}
	case kind == config.CountShared:
		again := s.shared.advance(p.Count, p.CountLength, p)
		r.follow(p, &s.shared, again)
	case p.onIdleChannel():
		s.shared.advance(p.Count, p.CountLength, p)
	}
}

// follow places a frame by a count that has just taken it.
func (r *Receiver) follow(p *Parsed, count *commonCount, again bool) {
	if again && (p.Idle || r.engine.Repeats(&p.asUSLP)) {
		p.step = sameCount
		return
	}
	if again { // with other data, so the count tells nothing
		count.broken = allChannels
	}
	var lost uint64
	if !p.Idle { // the engine does not follow the count of every idle frame
		lost = min(count.lost, 1<<(8*p.CountLength)-2)
	}
	p.step = 1 + lost
	mayHaveLost := count.broken.take(p.Address)
	if mayHaveLost && lost == 0 {
		r.engine.Interrupt(p.asUSLP.Address)
		p.step++
	}
	showsGap := r.engine.FollowAfter(&p.asUSLP, lost)
	if showsGap && lost > 0 {
		count.lost = 0
	}
}

// sameCount is the step of a repeated frame: once round the 32 bits of its USLP count.
const sameCount = 1 << 32
