package hextext

import "unicode/utf8"

type encoding int

const (
	undecided encoding = iota
	utf8Text
	utf16LE
	utf16BE
)

// lineReader cuts text in UTF-8 or UTF-16 into UTF-8 lines, at LF, CRLF or CR.
type lineReader struct {
	limit    int                           // octets of a line; a longer one is cut
	emit     func(line []byte, whole bool) // takes each line, on loan
	encoding encoding                      // settled by the first two octets
	unit     []byte                        // the octets so far of a 16-bit unit
	line     []byte                        // so far; at most limit+1 octets
	afterCR  bool                          // so an LF now ends no further line
}

func (r *lineReader) push(b []byte) {
	for _, c := range b {
		if r.encoding == utf8Text {
			r.add(c)
			continue
		}
		r.unit = append(r.unit, c)
		if len(r.unit) == 2 {
			r.addUnit(r.unit[0], r.unit[1])
			r.unit = r.unit[:0]
		}
	}
}

// addUnit takes two octets of UTF-16, or the first two of any text.
func (r *lineReader) addUnit(a, b byte) {
	if r.encoding == undecided {
		r.encoding = encodingOf(a, b)
	}
	switch r.encoding {
	case utf16LE:
		r.addRune(rune(b)<<8 | rune(a))
	case utf16BE:
		r.addRune(rune(a)<<8 | rune(b))
	default:
		r.add(a)
		r.add(b)
	}
}

func (r *lineReader) addRune(character rune) {
	var buf [utf8.UTFMax]byte
	for _, c := range utf8.AppendRune(buf[:0], character) {
		r.add(c)
	}
}

// encodingOf tells the encoding from the first two octets: a byte order mark, or an ASCII character beside a zero.
func encodingOf(a, b byte) encoding {
	switch {
	case a == 0xff && b == 0xfe, a != 0 && b == 0:
		return utf16LE
	case a == 0xfe && b == 0xff, a == 0 && b != 0:
		return utf16BE
	}
	return utf8Text
}

func (r *lineReader) add(c byte) {
	switch {
	case c == '\n' && r.afterCR:
	case c == '\n' || c == '\r':
		r.flush()
	case len(r.line) <= r.limit:
		r.line = append(r.line, c)
	}
	r.afterCR = c == '\r'
}

func (r *lineReader) flush() {
	r.emit(r.line, len(r.line) <= r.limit)
	r.line = r.line[:0]
}

func (r *lineReader) end() {
	r.line = append(r.line, r.unit...)
	if len(r.line) > 0 {
		r.flush()
	}
	r.encoding = undecided
	r.unit = r.unit[:0]
	r.afterCR = false
}
