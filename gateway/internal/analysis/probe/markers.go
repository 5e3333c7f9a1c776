package probe

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	likelyMarkerScore = 2  // from which a match is worth trying
	strongMarkerScore = 16 // from which a marker is believed even though no code or CRC passes
	maxLikelyMatches  = 4  // of a group of line codings, that are tried for their score
)

// A markerMatch is a marker under a line coding, and the places in a window where it was seen.
type markerMatch struct {
	window *window
	line   cs.Config // only the line coding is set
	marker []byte
	hinted bool // the user gave the marker, so any mode and code may follow it

	discovered    bool // the marker is no standard's, and was found by how it repeats
	mayStandAlone bool // the input is surely a signal, so a discovered marker needs no header or check behind it

	score     float64       // that the marker is really there
	sightings []cs.Sighting // those that make the score, the clearest first
}

func (m *markerMatch) strong() bool { return m.score >= strongMarkerScore }

// canBe reports whether the marker may stand for a standard one.
func (m *markerMatch) canBe(standard []byte) bool {
	return m.hinted || m.discovered || bytes.Equal(m.marker, standard)
}

// announces reports whether a code may follow the marker.
func (m *markerMatch) announces(code blockCode) bool {
	return m.canBe(code.marker) || bytes.Equal(m.marker, code.dumpMarker)
}

// short reports whether the marker is so short that chance gives it often, as with those of PLTUs and BCH CLTUs.
func (m *markerMatch) short() bool { return len(m.marker) < len(markerTM) }

// keepsSoftSymbols reports whether a block decoder gets the symbols as they are, which turbo and LDPC need.
func (m *markerMatch) keepsSoftSymbols() bool {
	return m.line.Conv == cs.RateNone && !isDifferential(m.line)
}

// symbolsPerBit counts both halves of a bi-phase symbol.
func (m *markerMatch) symbolsPerBit() float64 {
	bits, symbols := convPeriod(m.line.Conv)
	n := float64(symbols) / float64(bits)
	if m.line.Modulation == cs.Biphase {
		return 2 * n
	}
	return n
}

// channel returns a channel with the match's line coding and marker.
func (m *markerMatch) channel(mode cs.Mode, coding cs.Coding, randomizer cs.Randomizer, frameLength int) cs.Config {
	c := m.line
	c.Marker = m.marker
	c.Mode = mode
	c.Coding = coding
	c.Randomizer = randomizer
	c.FrameLength = frameLength
	return c
}

// clearestOffsets returns where in the window the clearest markers are, at most n of them.
func (m *markerMatch) clearestOffsets(n int) []int64 {
	var offsets []int64
	for _, s := range m.sightings[:min(n, len(m.sightings))] {
		offsets = append(offsets, s.Offset)
	}
	return offsets
}

func (m *markerMatch) allOffsets() []int64 { return m.clearestOffsets(len(m.sightings)) }

// seek looks for the marker in some symbols, which start at firstOffset in the window.
func (m *markerMatch) seek(symbols []float32, firstOffset int64) {
	m.scoreSightings(m.sightingsIn(symbols), len(symbols), firstOffset)
}

func (m *markerMatch) sightingsIn(symbols []float32) []cs.Sighting {
	channel := m.channel(cs.ModeCADU, cs.Coding{}, "", 1)
	sightings, _ := cs.FindMarkers(channel, symbols) // an impossible channel has none
	return sightings
}

// findMarkers searches a window around a symbol, under a group of line codings. It returns the matches worth trying,
// the best first.
func (p *prober) findMarkers(w *window, group lineGroup, centre int) []*markerMatch {
	symbols, firstOffset := w.around(centre, group.maxSymbols)
	var likely, unlikely []*markerMatch
	for _, line := range p.lineCodings(group.has) {
		for _, m := range p.markersToSeek(w, line) {
			if p.ctx.Err() != nil {
				return nil
			}
			m.seek(symbols, firstOffset)
			if m.score >= likelyMarkerScore {
				likely = append(likely, m)
			} else {
				unlikely = append(unlikely, m)
			}
		}
	}
	slices.SortStableFunc(likely, func(a, b *markerMatch) int { return cmp.Compare(b.score, a.score) })

	n := min(len(likely), maxLikelyMatches)
	matches := slices.Clone(likely[:n])
	// Only decoding tells a short marker from chance, so those are tried whatever their score.
	for _, m := range slices.Concat(unlikely, likely[n:]) {
		if m.short() && len(m.sightings) > 0 && !group.onlyLikely {
			matches = append(matches, m)
		}
	}
	return matches
}

// markersToSeek returns a match, not yet scored, for each marker that can come under a line coding.
func (p *prober) markersToSeek(w *window, line cs.Config) []*markerMatch {
	var matches []*markerMatch
	add := func(marker []byte, hinted bool) {
		listed := slices.ContainsFunc(matches, func(m *markerMatch) bool { return bytes.Equal(m.marker, marker) })
		if marker != nil && !listed {
			matches = append(matches, &markerMatch{window: w, line: line, marker: marker, hinted: hinted})
		}
	}
	add(p.hints.CSM, true)
	add(p.hints.Marker, true)
	for _, block := range p.hints.blocks() {
		add(block.CSM, true)
	}
	add(markerTM, false)
	add(markerPLTU, false)
	if line.Conv == cs.RateNone {
		add(markerBCH, false)
	}
	if matches[0].keepsSoftSymbols() {
		for _, code := range softCodes {
			add(code.marker, false)
			if w.format == sdr.Packed {
				add(code.dumpMarker, false)
			}
		}
	}
	return matches
}

// scoreSightings scores the match, and keeps the sightings that make its score. They were found among so many
// symbols, which start at firstOffset in the window.
//
// A weak signal gives many faint markers, and a short one gives a few clear ones. So the score is that of the n
// clearest sightings, for the n that chance is least likely to give.
func (m *markerMatch) scoreSightings(sightings []cs.Sighting, symbols int, firstOffset int64) {
	slices.SortStableFunc(sightings, func(a, b cs.Sighting) int { return cmp.Compare(b.Evidence, a.Evidence) })
	keep := min(1, len(sightings))
	for i, faintest := range sightings {
		n := float64(i + 1)
		// Each sighting pays for the places, in either polarity, at which it could have turned up.
		placeBits := math.Log2(2 * math.E * float64(symbols) / n)
		score := n * (faintest.Evidence - placeBits)
		if score > m.score {
			m.score = score
			keep = i + 1
		}
	}
	m.sightings = slices.Clone(sightings[:keep])
	for i := range m.sightings {
		m.sightings[i].Offset += firstOffset
	}
}
