package cs

import (
	"math"
	"slices"
)

// Sighting is a place where symbols look like a marker.
type Sighting struct {
	Offset   int64   // in input symbols
	Evidence float64 // in bits: noise gives n of them about once in 2^n symbols
}

// FindMarkers returns the places where the symbols look like the markers of the channel c, in order, and decodes nothing.
// Many are chance, and have little evidence. It serves to work out an unknown channel.
func FindMarkers(c Config, symbols []float32) ([]Sighting, error) {
	c, err := c.Resolve()
	if err != nil {
		return nil, err
	}
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	var (
		r      Receiver // for its leveller and its bi-phase differences
		t      tape
		seen   []Sighting
		cursor int64
	)
	t.symbols = make([]int8, 0, min(len(symbols), 3*soloChunk)+2*history)
	t.restart(0)
	s := newSearcher(ch, &t)
	search := func() {
		to := t.end() - s.reach()
		for c, ok := s.find(cursor, to); ok; c, ok = s.find(c.at+1, to) {
			seen = append(seen, Sighting{max(0, ch.offset(c.place)), c.evidence - math.Log2(float64(len(s.shapes)))})
		}
		cursor = max(cursor, to)
		t.forget(cursor)
	}
	for chunk := range slices.Chunk(symbols, soloChunk) {
		if c.Modulation == Biphase {
			chunk = differences(&r, chunk)
		}
		t.symbols = r.leveller.AppendFloat(t.symbols, chunk)
		search()
	}
	t.symbols = append(r.leveller.AppendHeld(t.symbols), make([]int8, s.reach())...)
	search()
	return seen, nil
}
