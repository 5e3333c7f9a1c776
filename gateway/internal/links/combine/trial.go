package combine

import (
	"hash/crc32"

	"github.com/uslpgw/uslpgw/cs"
)

// A frame is a good one that a trial found.
type frame struct {
	interval
	spacecraft uint16
	checksum   uint32
}

// findings are what a decoder made of some symbols.
type findings struct {
	frames  []frame
	foreign uint64 // sound frames of a spacecraft that the link does not accept
}

// A decoder makes trials. It gives failed frames no second try, which would cost the most.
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
	d.SetEffort(false)
	d.note = func(f *cs.Frame) {
		from := d.origin + f.Offset
		to := d.origin + f.MarkerEnd + int64(float64(len(f.Data))*perOctet)
		d.found = append(d.found, frame{
			interval:   interval{from: from, to: to},
			spacecraft: c.Spacecraft(f.Data),
			checksum:   crc32.ChecksumIEEE(f.Data),
		})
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

	// The positions at which the latest frames ended.
	lastGood    int64
	lastForeign int64
	trustedTo   int64  // or at which they are taken to have, with no trial
	spacecraft  uint16 // of the latest good frame
}

func newTrial() trial {
	return trial{next: never, lastGood: never, lastForeign: never, trustedTo: never}
}

// isForeign reports whether the latest frame was of a spacecraft that the link does not accept.
func (t *trial) isForeign() bool { return t.lastForeign > t.lastGood }

// runTrial decodes a group up to a position, so that the frames which begin a frame's length before that are known.
func (c *Combiner) runTrial(g *group, to int64) {
	s := g.first()
	t := &s.trial
	if t.Receiver == nil {
		_ = t.open(&c.config, c.size.perOctet) // New has opened one like it
	}
	earliest := max(c.at-c.size.frame, g.tail())
	if s.position(t.next) < earliest {
		t.next = s.index(earliest)
		t.restart(t.next)
	}
	from := s.position(t.next)
	head := g.head()
	to = min(to, head)
	known := len(t.found)
	for ; from < to; from = s.position(t.next) {
		foreign := t.Stats().Foreign
		end := min(to, from+c.size.frame)
		t.PushFloat(c.rendered(&c.ours, g, from, end, orientation{}), t.note)
		if end == head { // the symbols have ended, or cannot be waited for
			t.Flush(t.note)
		}
		t.next = s.index(end)
		if t.Stats().Foreign > foreign {
			t.lastForeign = end - c.size.frame
		}
	}
	if last := len(t.found) - 1; last >= known {
		t.lastGood = s.position(t.found[last].to)
		t.spacecraft = t.found[last].spacecraft
	}
	for len(t.found) > 0 && s.position(t.found[0].to) <= c.at {
		t.found = t.found[1:]
	}
}

// nextFrame returns the positions of the first frame that a group's trial has found and the output has not passed.
func (c *Combiner) nextFrame(g *group) (interval, bool) {
	s := g.first()
	for _, f := range s.trial.found {
		if s.position(f.to) > c.at {
			return interval{from: s.position(f.from), to: s.position(f.to)}, true
		}
	}
	return interval{}, false
}
