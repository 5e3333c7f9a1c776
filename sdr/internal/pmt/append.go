package pmt

import (
	"encoding/binary"
	"math"
	"time"
)

// AppendKey starts a dict entry. Its value follows, and AppendNil follows the last entry.
func AppendKey(dst []byte, key string) []byte {
	dst = binary.BigEndian.AppendUint16(append(dst, kindDict, kindPair, kindSymbol), uint16(len(key)))
	return append(dst, key...)
}

// AppendNil appends nil, which ends a dict.
func AppendNil(dst []byte) []byte { return append(dst, kindNil) }

// AppendBool appends true or false.
func AppendBool(dst []byte, v bool) []byte {
	if v {
		return append(dst, kindTrue)
	}
	return append(dst, kindFalse)
}

// AppendInt appends an integer.
func AppendInt(dst []byte, v int32) []byte {
	return binary.BigEndian.AppendUint32(append(dst, kindInt32), uint32(v))
}

// AppendDouble appends a double.
func AppendDouble(dst []byte, v float64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, kindDouble), math.Float64bits(v))
}

// AppendPDU appends a PDU of octets. Its metadata holds t as rx_time, unless t is zero.
func AppendPDU(dst, octets []byte, t time.Time) []byte {
	dst = append(dst, kindPair)
	if !t.IsZero() {
		dst = AppendKey(dst, "rx_time")
		dst = appendTime(dst, t)
	}
	dst = AppendNil(dst)
	dst = append(dst, kindUniform, byte(U8))
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(octets)))
	dst = append(dst, 1, 0) // one octet of padding, as GNU Radio writes
	return append(dst, octets...)
}

// appendTime appends a tuple of whole seconds and a fraction, the form of rx_time.
func appendTime(dst []byte, t time.Time) []byte {
	dst = binary.BigEndian.AppendUint32(append(dst, kindTuple), 2)
	dst = binary.BigEndian.AppendUint64(append(dst, kindUint64), uint64(t.Unix()))
	return AppendDouble(dst, float64(t.Nanosecond())/1e9)
}
