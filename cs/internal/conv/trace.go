package conv

// Each step back waits for the last, so every lane is cut into parts, and all those tracks are traced at once. A track
// starts from a guess, and is then traced again from the state where the next one ended, until it meets its own path.
// The result is that of one trace from the end of the block.

const parts = 4

// trackStates holds a state for each track.
type trackStates = [parts][lanes]uint64

// survivors holds the decisions of a block.
type survivors struct {
	stride int // steps between the starts of lanes; each runs on into the next, which is then still warming up
	warmUp int // steps by which they overlap
	lead   int // empty rows before the first step, which make the parts whole words

	// decisions has a row for each step of a lane, with an entry for each lane. That holds, for each state, the oldest
	// bit of the better state before it.
	decisions []uint64
	paired    bool // they are instead as the paired kernel leaves them

	// traced has a row for each word of 16 steps. An entry is the state before the word, under the word's bits.
	traced []uint64
	path   []byte // the bits of the survivor, after those of the lead
}

// layOut shares out so many steps among the lanes.
func (s *survivors) layOut(steps, warmUp int) {
	s.warmUp = warmUp
	s.stride = roundUp(max(0, steps-warmUp), lanes*round) / lanes
	rows := roundUp(s.laneSteps(), parts*round)
	s.lead = rows - s.laneSteps()
	s.decisions = resize(s.decisions, lanes*rows)
	s.traced = resize(s.traced, lanes*rows/round)
	s.path = resize(s.path, (s.lead+s.span())/8)
	clear(s.decisions[:lanes*s.lead])
}

func (s *survivors) laneSteps() int { return s.stride + s.warmUp }

// span is the steps that the lanes cover.
func (s *survivors) span() int { return lanes*s.stride + s.warmUp }

// rows returns the decisions from the first step on.
func (s *survivors) rows() []uint64 { return s.decisions[lanes*s.lead:] }

// decision returns the oldest bit of the better state before the given one, at a step of the block. It is not
// for the paired kernel's decisions.
func (s *survivors) decision(step, state int) byte {
	lane := 0
	if step >= s.warmUp {
		lane = (step - s.warmUp) / s.stride
	}
	return byte(s.rows()[lanes*(step-lane*s.stride)+lane] >> state & 1)
}

// traceBack returns the octets of the survivor that ends in state 0.
func (s *survivors) traceBack() []byte {
	var starts trackStates
	words := len(s.traced) / (parts * lanes)
	trace(s.traced, s.decisions, &starts, words, false, s.paired)
	for s.correctStarts(&starts, words) {
		trace(s.traced, s.decisions, &starts, words, true, s.paired)
	}
	collect(s.path, s.traced, s.stride/8)
	return s.path[s.lead/8:]
}

// correctStarts starts each track where the next one ended, and says whether that is news to any.
func (s *survivors) correctStarts(starts *trackStates, words int) bool {
	var changes uint64
	follow := func(starts, ends []uint64) {
		for i := range starts {
			state := ends[i] % states
			changes |= starts[i] ^ state
			starts[i] = state
		}
	}
	for part := range parts - 1 {
		follow(starts[part][:], s.traced[lanes*words*(part+1):])
	}
	if s.stride > 0 { // the end of a lane is where the next one has warmed up
		follow(starts[parts-1][:lanes-1], s.traced[lanes*(s.lead+s.warmUp)/round+1:])
	}
	return changes != 0
}
