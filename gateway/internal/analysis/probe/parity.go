package probe

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/uslpgw/uslpgw/cs"
)

// Whatever the data, some sum of a convolutional code's symbols is the same in every period of its puncturing. That
// parity check shows the code and how its symbols lie on the rails, with no marker and at little cost.

const (
	minParityDeviations = 6  // standard deviations; a window gives some 2^20 tries
	maxCodeSigns        = 3  // that are followed up in one window
	stretchWords        = 32 // of 64 symbols, in the shortest stretch that is judged alone
)

// A parityCheck holds for one rate of the convolutional code, under the conventions with one order of its symbols.
type parityCheck struct {
	rate        cs.Rate
	conventions []cs.Convention
	period      int    // in symbols
	taps        uint64 // bit i is the symbol that lies i after the start of a period
}

var parityChecks = sync.OnceValue(func() []parityCheck {
	var checks []parityCheck
	for _, rate := range tables.ConvRates {
		if rate == cs.RateNone {
			continue
		}
		for _, convention := range tables.Conventions {
			_, period := convPeriod(rate)
			taps := parityTaps(rate, convention, period)
			i := slices.IndexFunc(checks, func(c parityCheck) bool { return c.rate == rate && c.taps == taps })
			if i < 0 {
				i = len(checks)
				checks = append(checks, parityCheck{rate: rate, period: period, taps: taps})
			}
			checks[i].conventions = append(checks[i].conventions, convention)
		}
	}
	return checks
})

// parityTaps finds the check in what a transmitter sends, by Gaussian elimination. Each of the first few symbols after
// the start of a period is a column of its changes from period to period, and the check is columns that sum to zero.
func parityTaps(rate cs.Rate, convention cs.Convention, period int) uint64 {
	const (
		rows        = 64
		spanPeriods = 7 // the constraint length
		frameOctets = 256
	)
	frame := make([]byte, frameOctets)
	_, _ = rand.NewChaCha8([32]byte{}).Read(frame)
	// Neither call can fail, as the values are the receiver's own.
	tx, _ := cs.NewTransmitter(cs.Config{Conv: rate, Convention: convention, FrameLength: frameOctets})
	symbols, _ := tx.AppendFrames(nil, frame)

	type sum struct{ column, taps uint64 }
	var pivots []sum
	for tap := range spanPeriods * period {
		s := sum{taps: 1 << tap}
		for row := range rows {
			s.column |= uint64(symbols[(3*row+spanPeriods)*period+tap]^symbols[tap]) << row
		}
		for _, pivot := range pivots {
			if s.column^pivot.column < s.column {
				s = sum{column: s.column ^ pivot.column, taps: s.taps ^ pivot.taps}
			}
		}
		if s.column == 0 {
			return s.taps
		}
		pivots = append(pivots, s)
	}
	return 0
}

// A symbolOrder is one way in which the symbols of one encoder can lie in the input.
type symbolOrder struct {
	has    func(line cs.Config) bool // the line codings that can give it
	stride int                       // input symbols for each of the encoder's
	first  int
	skew   int  // every second symbol lies this far from its place
	halves bool // a symbol is the difference of two
}

var symbolOrders = func() []symbolOrder {
	single := func(c cs.Config) bool { return c.PerRail == cs.PerRailNone && c.Modulation != cs.Biphase }
	turned := func(c cs.Config) bool { return single(c) && c.Modulation == cs.OQPSK }
	biphase := func(c cs.Config) bool { return c.Modulation == cs.Biphase }
	onRails := func(c cs.Config) bool { return c.PerRail != cs.PerRailNone }
	return []symbolOrder{
		{has: single, stride: 1},
		{has: turned, stride: 1, skew: -2},
		{has: turned, stride: 1, skew: 2},
		{has: turned, stride: 1, skew: -4},
		{has: turned, stride: 1, skew: 4},
		{has: biphase, stride: 2, halves: true},
		{has: biphase, stride: 2, halves: true, first: 1},
		{has: onRails, stride: 2},
	}
}()

// signs packs the hard decisions on the encoder's symbols, the first in the lowest bit.
func (o symbolOrder) signs(symbols []float32) []uint64 {
	const margin = 8 // symbols, for the skew
	words := make([]uint64, max(0, len(symbols)-2*margin)/o.stride/64)
	for w := range words {
		var word uint64
		for i := range 64 {
			at := margin + o.first + (64*w+i)*o.stride + i&1*o.skew
			v := symbols[at]
			if o.halves {
				v -= symbols[at+1]
			}
			word |= uint64(math.Float32bits(v)>>31) << i
		}
		words[w] = word
	}
	return words
}

