package probe

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// An unknown marker shows as a word of 16 bits that comes again and again, with more constant bits around it.

const (
	minRepeatBits  = 8 * (2 + shortestFrame) // between markers
	minRepeats     = 4
	maxRepeats     = 24  // that are compared
	maxPeriods     = 6   // that are followed up in one reading
	maxLooseWords  = 2   // likewise, of the words that come at no one period
	looseReachBits = 192 // on each side of such a word, that are compared
	minRunBits     = 16
)

// A bitString is bits, eight to an octet and the first highest.
type bitString []byte

func (s bitString) len() int { return 8 * len(s) }

func (s bitString) bit(i int) int { return int(s[i/8] >> (7 - i%8) & 1) }

// unpacked returns the bits, each as 0 or 1.
func (s bitString) unpacked() []byte {
	all := make([]byte, s.len())
	for i := range all {
		all[i] = byte(s.bit(i))
	}
	return all
}

// word returns the 16 bits from one on, which must be followed by another octet.
func (s bitString) word(i int) uint16 {
	three := uint32(s[i/8])<<16 | uint32(s[i/8+1])<<8 | uint32(s[i/8+2])
	return uint16(three >> (8 - i%8))
}

// octets returns n octets from a bit on, or as many as there are.
func (s bitString) octets(from, n int) []byte {
	b := make([]byte, max(0, min(n, (s.len()-from)/8-1)))
	for i := range b {
		at := from/8 + i
		b[i] = s[at]<<(from%8) | s[at+1]>>(8-from%8)
	}
	return b
}

// A repeat is the places at which one word comes in a reading.
type repeat struct {
	places []int // in rising order, and at most maxRepeats
	period int   // in bits; 0 if the distances vary
	span   int   // the bits over which it keeps that period
}

// A wordHistory is what is known of one word while a reading is scanned.
type wordHistory struct {
	last     int32 // the bit after it, or 0 if it has not come
	distance int32 // between its last two places
	covered  int32 // the sum of the distances that were equal to the one before
	period   int32 // the last such distance
	place    int32 // the bit after it, where that distance was seen
	before   uint8 // the octet before it, at its last place
	alike    uint8 // how often that was the same as the time before, up to 255
}

// A repeatFinder has the scratch for finding repeats.
type repeatFinder struct{ words [1 << 16]wordHistory }

// find returns the repeats that may be a marker's: the periodic ones first, and of those the longest lasting.
func (f *repeatFinder) find(s bitString) []repeat {
	f.scan(s)
	var periodic, loose []uint16
	for word := range f.words {
		h := &f.words[word]
		if h.covered > h.period {
			periodic = append(periodic, uint16(word))
		}
		if h.alike >= minRepeats {
			loose = append(loose, uint16(word))
		}
	}
	slices.SortStableFunc(periodic, func(a, b uint16) int {
		return cmp.Compare(f.words[b].covered, f.words[a].covered)
	})
	slices.SortStableFunc(loose, func(a, b uint16) int { return cmp.Compare(f.words[b].alike, f.words[a].alike) })

	var repeats []repeat
	var periods []int32
	for _, word := range periodic {
		h := &f.words[word]
		if len(periods) < maxPeriods && !slices.Contains(periods, h.period) {
			periods = append(periods, h.period)
			if r, ok := s.followPeriod(int(h.place)-16, int(h.period)); ok {
				repeats = append(repeats, r)
			}
		}
	}
	repeats = withoutMultiples(repeats)
	for _, word := range loose[:min(len(loose), maxLooseWords)] {
		if r := s.placesOf(word, f.words[word].before); len(r.places) >= minRepeats && f.words[word].covered == 0 {
			repeats = append(repeats, r)
		}
	}
	return repeats
}

func (f *repeatFinder) scan(s bitString) {
	const randomizerPeriod = 255 // bits, after which randomized fill repeats
	clear(f.words[:])
	var recent uint32
	for i := range int32(s.len()) {
		recent = recent<<1 | uint32(s.bit(int(i)))
		h := &f.words[uint16(recent)]
		before := uint8(recent >> 16)
		distance := i + 1 - h.last
		if h.last > 0 && distance >= minRepeatBits {
			if distance == h.distance && distance%8 == 0 {
				h.covered += distance
				h.period = distance
				h.place = i + 1
			}
			if before == h.before && distance != randomizerPeriod && h.alike < 255 {
				h.alike++
			}
		}
		h.last = i + 1
		h.distance = distance
		h.before = before
	}
}

