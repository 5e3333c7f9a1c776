package cs

import (
	"math"
	"slices"
)

// A crowd is sightings closer together than frames can be, as where fill resembles the marker. They say nothing of
// the channel, and there may be one for each symbol.
const (
	crowdSightings = 8
	crowdBits      = 256
	skippedBits    = 16 * crowdBits // after a crowd
)

// Sighting is a place where symbols look like a marker.
type Sighting struct {
	Offset   int64   // in input symbols
	Evidence float64 // in bits: noise gives n of them about once in 2^n symbols
}

// FindMarkers returns the places where the symbols look like the markers of the channel c, in order, and decodes
// no frame. Many are chance, and have little evidence. It serves to work out an unknown channel.
// Where eight come within 256 bits, which is closer than frames can be, it skips the next 4096 bits.
func FindMarkers(c Config, symbols []float32) ([]Sighting, error) {
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	input := &symbolBuffer{symbols: make([]int8, 0, min(len(symbols), 3*chunkSymbols)+2*history)}
	input.restart(0)
	scan := markerScan{searcher: newSearcher(ch, input), decoder: decoder{ch: ch, input: input}}
	front := frontEnd{biphase: ch.Modulation == Biphase}
	for chunk := range slices.Chunk(symbols, chunkSymbols) {
		input.symbols = front.appendFloat(input.symbols, chunk)
		scan.run()
	}
	input.symbols = front.appendHeld(input.symbols)
	input.pad(scan.reach())
	scan.run()
	return scan.found, nil
}

// A markerScan collects every candidate in its input.
type markerScan struct {
	searcher
	decoder decoder
	cursor  int64 // nothing before it is still to be searched
	found   []Sighting
}

// run searches as far as the input allows.
func (s *markerScan) run() {
	s.searched.forget()
	to := s.input.end() - s.reach()
	chances := math.Log2(float64(len(s.alignments))) // each alignment is one more chance for noise
	for {
		c, ok := s.find(s.cursor, to)
		if !ok {
			break
		}
		s.cursor = c.at + 1
		if !s.confirm(&c) {
			continue
		}
		s.found = append(s.found, Sighting{Offset: max(0, s.ch.offset(c.position)), Evidence: c.evidence - chances})
		if s.inCrowd(c.position) {
			s.cursor = s.ch.after(c.position, skippedBits).at
		}
	}
	s.cursor = max(s.cursor, to)
	s.input.discard(to)
}

// inCrowd reports whether the last sighting, which is at a position, completes a crowd.
func (s *markerScan) inCrowd(p position) bool {
	n := len(s.found)
	span := s.ch.after(p, crowdBits).at - p.at
	return n >= crowdSightings && s.found[n-1].Offset-s.found[n-crowdSightings].Offset < span
}

// confirm decodes a marker inside a convolutional code on each rail, whose symbols alone show too little of it.
func (s *markerScan) confirm(c *candidate) bool {
	if !s.ch.paired || s.ch.conv == nil {
		return true
	}
	c.bits = s.ch.codecs[c.codec].markerBits()
	worthDecoding := c.evidence >= searchHard || c.correlation >= perfectCorrelation
	return worthDecoding && s.decoder.confirmCodedMarker(c)
}
