// Package pmt reads and writes GNU Radio's serialized polymorphic types and the tag header of its ZeroMQ blocks.
// Values are read in place, so reading allocates nothing. Every number in a value is big-endian.
package pmt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"
)

// The first octet of a value.
const (
	kindTrue = iota
	kindFalse
	kindSymbol
	kindInt32
	kindDouble
	kindComplex
	kindNil
	kindPair
	kindVector
	kindDict
	kindUniform
	kindUint64
	kindTuple
	kindInt64
)

// headSize is the fixed part of each kind, its first octet included.
var headSize = [...]int{
	kindTrue:    1,
	kindFalse:   1,
	kindSymbol:  3, // with its length
	kindInt32:   5,
	kindDouble:  9,
	kindComplex: 17,
	kindNil:     1,
	kindPair:    1,
	kindVector:  5, // with its count
	kindDict:    1,
	kindUniform: 7, // with its element type, its count and the length of its padding
	kindUint64:  9,
	kindTuple:   5, // with its count
	kindInt64:   9,
}

// Element is the type of a uniform vector's elements.
type Element byte

// The element types that can hold symbols or frames.
const (
	U8  Element = 0
	S8  Element = 1
	S16 Element = 3
	F32 Element = 8
	C32 Element = 10
)

var elementSize = [...]uint64{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16}

func (e Element) String() string {
	return [...]string{"u8", "s8", "u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "c32", "c64"}[e]
}

// ErrShort means that the octets end inside a value.
var ErrShort = errors.New("the octets end inside a PMT")

// Value is one whole serialized value, as Cut returns it. The empty Value is of no kind.
type Value []byte

// Cut splits the first value off b. It counts the values still to come and does not recurse, so any nesting is safe.
func Cut(b []byte) (v Value, rest []byte, err error) {
	rest = b
	for pending := uint64(1); pending > 0; pending-- {
		if pending > uint64(len(rest)) {
			return nil, nil, ErrShort
		}
		size, children, err := measure(rest)
		if err != nil {
			return nil, nil, err
		}
		rest = rest[size:]
		pending += children
	}
	return Value(b[:len(b)-len(rest)]), rest, nil
}

// measure returns the octets that the first value of b takes by itself, and how many values follow as its parts.
func measure(b []byte) (size, children uint64, err error) {
	kind := int(b[0])
	if kind >= len(headSize) {
		return 0, 0, fmt.Errorf("no PMT starts with %02x", kind)
	}
	if len(b) < headSize[kind] {
		return 0, 0, ErrShort
	}
	size = uint64(headSize[kind])
	switch kind {
	case kindSymbol:
		size += uint64(binary.BigEndian.Uint16(b[1:]))
	case kindPair, kindDict:
		children = 2
	case kindVector, kindTuple:
		children = uint64(binary.BigEndian.Uint32(b[1:]))
	case kindUniform:
		if int(b[1]) >= len(elementSize) {
			return 0, 0, fmt.Errorf("no PMT vector has the element type %02x", b[1])
		}
		size += uint64(b[6]) + elementSize[b[1]]*uint64(binary.BigEndian.Uint32(b[2:]))
	}
	if size > uint64(len(b)) {
		return 0, 0, ErrShort
	}
	return size, children, nil
}

func (v Value) is(kind byte) bool { return len(v) > 0 && v[0] == kind }

// IsSymbol reports whether v is the symbol name.
func (v Value) IsSymbol(name string) bool { return v.is(kindSymbol) && string(v[3:]) == name }

// Text returns the name of a symbol, which is also how a string is sent. Any other value gives none.
func (v Value) Text() string {
	if !v.is(kindSymbol) {
		return ""
	}
	return string(v[3:])
}

// Bool reads true or false.
func (v Value) Bool() (value, ok bool) { return v.is(kindTrue), v.is(kindTrue) || v.is(kindFalse) }

// Number reads any integer or a double.
func (v Value) Number() (float64, bool) {
	switch {
	case v.is(kindInt32):
		return float64(int32(binary.BigEndian.Uint32(v[1:]))), true
	case v.is(kindInt64):
		return float64(int64(binary.BigEndian.Uint64(v[1:]))), true
	case v.is(kindUint64):
		return float64(binary.BigEndian.Uint64(v[1:])), true
	case v.is(kindDouble):
		return math.Float64frombits(binary.BigEndian.Uint64(v[1:])), true
	}
	return 0, false
}

// halves reads a pair, a dict cell or a tuple of two. Both results are empty for anything else.
func (v Value) halves() (first, second Value) {
	if v.is(kindPair) || v.is(kindDict) || v.is(kindTuple) && binary.BigEndian.Uint32(v[1:]) == 2 {
		first, second, _ = Cut(v[headSize[v[0]]:])
	}
	return first, second
}

// Lookup returns the value that a dict, or a lone (key . value) pair, holds under key. It is empty if there is none.
func (v Value) Lookup(key string) Value {
	for entry, rest := v.halves(); len(entry) > 0; entry, rest = rest.halves() {
		if entry.IsSymbol(key) {
			return rest
		}
		if k, value := entry.halves(); k.IsSymbol(key) {
			return value
		}
	}
	return nil
}

// Time reads whole seconds and a fraction, the form of rx_time. It is zero for anything else.
func (v Value) Time() time.Time {
	const year10000 = 253402300800
	first, second := v.halves()
	seconds, ok1 := first.Number()
	fraction, ok2 := second.Number()
	if ok1 && ok2 && seconds >= 0 && fraction >= 0 && fraction < 1e9 && seconds+fraction < year10000 {
		return time.Unix(int64(seconds), int64(math.Round(fraction*1e9))).UTC()
	}
	return time.Time{}
}

// PDU is a pair of metadata and a uniform vector.
type PDU struct {
	Meta    Value   // a dict, or nil
	Element Element // the type of the vector's elements
	Data    []byte  // the elements, big-endian
}

// HoldsOctets reports whether the vector is one of octets, signed or not, and so can be a frame.
func (p PDU) HoldsOctets() bool { return p.Element == U8 || p.Element == S8 }

// MayStartPDU reports whether a PDU can begin with b, which is not empty.
func MayStartPDU(b []byte) bool {
	return b[0] == kindPair && (len(b) == 1 || b[1] == kindNil || b[1] == kindDict || b[1] == kindPair)
}

// PDU reads v as a PDU.
func (v Value) PDU() (PDU, bool) {
	meta, vector := v.halves()
	if !v.is(kindPair) || !vector.is(kindUniform) {
		return PDU{}, false
	}
	return PDU{Meta: meta, Element: Element(vector[1]), Data: vector[7+int(vector[6]):]}, true
}
