package combine

import "slices"

// rememberedFrames is the least number of the latest frames by which a repeat is known.
const rememberedFrames = 1 << 16

// A sourceSet has a bit for each source, by its number.
type sourceSet uint8

// passedFrames remembers the frames that came out while a recording was not lined up with the lead. If that is further
// off than the search reaches, it has the same frames later. Live sources are judged by time instead (mayRepeat),
// since a retransmission that only one of them hears must come out.
type passedFrames struct {
	decoder
	recent map[uint64]sourceSet // for each frame's hash, the families that gave it
	older  map[uint64]sourceSet
	givers sourceSet // of any frame
}

func (p *passedFrames) add(hash uint64, givers sourceSet) {
	if p.recent == nil || len(p.recent) >= rememberedFrames {
		p.older = p.recent
		p.recent = map[uint64]sourceSet{}
	}
	p.recent[hash] |= givers
	p.givers |= givers
}

// familySet returns the sources of a group's family.
func (c *Combiner) familySet(g *group) (set sourceSet) {
	for _, s := range c.sources {
		if s.family == g.family() {
			set |= 1 << s.number
		}
	}
	return set
}

// notePassed decodes symbols that are being passed on, if a stranger may yet bring their frames.
func (c *Combiner) notePassed(symbols []float32) {
	mayFollow := func(s *source) bool { return s.family != c.lead.family() && !s.isGone(c.at) }
	if c.pace.live || !slices.ContainsFunc(c.sources, mayFollow) {
		return
	}
	p := &c.passed
	p.PushFloat(symbols, p.note)
	if c.at+int64(len(symbols)) >= c.lead.head() {
		p.Flush(p.note)
	}
	for _, f := range p.found {
		p.add(f.hash, c.familySet(c.lead))
	}
	p.found = p.found[:0]
}

// othersGaveFrames reports whether a frame of a group might be a repeat.
func (c *Combiner) othersGaveFrames(g *group) bool { return c.passed.givers&^c.familySet(g) != 0 }

// isRepeat reports whether a group's frame has come out already, and only from other families.
func (c *Combiner) isRepeat(g *group, f frame) bool {
	givers := c.passed.recent[f.hash] | c.passed.older[f.hash]
	return givers != 0 && givers&c.familySet(g) == 0
}

// cutAfterRepeats ends a step where a repeat does, since the group's next frame may be new.
func (c *Combiner) cutAfterRepeats(candidates []*group, st *step) {
	for _, g := range candidates {
		next, ok := c.nextFrame(g)
		if ok && c.isRepeat(g, next) && next.to-cell > c.at {
			st.cut(next.to - cell)
		}
	}
}
