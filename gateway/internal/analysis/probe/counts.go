package probe

import (
	"bytes"
	"cmp"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// A countStep is how a frame's counts stand to those of the frames before it.
type countStep struct {
	first  bool // it is the first on its channel
	repeat bool // it is the same as the last on its channel
	own    bool // its count is one more than that frame's
	stuck  bool // its count is that frame's, though the frames differ
	shared bool // its count is one more than that of the last frame on any channel, idle ones counted or not
	master bool // its master count is one more than that of the last frame

	// These say that no frame of any channel was lost since the last on its channel, if that count is to be believed.
	sharedUnbroken bool
	masterUnbroken bool
}

// countSteps returns the step of each frame.
func countSteps(name record.Protocol, frames []parsedFrame) []countStep {
	type channel struct {
		scid   uint16
		vcid   uint8
		bypass bool
	}
	steps := make([]countStep, len(frames))
	latest := map[channel]int{}
	hasMasterCount := protocol.Of(name).MasterCount
	lastData, sharedBreak, masterBreak := 0, 0, 0
	for i := range frames {
		f := &frames[i]
		step := &steps[i]
		key := channel{scid: f.SCID, vcid: f.VCID, bypass: f.Bypass}
		last, seen := latest[key]
		latest[key] = i
		step.first = !seen
		step.repeat = seen && bytes.Equal(f.octets, frames[last].octets)
		step.own = seen && f.follows(&frames[last])
		step.stuck = seen && !step.repeat && f.CountBits > 0 && f.Count == frames[last].Count
		if i == 0 {
			continue
		}
		before := &frames[i-1]
		step.shared = f.follows(before) || f.follows(&frames[lastData])
		step.master = hasMasterCount && f.SCID == before.SCID && f.MasterCount == before.MasterCount+1
		if !step.shared && !f.idle && !step.repeat {
			sharedBreak = i
		}
		if !step.master && !step.repeat {
			masterBreak = i
		}
		step.sharedUnbroken = seen && sharedBreak <= last
		step.masterUnbroken = seen && masterBreak <= last
		if !f.idle {
			lastData = i
		}
	}
	return steps
}

func (f *parsedFrame) follows(before *parsedFrame) bool {
	return f.SCID == before.SCID && f.CountBits > 0 && (f.Count-before.Count)&(1<<f.CountBits-1) == 1
}

// afterGap reports whether a link with this frame_count would find that frames were lost before the step.
func (s *countStep) afterGap(frameCount config.FrameCount) bool {
	switch frameCount {
	case config.CountNone:
		return false
	case config.CountShared:
		return !s.sharedUnbroken
	case config.CountMaster:
		return !s.masterUnbroken
	}
	return !s.own
}

// countTally sums up the steps from one data frame of a channel to the next.
type countTally struct {
	steps  int
	own    int
	stuck  int
	master int // in which the master count shows no loss, and the channel's count does not follow on
}

// frameCounts is what the frames' counts do.
type frameCounts struct {
	link    config.FrameCount
	ofVCID  map[uint8]config.FrameCount
	tallies map[uint8]*countTally
}

func (c *frameCounts) of(vcid uint8) config.FrameCount { return cmp.Or(c.ofVCID[vcid], c.link) }

// findFrameCounts returns the ways to read the counts that the headers allow, the simplest first.
// There are two where a count never follows on, as that may be a useless count or a great loss of frames.
func (p *prober) findFrameCounts(name record.Protocol, frames []parsedFrame, steps []countStep) []frameCounts {
	counts := frameCounts{link: cmp.Or(p.hints.FrameCount, config.CountChannel), tallies: map[uint8]*countTally{}}
	if p.hints.FrameCount != "" || !protocol.Of(name).FixedLength {
		return []frameCounts{counts}
	}
	own, shared, onlyShared, master := 0, 0, 0, 0
	for i, step := range steps {
		master += btoi(step.master)
		if frames[i].idle || step.repeat || frames[i].CountBits == 0 {
			continue
		}
		own += btoi(step.own)
		shared += btoi(step.shared)
		if !step.first {
			onlyShared += btoi(step.sharedUnbroken && !step.own)
			counts.tally(frames[i].VCID, step)
		}
	}
	if shared > own && onlyShared > 0 {
		counts.link = config.CountShared
		return []frameCounts{counts}
	}
	fallback := config.CountNone
	if 2*master >= len(frames) {
		fallback = config.CountMaster
	}
	plainlyOdd := func(t *countTally) bool { return t.stuck > t.own || t.master > t.own }
	neverFollows := func(t *countTally) bool { return plainlyOdd(t) || t.steps >= 2 && 16*t.own < t.steps }
	simple := counts.with(fallback, plainlyOdd)
	other := counts.with(fallback, neverFollows)
	if other.link == simple.link && len(other.ofVCID) == len(simple.ofVCID) {
		return []frameCounts{simple}
	}
	return []frameCounts{simple, other}
}

func (c *frameCounts) tally(vcid uint8, step countStep) {
	t := c.tallies[vcid]
	if t == nil {
		t = &countTally{}
		c.tallies[vcid] = t
	}
	t.steps++
	t.own += btoi(step.own)
	t.stuck += btoi(step.stuck)
	t.master += btoi(step.masterUnbroken && !step.own)
}

// with returns the counts with another frame_count for the channels that are odd, or for the link if all are.
func (c frameCounts) with(frameCount config.FrameCount, odd func(*countTally) bool) frameCounts {
	c.ofVCID = map[uint8]config.FrameCount{}
	for vcid, t := range c.tallies {
		if odd(t) {
			c.ofVCID[vcid] = frameCount
		}
	}
	if len(c.ofVCID) > 0 && len(c.ofVCID) == len(c.tallies) {
		c.link = frameCount
		c.ofVCID = nil
	}
	return c
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}
