package marker

import "slices"

// rails is the plan of the vector kernels. They count wrong signs in the even and the odd symbols of a pattern apart,
// because the many shapes of a QPSK marker are all made of the same two rails, shifted and complemented.
type rails struct {
	distinct []*rail      // no two are equal
	uses     [][2]railUse // for each pattern
	beyond   int          // positions past the last at which a rail may begin, rounded up for the kernels
	nibbles  []byte       // at each position, the signs of four symbols of one rail
}

// A rail is every second sign of a pattern, from its first that is not 0, and complemented if that one is -1.
type rail struct {
	tables [][16]byte // for each four signs, how many are wrong in each nibble
	wrong  []byte     // at each position
}

// A railUse is the even or the odd signs of one pattern.
type railUse struct {
	*rail
	offset       int  // of its first sign in the pattern
	taps         int  // signs that are not 0
	complemented bool // the first is -1
}

func (r *rails) init(patterns []*Pattern) {
	for _, p := range patterns {
		r.uses = append(r.uses, [2]railUse{r.add(p.signs, 0), r.add(p.signs, 1)})
	}
	for _, rail := range r.distinct {
		rail.wrong = make([]byte, chunk+r.beyond)
	}
}

func (r *rails) add(signs []int8, parity int) (use railUse) {
	var tables [][16]byte
	for i := parity; i < len(signs); i += 2 {
		if signs[i] == 0 {
			continue
		}
		use.taps++
		if use.taps == 1 {
			use.offset = i
			use.complemented = signs[i] < 0
		}
		tap := (i - use.offset) / 2
		tables = append(tables, make([][16]byte, tap/4+1-len(tables))...)
		for nibble := range 16 {
			got := nibble>>(tap%4)&1 == 1
			want := signs[i] == signs[use.offset]
			if got != want {
				tables[tap/4][nibble]++
			}
		}
	}
	at := slices.IndexFunc(r.distinct, func(known *rail) bool { return slices.Equal(known.tables, tables) })
	if at < 0 {
		at = len(r.distinct)
		r.distinct = append(r.distinct, &rail{tables: tables})
	}
	use.rail = r.distinct[at]
	r.beyond = max(r.beyond, (use.offset+round-1)/round*round)
	return use
}
