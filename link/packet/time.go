package packet

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// Time is a CCSDS unsegmented time code (301.0), as many secondary headers begin with.
// It stands for Coarse + Fine / 256^FineOctets seconds since its epoch.
type Time struct {
	AgencyEpoch  bool   // else the epoch is 1958-01-01 TAI
	Coarse       uint64 // whole seconds
	Fine         uint64 // the fraction of a second
	CoarseOctets int    // that Coarse was read from
	FineOctets   int    // at most 8; finer octets are passed over
}

// The time code identifiers of a P-field.
const (
	codeTAIEpoch    = 0b001
	codeAgencyEpoch = 0b010
)

// ParseTime reads a time code that starts with its P-field, and returns what follows it.
//
//	bit 0 extended | 1-3 code 001 or 010 | 4-5 coarse octets - 1 | 6-7 fine octets
//	if extended: 8 zero | 9-10 more coarse octets | 11-13 more fine octets | 14-15 mission
func ParseTime(b []byte) (t Time, rest []byte, err error) {
	if len(b) < 2 {
		return t, nil, wire.Short("a time code", 2, len(b))
	}
	code := b[0] >> 4 & 7
	if code != codeTAIEpoch && code != codeAgencyEpoch {
		return t, nil, fmt.Errorf("%w: time code %03b is not an unsegmented one", link.ErrVersion, code)
	}
	// The octets of the three parts.
	pField := 1
	coarse := int(b[0]>>2&3) + 1
	fine := int(b[0] & 3)
	if extended := b[0]>>7 != 0; extended {
		pField = 2
		coarse += int(b[1] >> 5 & 3)
		fine += int(b[1] >> 2 & 7)
	}
	size := pField + coarse + fine
	if len(b) < size {
		return t, nil, wire.Short("the time code", size, len(b))
	}
	t = Time{AgencyEpoch: code == codeAgencyEpoch, CoarseOctets: coarse, FineOctets: min(fine, 8)}
	t.Coarse = wire.Uint(b[pField:][:coarse])
	t.Fine = wire.Uint(b[pField+coarse:][:t.FineOctets])
	return t, b[size:], nil
}
