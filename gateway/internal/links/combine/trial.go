package combine

import (
	"hash/fnv"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// A frame is a good one that a trial found.
type frame struct {
	interval
	spacecraft uint16
	hash       uint64 // of its octets
}

// findings are what a decoder made of some symbols.
type findings struct {
	frames  []frame
	foreign uint64 // sound frames of a spacecraft that the link does not accept
}

// differFrom reports whether two findings in one range are of different spacecraft.
func (f findings) differFrom(other findings) bool {
	if f.onlyForeign() != other.onlyForeign() {
		return true
	}
	var same, different int
	for _, a := range f.frames {
		for _, b := range other.frames {
			same += count(a.spacecraft == b.spacecraft)
			different += count(a.spacecraft != b.spacecraft)
		}
	}
	return different > 0 && same == 0
}

func (f findings) onlyForeign() bool { return f.foreign > 0 && len(f.frames) == 0 }

// A decoder makes trials.
type decoder struct {
	*cs.Receiver
	origin int64 // where the Receiver's first symbol lay
	found  []frame
	note   func(*cs.Frame)
}

func (d *decoder) open(c *Config, perOctet float64) (err error) {
	d.Receiver, err = cs.NewReceiver(c.Coding, c.Framing)
	if err != nil {
		return err
	}
	hash := fnv.New64a()
	d.note = func(f *cs.Frame) {
		from := d.origin + f.Offset
		to := d.origin + f.MarkerEnd + int64(float64(len(f.Data))*perOctet)
		hash.Reset()
		_, _ = hash.Write(f.Data) // it cannot fail
		found := frame{interval: interval{from: from, to: to}, spacecraft: c.Spacecraft(f.Data), hash: hash.Sum64()}
		d.found = append(d.found, found)
	}
	return nil
}

// restart says that the next symbols are another stream, which begins at the given place.
func (d *decoder) restart(place int64) {
	d.Break(0, d.note)
	d.origin = place - int64(d.Stats().Symbols)
	d.found = nil
}

// decodeAll tries symbols that begin at the given place, apart from any others.
func (d *decoder) decodeAll(symbols []float32, place int64) findings {
	d.restart(place)
	foreign := d.Stats().Foreign
	d.PushFloat(symbols, d.note)
	d.Break(0, d.note)
	return findings{frames: d.found, foreign: d.Stats().Foreign - foreign}
}

// tryRange decodes the sum of some sources.
func (c *Combiner) tryRange(sources []*source, r interval) findings {
	c.ours = resize(c.ours, r.length())
	c.render(c.ours, sources, r.from, orientation{})
	return c.judge.decodeAll(c.ours, r.from)
}

// A trial follows the group whose first member a source is. Its decoder counts in that source's indexes, so it goes
// on when the source is shifted.
type trial struct {
	decoder
	next int64 // the index of the next symbol to decode
}

// A record is what the trials have shown of a source. Its positions are those at which the latest frames ended.
type record struct {
	lastGood    int64 // while the lead is trusted, it is taken to have given one
	lastForeign int64
	lastRepeat  int64    // such a frame does not count as good
	spacecraft  []uint16 // the ids of the latest good frames, each once
}

// isForeign reports whether the latest frame was of a spacecraft that the link does not accept.
func (r *record) isForeign() bool { return r.lastForeign > r.lastGood }

// addFrame notes a good frame that ends at a position. The ids from before a long pause are forgotten.
func (r *record) addFrame(spacecraft uint16, end, longPause int64) {
	const maxIDs = 8
	if end > r.lastGood+longPause {
		r.spacecraft = nil
	}
	if !slices.Contains(r.spacecraft, spacecraft) {
		r.spacecraft = append(r.spacecraft[max(len(r.spacecraft)-maxIDs+1, 0):], spacecraft)
	}
	r.lastGood = max(r.lastGood, end)
}

// differsFrom reports whether both have given good frames, and none with the same spacecraft id.
func (r *record) differsFrom(other *record) bool {
	shared := slices.ContainsFunc(r.spacecraft, func(id uint16) bool { return slices.Contains(other.spacecraft, id) })
	return len(r.spacecraft) > 0 && len(other.spacecraft) > 0 && !shared
}

// runTrial decodes a group up to a position, so that the frames which begin a frame's length before that are known.
func (c *Combiner) runTrial(t *trial, g *group, to int64) {
	s := g.first()
	if t.Receiver == nil {
		_ = t.open(&c.config, c.size.perOctet) // New has opened one like it
	}
	earliest := max(c.at-c.size.frame, g.tail())
	if s.position(t.next) < earliest {
		t.next = s.index(earliest)
		t.restart(t.next)
	}
	head := g.head()
	to = min(to, head)
	known := len(t.found)
	for from := s.position(t.next); from < to; from = s.position(t.next) {
		foreign := t.Stats().Foreign
		end := min(to, from+c.size.frame)
		t.PushFloat(c.rendered(&c.ours, g, from, end, orientation{}), t.note)
		if end == head { // the symbols have ended, or cannot be waited for
			t.Flush(t.note)
		}
		t.next = s.index(end)
		if t.Stats().Foreign > foreign {
			s.record.lastForeign = max(s.record.lastForeign, end-c.size.frame)
		}
	}
	for _, f := range t.found[known:] {
		if c.isRepeat(g, f) {
			s.record.lastRepeat = s.position(f.to)
		} else {
			s.record.addFrame(f.spacecraft, s.position(f.to), c.size.longPause)
		}
	}
	for len(t.found) > 0 && s.position(t.found[0].to) <= c.at {
		t.found = t.found[1:]
	}
}

// nextFrame returns the first frame that a group's trial has found and the output has not passed, with its positions.
// A frame's last cell is not worth a change of lead.
func (c *Combiner) nextFrame(g *group) (frame, bool) {
	s := g.first()
	passed := c.at + int64(cell*count(g != c.lead))
	for _, f := range s.trial.found {
		if s.position(f.to) > passed {
			f.interval = interval{from: s.position(f.from), to: s.position(f.to)}
			return f, true
		}
	}
	return frame{}, false
}
