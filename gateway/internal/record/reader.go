package record

import (
	"encoding/binary"
	"math"
	"time"
)

// reader takes stored fields in turn. After the first that is not there it gives zeros, and err says so.
type reader struct {
	b   []byte
	err error
}

func (r *reader) fail() {
	r.b = nil
	r.err = ErrDamaged
}

func (r *reader) octet() byte {
	if len(r.b) == 0 {
		r.fail()
		return 0
	}
	v := r.b[0]
	r.b = r.b[1:]
	return v
}

func (r *reader) uint16() uint16 {
	low := r.octet()
	high := r.octet()
	return uint16(high)<<8 | uint16(low)
}

func (r *reader) number() uint64 {
	v, n := binary.Uvarint(r.b)
	if n <= 0 {
		r.fail()
		return 0
	}
	r.b = r.b[n:]
	return v
}

// size reads a number that must fit an int on any machine.
func (r *reader) size() int {
	v := r.number()
	if v > math.MaxInt32 {
		r.fail()
		return 0
	}
	return int(v)
}

func (r *reader) octets() []byte {
	n := r.size()
	if n > len(r.b) {
		r.fail()
		return nil
	}
	v := r.b[:n:n]
	r.b = r.b[n:]
	return v
}

func (r *reader) time() time.Time {
	seconds := r.number()
	nanoseconds := r.size()
	return time.Unix(int64(seconds), int64(nanoseconds)).UTC()
}

func (r *reader) address() Address {
	var a Address
	a.SCID = r.uint16()
	a.VCID = r.octet()
	a.MAP = r.octet()
	a.QoS = QoS(r.octet() & 1)
	return a
}

// readChoice is the inverse of packChoice.
func readChoice[T any](r *reader, table []T) T {
	i := int(r.octet())
	if i >= len(table) {
		r.fail()
		return table[0]
	}
	return table[i]
}