// followPeriod follows the word at a place both ways, for as long as it keeps coming at a period.
func (s bitString) followPeriod(place, period int) (repeat, bool) {
	const (
		maxWrongBits = 2
		maxMissed    = 2 // in a row
	)
	place = min(place, s.len()-24)
	word := s.word(place)
	places := []int{place}
	for _, step := range []int{-period, period} {
		missed := 0
		for at := place + step; at >= 0 && at <= s.len()-24 && missed <= maxMissed; at += step {
			missed++
			if bits.OnesCount16(s.word(at)^word) <= maxWrongBits {
				places = append(places, at)
				missed = 0
			}
		}
	}
	slices.Sort(places)
	span := places[len(places)-1] - places[0]
	steady := 5*len(places) >= 4*(span/period+1)
	r := repeat{places: places[:min(len(places), maxRepeats)], period: period, span: span}
	return r, steady && len(places) >= minRepeats
}

// withoutMultiples orders repeats by their spans, and drops those whose period is a multiple of another's that lasts
// about as long. A rota of channels gives such a period, in the headers.
func withoutMultiples(repeats []repeat) []repeat {
	slices.SortStableFunc(repeats, func(a, b repeat) int { return cmp.Compare(b.span, a.span) })
	return slices.DeleteFunc(slices.Clone(repeats), func(r repeat) bool {
		return slices.ContainsFunc(repeats, func(other repeat) bool {
			return other.period < r.period && r.period%other.period == 0 && 2*other.span >= r.span
		})
	})
}

// placesOf returns the repeat of a word behind a given octet, wherever it comes.
func (s bitString) placesOf(word uint16, before uint8) repeat {
	var r repeat
	for at := looseReachBits; at < s.len()-looseReachBits-24 && len(r.places) < maxRepeats; at++ {
		if s.word(at) == word && uint8(s.word(at-8)>>8) == before {
			r.places = append(r.places, at)
			at += minRepeatBits - 1
		}
	}
	return r
}

// A constantRun is bits that are the same at nearly every place of a repeat.
type constantRun struct {
	start int    // from each place, in bits
	bits  []byte // each 0 or 1
}

func (r constantRun) end() int { return r.start + len(r.bits) }

// octets returns n of the run's octets, which end at an offset from the places.
func (r constantRun) octets(end, n int) []byte {
	b := make([]byte, n)
	for i, bit := range r.bits[end-r.start-8*n : end-r.start] {
		b[i/8] |= bit << (7 - i%8)
	}
	return b
}

// markerLikeness says how much the start of the run looks like a marker. Those are chosen to differ from themselves at
// every shift, which gives a merit factor well over the 1 of random bits. A longer word has that less often by chance.
func (r constantRun) markerLikeness() float64 {
	word := r.bits[:min(8*usualMarkerOctets, len(r.bits)&^7)]
	sidelobes := 0
	for shift := 1; shift < len(word); shift++ {
		sum := 0
		for i, bit := range word[shift:] {
			sum += 1 - 2*int(bit^word[i])
		}
		sidelobes += sum * sum
	}
	n := float64(len(word))
	return n * math.Log2(n*n/float64(2*sidelobes))
}

// constantRuns returns the runs around a repeat that are long enough to hold a marker.
func (s bitString) constantRuns(r repeat) []constantRun {
	first := -looseReachBits
	var columns []byte
	if r.period == 0 {
		columns = s.columns(r.places, first, 2*looseReachBits)
	} else { // a whole period, from a bit that varies, so that no run is cut in two
		columns = s.columns(r.places, 0, r.period)
		first = slices.Index(columns, varies)
		if first < 0 {
			return nil
		}
		columns = slices.Concat(columns[first:], columns[:first])
	}
	var runs []constantRun
	for start := 0; start < len(columns); start++ {
		n := slices.Index(columns[start:], varies)
		if n < 0 {
			n = len(columns) - start
		}
		if n >= minRunBits {
			runs = append(runs, constantRun{start: first + start, bits: columns[start:][:n]})
		}
		start += n
	}
	return runs
}

// varies stands for a bit that is not constant.
const varies = 2

// columns returns n bits from an offset on, each as nearly all the places have it, or else varies.
func (s bitString) columns(places []int, offset, n int) []byte {
	ones := make([]uint8, n)
	seen := make([]uint8, n)
	for _, place := range places {
		for i := range min(n, s.len()-place-offset) {
			ones[i] += uint8(s.bit(place + offset + i))
			seen[i]++
		}
	}
	columns := make([]byte, n)
	for i := range columns {
		tolerated := seen[i] / 8
		switch {
		case ones[i] <= tolerated:
			columns[i] = 0
		case seen[i]-ones[i] <= tolerated:
			columns[i] = 1
		default:
			columns[i] = varies
		}
	}
	return columns
}
