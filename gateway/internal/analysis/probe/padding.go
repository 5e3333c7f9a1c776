package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
)

// padding is what follows frames in the pieces that hold them.
type padding struct {
	any     bool
	trailer int // its octets, if it is no fill but always as long
}

// withoutPadding cuts pieces to the lengths that their headers give, if what follows those is fill or a trailer.
func withoutPadding(name record.Protocol, pieces [][]byte) ([][]byte, padding) {
	if !protocol.Of(name).LengthField {
		return pieces, padding{}
	}
	extras := map[int]int{}
	filled := 0
	for _, piece := range pieces {
		if h, ok := peekHeader(name, piece); ok && h.Length <= len(piece) {
			extras[len(piece)-h.Length]++
			filled += btoi(isPadding(piece[h.Length:]))
		}
	}
	extra := commonest(extras)
	found := padding{any: true}
	switch {
	case filled > extras[0] && filled >= extras[extra]:
	case extra > 0 && extra <= longestTrailer && 2*extras[extra] > max(2, len(pieces)) && name != record.Prox1:
		found.trailer = extra
	default:
		return pieces, padding{}
	}
	frames := slices.Clone(pieces)
	for i, piece := range pieces {
		h, ok := peekHeader(name, piece)
		if ok && h.Length <= len(piece) && (len(piece)-h.Length == found.trailer || isPadding(piece[h.Length:])) {
			frames[i] = piece[:h.Length]
		}
	}
	return frames, found
}

func isPadding(b []byte) bool { return len(b) == 0 || packet.IsFill(b) }