// A codeSign is a parity check that holds in a window far more often than by chance, or far less.
type codeSign struct {
	check      parityCheck
	order      symbolOrder
	deviations float64
	rival      float64 // the most deviations of any other check on the same symbols
	centre     int     // the symbol around which it shows best
}

func (s codeSign) has(line cs.Config) bool {
	return line.Conv == s.check.rate && slices.Contains(s.check.conventions, line.Convention) && s.order.has(line)
}

// isSure reports whether the check holds so much better than any other that it is no accident of regular data.
func (s codeSign) isSure() bool { return s.deviations > 2*s.rival }

// codeSigns returns the clearest signs of a convolutional code in the window, the best first.
func (w *window) codeSigns() []codeSign {
	if w.signsSought {
		return w.signs
	}
	w.signsSought = true
	for _, order := range symbolOrders {
		words := order.signs(w.symbols)
		var signs []codeSign
		for _, check := range parityChecks() {
			deviations, centre := clearestStretch(check.balances(words))
			sign := codeSign{check: check, order: order, deviations: deviations}
			sign.centre = int(centre * float64(64*stretchWords*order.stride))
			signs = append(signs, sign)
		}
		for i, sign := range signs {
			for j, other := range signs {
				if j != i {
					sign.rival = max(sign.rival, other.deviations)
				}
			}
			if sign.deviations >= minParityDeviations {
				w.signs = append(w.signs, sign)
			}
		}
	}
	slices.SortStableFunc(w.signs, func(a, b codeSign) int { return cmp.Compare(b.deviations, a.deviations) })
	w.signs = w.signs[:min(len(w.signs), maxCodeSigns)]
	if len(w.signs) > 0 {
		least := w.signs[0].deviations / 2
		w.signs = slices.DeleteFunc(w.signs, func(s codeSign) bool { return s.deviations < least })
	}
	return w.signs
}

// surelyCoded reports whether the window's symbols are beyond doubt those of a convolutional code.
func (w *window) surelyCoded() bool { return slices.ContainsFunc(w.codeSigns(), codeSign.isSure) }

// possibleOf returns the groups without the line codings that the window's parity checks rule out.
func (w *window) possibleOf(groups []lineGroup) []lineGroup {
	if !w.surelyCoded() {
		return groups
	}
	var possible []lineGroup
	for _, group := range groups {
		has := group.has
		group.has = func(line cs.Config) bool { return has(line) && line.Conv != cs.RateNone }
		possible = append(possible, group)
	}
	return possible
}

// A balance counts checks by their place in two periods. An inverted rail may make every second period fail.
type balance struct {
	tried  [16]int32
	failed [16]int32
}

// balances applies the check at every symbol, and returns the counts for each stretch.
func (c parityCheck) balances(words []uint64) []balance {
	const minChanges = 12 // in a word; fill and idle pass any check, so they are left out
	places := 2 * c.period
	var combs [16]uint64 // every bit of a word that has the same place as its bit i
	for bit := range 64 {
		combs[bit%places] |= 1 << bit
	}
	all := make([]balance, (len(words)+stretchWords-1)/stretchWords)
	for w := range len(words) - 1 {
		word := words[w]
		next := words[w+1]
		if bits.OnesCount64(word^(word>>4|next<<60)) < minChanges {
			continue
		}
		var sums uint64
		for taps := c.taps; taps != 0; taps &= taps - 1 {
			tap := bits.TrailingZeros64(taps)
			sums ^= word>>tap | next<<1<<(63-tap)
		}
		b := &all[w/stretchWords]
		place := 64 * w % places
		for _, comb := range combs[:places] {
			b.tried[place] += int32(bits.OnesCount64(comb))
			b.failed[place] += int32(bits.OnesCount64(sums & comb))
			place++
			if place == places {
				place = 0
			}
		}
	}
	return all
}

// clearestStretch returns the most standard deviations by which any run of stretches departs from chance, and the
// middle of that run. It joins ever more stretches, so that a short burst shows as well as a long and weak signal.
func clearestStretch(all []balance) (deviations, centre float64) {
	for joined := 1.0; len(all) > 0; joined *= 2 {
		for i, b := range all {
			for place, tried := range b.tried {
				d := math.Abs(float64(tried-2*b.failed[place])) / math.Sqrt(float64(max(1, tried)))
				if d > deviations {
					deviations = d
					centre = (float64(i) + 0.5) * joined
				}
			}
		}
		if len(all) == 1 {
			break
		}
		all = joinPairs(all)
	}
	return deviations, centre
}

func joinPairs(all []balance) []balance {
	joined := make([]balance, (len(all)+1)/2)
	for i, b := range all {
		for place := range b.tried {
			joined[i/2].tried[place] += b.tried[place]
			joined[i/2].failed[place] += b.failed[place]
		}
	}
	return joined
}
