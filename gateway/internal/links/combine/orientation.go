package combine

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
)

// An orientation says that the symbol at a position is the one at index position+shift, complemented if inverted.
// Each array has an element for the even positions and one for the odd, which are the rails of QPSK.
// The two shifts differ by an even number.
type orientation struct {
	shift    [2]int64
	inverted [2]bool
}

// delayed returns the orientation that treats both rails alike.
func delayed(shift int64, inverted bool) orientation {
	return orientation{shift: [2]int64{shift, shift}, inverted: [2]bool{inverted, inverted}}
}

// moved returns the orientation that reads the result of o as move says.
func (o orientation) moved(move orientation) (result orientation) {
	for rail := range 2 {
		from := (int64(rail) + move.shift[rail]) & 1
		result.shift[rail] = move.shift[rail] + o.shift[from]
		result.inverted[rail] = move.inverted[rail] != o.inverted[from]
	}
	return result
}

// inverse returns the move that undoes o.
func (o orientation) inverse() (result orientation) {
	for rail := range 2 {
		from := (int64(rail) + o.shift[rail]) & 1
		result.shift[from] = -o.shift[rail]
		result.inverted[from] = o.inverted[rail]
	}
	return result
}

func (o orientation) isPlain() bool {
	return o.shift[0] == o.shift[1] && o.inverted[0] == o.inverted[1]
}

// delay is the shift of the two rails on average.
func (o orientation) delay() int64 { return (o.shift[0] + o.shift[1]) / 2 }

// railMoves lists how the odd rail may lie when the even one is in place. It is nil where there are no rails.
func railMoves(m cs.Modulation) (moves []orientation) {
	maxSkew := map[cs.Modulation]int64{cs.QPSK: 2, cs.OQPSK: maxSlip}[m]
	for skew := -maxSkew; skew <= maxSkew && maxSkew > 0; skew += 2 {
		for _, inverted := range []bool{false, true} {
			moves = append(moves, orientation{shift: [2]int64{0, skew}, inverted: [2]bool{false, inverted}})
		}
	}
	return moves
}

// smallMoves lists the slips, flips and rotations that are tried without a search, the least first.
func smallMoves(rails []orientation) (moves []orientation) {
	if rails == nil {
		rails = []orientation{{}}
	}
	for slip := int64(-maxSlip); slip <= maxSlip; slip++ {
		for _, inverted := range []bool{false, true} {
			for _, rail := range rails {
				moves = append(moves, delayed(slip, inverted).moved(rail))
			}
		}
	}
	slices.SortStableFunc(moves, func(a, b orientation) int { return cmp.Compare(a.size(), b.size()) })
	return moves
}

// size is 0 only for the move that changes nothing.
func (o orientation) size() (size int64) {
	for rail := range 2 {
		size += 2 * abs(o.shift[rail])
		if o.inverted[rail] {
			size++
		}
	}
	return size
}

func abs(n int64) int64 { return max(n, -n) }

func signOf(inverted bool) float32 {
	if inverted {
		return -1
	}
	return 1
}
