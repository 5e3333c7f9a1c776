package probe

import (
	"cmp"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/link/packet"
)

// A recurrence is a series of equally spaced frame headers.
type recurrence struct {
	stride int
	share  float64 // of the places in the series, those that look like a header
	score  float64
}

const (
	longestStride  = longestFixedFrame + longestTrailer
	maxRecurrences = 6
)

// frameLengthsIn returns the lengths that frames may have if b starts with one, the likeliest first. It only proposes:
// the frames still have to be judged.
func frameLengthsIn(b []byte) []int {
	s := newHeaderSearch(b)
	var found []recurrence
	for stride := shortestFrame; stride <= longestStride && 2*stride <= len(b); stride++ {
		r, ok := s.try(stride)
		// Every few frames recur too, and under a rota of channels they do so even more regularly.
		explains := func(shorter recurrence) bool { return stride%shorter.stride == 0 && shorter.share >= 0.75*r.share }
		if ok && !slices.ContainsFunc(found, explains) {
			found = append(found, r)
		}
	}
	slices.SortStableFunc(found, func(a, b recurrence) int { return cmp.Compare(b.score, a.score) })

	var lengths []int
	for _, r := range found[:min(len(found), maxRecurrences)] {
		lengths = append(lengths, r.stride)
	}
	if len(b) >= shortestFrame && len(b) <= longestStride {
		lengths = append(lengths, len(b))
	}
	return lengths
}

// headerSearch tests places in some octets for frame headers.
type headerSearch struct {
	octets []byte
	rarity [256]float64 // of each octet, in bits
}

func newHeaderSearch(b []byte) *headerSearch {
	const enoughOctets = 64 << 10
	s := &headerSearch{octets: b}
	shares := histogramOf(b[:min(len(b), enoughOctets)], 0, 1)
	for octet := range s.rarity {
		s.rarity[octet] = min(8, -math.Log2(shares[octet]))
	}
	return s
}

// spacecraftMask gives, by the first two bits of a header, the bits of its first two octets that are the same in all
// frames of a spacecraft: for TM and TC, AOS, Proximity-1 and USLP.
var spacecraftMask = [4]uint16{0xFFF0, 0xFFC0, 0xC3FF, 0xFFFF}

func (s *headerSearch) spacecraftAt(at int) uint16 {
	word := uint16(s.octets[at])<<8 | uint16(s.octets[at+1])
	return word & spacecraftMask[word>>14]
}

// try scores the headers of one series by their spacecraft id, which recurs, and their counts, which follow on.
func (s *headerSearch) try(stride int) (recurrence, bool) {
	const (
		maxPlaces    = 48
		screened     = 10 // places, of which some must look like a header
		leastShare   = 0.4
		headerScore  = 5  // from which a place looks like one
		enoughPlaces = 16 // a longer series scores no more, or short strides would always win
		exactFit     = 6  // the series ends where the input does
	)
	places := min(maxPlaces, len(s.octets)/stride)
	headers := 0
	total := 0.0
	for i := 1; i < places; i++ {
		if i == screened && headers == 0 {
			return recurrence{}, false
		}
		if score := s.scorePlace(i*stride, stride); score >= headerScore {
			headers++
			total += score
		}
	}
	steps := float64(places - 1)
	r := recurrence{stride: stride, share: float64(headers) / steps}
	r.score = total / steps * min(steps, enoughPlaces)
	if len(s.octets)%stride == 0 {
		r.score += exactFit
	}
	return r, r.share >= leastShare
}

// scorePlace compares a place with the last few in its series.
func (s *headerSearch) scorePlace(at, stride int) float64 {
	const (
		lookBack  = 3
		idScore   = 8
		stepScore = 6
	)
	id := s.spacecraftAt(at)
	for before := at - stride; before >= max(0, at-lookBack*stride); before -= stride {
		if s.spacecraftAt(before) != id {
			continue
		}
		header := s.octets[at : at+spaceHeaderOctets]
		if packet.IsFill(header) {
			return 0
		}
		score := min(idScore, s.rarity[header[0]]+s.rarity[header[1]])
		if header[0]>>6 == 0 && header[4]&0x78 == 0x18 { // the usual status of a TM frame
			score += min(4, s.rarity[header[4]])
		}
		for i := 2; i <= 4; i++ { // where TM and AOS have the low octets of their counts
			if header[i] == s.octets[before+i]+1 {
				score += min(stepScore, s.rarity[header[i]])
			}
		}
		return score
	}
	return 0
}
