package record

import (
	"encoding/binary"
	"slices"
	"time"
)

// These append the stored fields that reader takes back.

func flagIf(on bool, flag byte) byte {
	if on {
		return flag
	}
	return 0
}

// packChoice appends a value's place in one of the format's tables. A value that is not there is stored as the first.
func packChoice[T comparable](dst []byte, table []T, v T) []byte {
	return append(dst, byte(max(slices.Index(table, v), 0)))
}

func packTime(dst []byte, t time.Time) []byte {
	return packNumbers(dst, uint64(t.Unix()), uint64(t.Nanosecond()))
}

func packAddress(dst []byte, a Address) []byte {
	dst = binary.LittleEndian.AppendUint16(dst, a.SCID)
	return append(dst, a.VCID, a.MAP, byte(a.QoS))
}

func packNumbers(dst []byte, numbers ...uint64) []byte {
	for _, v := range numbers {
		dst = binary.AppendUvarint(dst, v)
	}
	return dst
}

// packOctets appends a length, and then that many octets.
func packOctets[T string | []byte](dst []byte, b T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}
