package pmt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// A tag header starts each message of a stream block that has pass_tags on. Its own numbers are little-endian.
//
//	f0 5f | version 01 | index of the first item (8) | number of tags (8) | per tag: index (8), key, value, source
const (
	headerMagic = "\xf0\x5f\x01"
	headerSize  = 19
)

// Tag is one stream tag.
type Tag struct {
	Index uint64 // of the item that it marks, counted from the start of the stream
	Key   Value  // a symbol
	Value Value
}

// Header is a tag header. Its tags alias the message.
type Header struct {
	Index uint64 // of the message's first item
	Tags  []Tag  // in the order sent
}

// Parse reads the header at the start of a message, reusing h.Tags, and returns the items behind it.
func (h *Header) Parse(b []byte) (items []byte, err error) {
	if len(b) < headerSize || !bytes.HasPrefix(b, []byte(headerMagic)) {
		return nil, errors.New("it does not start with a tag header")
	}
	h.Index = binary.LittleEndian.Uint64(b[3:])
	h.Tags = h.Tags[:0]
	count := binary.LittleEndian.Uint64(b[11:])
	b = b[headerSize:]
	for i := range count {
		if len(b) < 8 {
			return nil, fmt.Errorf("it ends after %d of %d tags", i, count)
		}
		index := binary.LittleEndian.Uint64(b)
		b = b[8:]
		var parts [3]Value // the key, the value and the source
		for p := range parts {
			parts[p], b, err = Cut(b)
			if err != nil {
				return nil, fmt.Errorf("tag %d: %w", i+1, err)
			}
		}
		h.Tags = append(h.Tags, Tag{Index: index, Key: parts[0], Value: parts[1]})
	}
	return b, nil
}

// AppendHeader appends a header with no tags.
func AppendHeader(dst []byte, index uint64) []byte {
	dst = append(dst, headerMagic...)
	dst = binary.LittleEndian.AppendUint64(dst, index)
	return binary.LittleEndian.AppendUint64(dst, 0)
}
