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
	limit    int
	emit     func(line []byte, whole bool)
	encoding encoding
	unit     []byte // the octets so far of a 16-bit unit
	line     []byte
	afterCR  bool
}

func (r *lineReader) push(b []byte) {
	for _, c := range b {
		if r.encoding == utf8Text {
			r.add(c)
		} else if r.unit = append(r.unit, c); len(r.unit) == 2 {
			r.addUnit(r.unit[0], r.unit[1])
			r.unit = r.unit[:0]
		}
	}
}

func (r *lineReader) addUnit(a, b byte) {
	if r.encoding == undecided {
		r.encoding = encodingOf(a, b)
	}
	switch r.encoding {
	case utf8Text:
		r.add(a)
		r.add(b)
		return
	case utf16LE:
		a, b = b, a
	}
	var buf [utf8.UTFMax]byte
	for _, c := range utf8.AppendRune(buf[:0], rune(a)<<8|rune(b)) {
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
	if r.line = append(r.line, r.unit...); len(r.line) > 0 {
		r.flush()
	}
	r.encoding, r.unit, r.afterCR = undecided, r.unit[:0], false
}
