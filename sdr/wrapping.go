package sdr

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// Wrapping is what a station has put around frames or symbols. The zero value is nothing.
//
// A record is a header, data and a trailer. The data is one frame, or the next of the symbols. A datagram, a line of
// hex, and a frame of KISS or PDU is one record. In a stream, a record's end is given by LengthField, or else by Size,
// or else by the length of the frame.
type Wrapping struct {
	HexDump    bool // the octets are written as hex, in which the ends of lines mean nothing
	FileHeader int  // octets before the first record of a file or a connection
	LSBFirst   bool // the first bit of each octet of data is its low one

	Header  int // octets before the data of each record, with any length field and marker
	Trailer int // octets after it
	Size    int // octets of every whole record; 0 if not known

	LengthField  LengthField // empty if the header has none
	LengthOffset int         // of that field in the header
	LengthAdjust int         // what is added to the field to give the octets of data
}

// LengthField is how a record's header writes its length.
type LengthField string

var lengthFields = map[LengthField]struct {
	octets int
	read   func(b []byte) int64
}{
	"u8":       {1, func(b []byte) int64 { return int64(b[0]) }},
	"u16be":    {2, func(b []byte) int64 { return int64(binary.BigEndian.Uint16(b)) }},
	"u16le":    {2, func(b []byte) int64 { return int64(binary.LittleEndian.Uint16(b)) }},
	"u32be":    {4, func(b []byte) int64 { return int64(binary.BigEndian.Uint32(b)) }},
	"u32le":    {4, func(b []byte) int64 { return int64(binary.LittleEndian.Uint32(b)) }},
	"decimal8": {8, readDecimal}, // as in an SFDU label of version 1
}

func readDecimal(b []byte) int64 {
	n, err := strconv.ParseUint(strings.TrimSpace(string(b[:8])), 10, 32)
	if err != nil {
		return -1
	}
	return int64(n)
}

// Octets returns the size of the field, or 0 unless it is u8, u16be, u16le, u32be, u32le or decimal8.
func (f LengthField) Octets() int { return lengthFields[f].octets }

// Value reads the field that starts b. It is negative if there is no number there.
func (f LengthField) Value(b []byte) int64 {
	field, known := lengthFields[f]
	if !known || len(b) < field.octets {
		return -1
	}
	return field.read(b)
}

func (w Wrapping) check() error {
	switch {
	case min(w.FileHeader, w.Header, w.Trailer, w.Size, w.LengthOffset) < 0:
		return errors.New("the sizes of a wrapping cannot be negative")
	case w.LengthField != "" && w.LengthField.Octets() == 0:
		return fmt.Errorf("the length field %q is unknown; use u8, u16be, u16le, u32be, u32le or decimal8",
			w.LengthField)
	case w.LengthOffset+w.LengthField.Octets() > w.Header:
		return errors.New("the length field lies beyond the record's header; count it in record_header")
	case w.Size > 0 && w.Size <= w.Header+w.Trailer:
		return errors.New("a record's header and trailer leave no room for data; count them in record_size")
	}
	return nil
}

func (w Wrapping) hasRecords() bool { return w.Header+w.Trailer+w.Size > 0 }

// givesLength reports whether records can be cut without a look at their data.
func (w Wrapping) givesLength() bool { return w.LengthField != "" || w.Size > 0 }

// declaredLength returns the octets of data that a header declares, or 0 if they cannot be so many.
// The header's bits have been reversed if those of the data have.
func (w Wrapping) declaredLength(header []byte) int {
	field := header[w.LengthOffset:][:w.LengthField.Octets()]
	if w.LSBFirst {
		field = appendReversed(nil, field)
	}
	value := w.LengthField.Value(field)
	octets := value + int64(w.LengthAdjust)
	overflows := w.Size > 0 && octets > int64(w.Size-w.Header-w.Trailer)
	if value < 0 || octets < 0 || octets > maxFrame || overflows {
		return 0
	}
	return int(octets)
}

// headSize is how much of a frame Options.FrameLength is given.
const headSize = 7

// recordCutter returns the cutFunc of records in a stream. Without a Wrapping, a record is a frame.
func (w Wrapping) recordCutter(frameLength func(head []byte) int) cutFunc {
	needed := w.Header
	if !w.givesLength() {
		needed += headSize
	}
	return func(b []byte, atEnd bool) (Data, int) {
		if len(b) <= w.Header || len(b) < needed && !atEnd {
			return Data{}, needMore
		}
		var octets int
		switch {
		case w.LengthField != "":
			octets = w.declaredLength(b)
		case w.Size > 0:
			octets = w.Size - w.Header - w.Trailer
		default:
			octets = frameLength(b[w.Header:min(len(b), needed)])
		}
		size := max(w.Header+octets+w.Trailer, w.Size)
		switch {
		case octets <= 0 || octets > maxFrame:
			return Data{}, noFrame
		case size > len(b) && (!atEnd || w.Header+octets > len(b)): // the last record needs no trailer
			return Data{}, needMore
		}
		return Data{Frame: b[w.Header : w.Header+octets]}, min(size, len(b))
	}
}

// dataOf returns the data of one whole record, or reports why it has none.
func (w Wrapping) dataOf(record []byte, h Handler) []byte {
	room := len(record) - w.Header - w.Trailer
	if room <= 0 {
		report(h, Malformed, "skipped a record of %d octets, of which record_header and record_trailer leave nothing",
			len(record))
		return nil
	}
	octets := room
	if w.LengthField != "" {
		octets = w.declaredLength(record)
	}
	if octets == 0 || octets > room {
		report(h, Malformed, "skipped a record whose length field does not fit its %d octets of data; "+
			"check record_length_field, record_length_offset and record_length_adjust", room)
		return nil
	}
	return record[w.Header : w.Header+octets : w.Header+octets]
}

func appendReversed(dst, b []byte) []byte {
	for _, octet := range b {
		dst = append(dst, bits.Reverse8(octet))
	}
	return dst
}
