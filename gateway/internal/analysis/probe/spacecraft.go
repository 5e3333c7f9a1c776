package probe

import (
	"cmp"
	"maps"
	"slices"
)

// A spacecraftTally counts the frames that bear each spacecraft id.
type spacecraftTally struct {
	frames   map[uint16]int
	followOn map[uint16]int // those whose count is one more than the last on their channel
}

func newSpacecraftTally() spacecraftTally {
	return spacecraftTally{frames: map[uint16]int{}, followOn: map[uint16]int{}}
}

func (t *spacecraftTally) add(scid uint16, follows bool) {
	t.frames[scid]++
	if follows {
		t.followOn[scid]++
	}
}

func (t *spacecraftTally) total() int {
	total := 0
	for _, frames := range t.frames {
		total += frames
	}
	return total
}

// ids returns the true ids, the commonest first. Unless a CRC has verified the headers, an id is taken for damage if
// it is in about one frame of twenty or fewer, and its counts never follow on.
func (t *spacecraftTally) ids(verified bool) []uint16 {
	ids := slices.SortedFunc(maps.Keys(t.frames), func(a, b uint16) int {
		return cmp.Or(t.frames[b]-t.frames[a], cmp.Compare(a, b))
	})
	total := t.total()
	if verified || total <= 2 { // too few to tell which is the damaged one
		return ids
	}
	others := slices.DeleteFunc(ids[1:], func(id uint16) bool {
		return t.followOn[id] == 0 && 20*(t.frames[id]-1) < total
	})
	return ids[:1+len(others)]
}

// fewSpacecraft reports whether the spacecraft ids stay the same from frame to frame, as true ones do.
func (f *headerFit) fewSpacecraft() bool {
	vouchedFor := min(len(f.spacecraft.followOn), 2)
	return len(f.spacecraft.frames) <= max(1, vouchedFor)+f.valid/8
}

// spacecraft returns the true ids of the frames, the commonest first.
func (f *framing) spacecraft() []uint16 {
	return f.headers.spacecraft.ids(f.fecfPassed > 0 || f.inPLTU)
}
