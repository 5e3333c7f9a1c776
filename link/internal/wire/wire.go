// Package wire has the small steps that every frame codec takes.
package wire

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
)

// OCFLength is the size of an operational control field in every protocol that has one.
const OCFLength = 4

// Bit returns 1 for true.
func Bit(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}

// Optional returns the octets that an optional field takes: its length if it is present, else 0.
func Optional(present bool, length int) int {
	if present {
		return length
	}
	return 0
}

// Uint reads up to eight octets, high octet first.
func Uint(b []byte) (v uint64) {
	for _, o := range b {
		v = v<<8 | uint64(o)
	}
	return v
}

// AppendUint writes the low n octets of v, high octet first.
func AppendUint(dst []byte, v uint64, n int) []byte {
	for n--; n >= 0; n-- {
		dst = append(dst, byte(v>>(8*n)))
	}
	return dst
}

// First returns the first error that is not nil. cmp.Or does the same with a call into the runtime for each.
func First(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Fits refuses a value too wide for its field.
func Fits[T ~uint8 | ~uint16 | ~uint32 | ~uint64](name string, v T, bits int) error {
	if uint64(v)>>bits == 0 {
		return nil
	}
	return tooWide(name, uint64(v), bits)
}

func tooWide(name string, v uint64, bits int) error {
	return fmt.Errorf("%w: %s is %d, but its %d bits hold at most %d", link.ErrField, name, v, bits, uint64(1)<<bits-1)
}

// Sized refuses a field that is not of its managed length.
func Sized(name string, field []byte, want int) error {
	if len(field) != want {
		return fmt.Errorf("%w: %s has %d octets and must have %d", link.ErrLength, name, len(field), want)
	}
	return nil
}

// OCF refuses an operational control field that is neither absent nor whole.
func OCF(ocf []byte) error {
	if len(ocf) == 0 {
		return nil
	}
	return Sized("the OCF", ocf, OCFLength)
}

// AtMost refuses a frame longer than its format allows.
func AtMost(what string, size, most int) error {
	if size > most {
		return fmt.Errorf("%w: %s would take %d octets and can have at most %d", link.ErrLength, what, size, most)
	}
	return nil
}

// Short reports input that ends inside the part named.
func Short(what string, need, have int) error {
	return fmt.Errorf("%w: %s takes %d octets, %d arrived", link.ErrLength, what, need, have)
}

// CheckLength refuses a frame whose length field disagrees with what arrived.
func CheckLength(size int, frame []byte) error {
	if size != len(frame) {
		return fmt.Errorf("%w: the frame claims %d octets, %d arrived", link.ErrLength, size, len(frame))
	}
	return nil
}

// CheckStart checks that b holds a header of the given size that starts with the version number of the protocol named.
func CheckStart(b []byte, protocol string, size int, version byte, bits int) error {
	if len(b) > 0 && b[0]>>(8-bits) != version {
		return fmt.Errorf("%w: %s frames start with the bits %0*b, this one with %0*b",
			link.ErrVersion, protocol, bits, version, bits, b[0]>>(8-bits))
	}
	if len(b) < size {
		return Short("the "+protocol+" header", size, len(b))
	}
	return nil
}

// Trailer describes what follows a frame's data field.
type Trailer struct {
	OCF     bool      // an operational control field comes first
	FECF    link.FECF // and this comes last
	Checked bool      // the FECF was verified already
}

// Cut verifies the FECF and returns the data field, which starts at head, and the OCF.
// Both are capped, so an append cannot overwrite what follows.
func (t Trailer) Cut(frame []byte, head int) (data, ocf []byte, err error) {
	end := len(frame) - int(t.FECF)
	field := end - Optional(t.OCF, OCFLength)
	if head < 0 || t.FECF < 0 || field < head {
		return nil, nil, Short("the frame without its data", head+len(frame)-field, len(frame))
	}
	if !t.Checked && !t.FECF.Valid(frame) {
		return nil, nil, fmt.Errorf("%w: the FECF %X does not match the frame", link.ErrCheck, frame[end:])
	}
	if t.OCF {
		ocf = frame[field:end:end]
	}
	return frame[head:field:field], ocf, nil
}

// Slice returns n octets from b[at], capped, or nil for none.
func Slice(b []byte, at, n int) []byte {
	if n <= 0 {
		return nil
	}
	return b[at : at+n : at+n]
}
