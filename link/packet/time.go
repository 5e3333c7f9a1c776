package packet

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// Time is a CCSDS unsegmented time code (301.0), as many secondary headers begin with.
// It stands for Coarse + Fine / 256^FineOctets seconds since its epoch.
type Time struct {
	AgencyEpoch  bool // else the epoch is 1958-01-01 TAI
	Coarse, Fine uint64
	CoarseOctets int
	FineOctets   int // at most 8; finer octets are passed over
}

// ParseTime reads a time code that starts with its P-field, and returns what follows it.
//
//	bit 0 extended | 1-3 code 001 or 010 | 4-5 coarse octets - 1 | 6-7 fine octets
//	if extended: 8 zero | 9-10 more coarse octets | 11-13 more fine octets | 14-15 mission
func ParseTime(b []byte) (t Time, rest []byte, err error) {
	if len(b) < 2 {
		return t, nil, wire.Short("a time code", 2, len(b))
	}
	code := b[0] >> 4 & 7
	if code != 1 && code != 2 {
		return t, nil, fmt.Errorf("%w: time code %03b is not an unsegmented one", link.ErrVersion, code)
	}
	head, coarse, fine := 1, int(b[0]>>2&3)+1, int(b[0]&3)
	if b[0]>>7 != 0 {
		head, coarse, fine = 2, coarse+int(b[1]>>5&3), fine+int(b[1]>>2&7)
	}
	if len(b) < head+coarse+fine {
		return t, nil, wire.Short("the time code", head+coarse+fine, len(b))
	}
	t = Time{AgencyEpoch: code == 2, CoarseOctets: coarse, FineOctets: min(fine, 8)}
	t.Coarse, t.Fine = wire.Uint(b[head:][:coarse]), wire.Uint(b[head+coarse:][:t.FineOctets])
	return t, b[head+coarse+fine:], nil
}
