package explain

import (
	"fmt"
	"strconv"
)

const (
	widestInBits = 24 // a wider number is not shown bit by bit
	longestValue = 32 // octets
)

// reader walks along a frame and notes each field that it reads. Past the end it reads zeros and notes nothing, so
// that the code for a protocol can follow the standard's figure from top to bottom with no checks of length.
type reader struct {
	Hints
	octets    []byte // all that was given, with any marker
	frame     []byte // the frame alone
	padding   int    // octets of fill at the end of frame, behind the length that it states
	at        int    // the next bit to read
	end       int    // the bit at which the present region ends; see within
	exhausted bool   // the present region ended inside a field, and that has been noted
	part      string // of the frame, to which the next fields belong
	summary   string // what follows the protocol and the length in out.Summary
	out       Explanation
}

// left returns how many whole octets of the present region are unread.
func (r *reader) left() int { return (r.end - r.at) / 8 }

// rest returns those octets without reading them.
func (r *reader) rest() []byte { return r.octets[r.at/8 : r.end/8] }

// add notes a field, and moves past it.
func (r *reader) add(f Field) {
	f.Part = r.part
	f.Offset = r.at
	r.out.Fields = append(r.out.Fields, f)
	r.at += f.Width
}

// hasRoom reports whether a field fits in the present region. The first that does not is noted as a violation.
func (r *reader) hasRoom(name string, width int) bool {
	if r.exhausted {
		return false
	}
	room := r.end - r.at
	if width <= room {
		return true
	}
	r.add(Field{Name: name, Width: room, Value: hexOf(r.rest())})
	r.violate("it takes %d bits, and only %d are left for it", width, room)
	r.exhausted = true
	return false
}

func (r *reader) last() *Field { return &r.out.Fields[len(r.out.Fields)-1] }

// number reads a field. meanings are those of the values from 0 up.
func (r *reader) number(name string, width int, meanings ...string) uint64 {
	if width == 0 || !r.hasRoom(name, width) {
		return 0
	}
	var v uint64
	for i := r.at; i < r.at+width; i++ {
		bit := r.octets[i/8] >> (7 - i%8) & 1
		v = v<<1 | uint64(bit)
	}
	f := Field{Name: name, Width: width, Value: strconv.FormatUint(v, 10)}
	if width <= widestInBits {
		f.Bits = fmt.Sprintf("%0*b", width, v)
	}
	if v < uint64(len(meanings)) {
		f.Meaning = meanings[v]
	}
	r.add(f)
	return v
}

// flag reads one bit. off and on are the meanings of 0 and 1.
func (r *reader) flag(name, off, on string) bool { return r.number(name, 1, off, on) == 1 }

// constant reads a field that the standard allows only one value.
func (r *reader) constant(name string, width int, want uint64, meaning string) {
	got := r.number(name, width)
	if got == want {
		r.setMeaning("%s", meaning)
	} else {
		r.violate("it must be %0*b", width, want)
	}
}

func (r *reader) spare(width int) { r.constant("spare", width, 0, "") }

// data reads n octets, and notes no field for none.
func (r *reader) data(name string, n int, meaning string) {
	if n > 0 && r.hasRoom(name, 8*n) {
		r.add(Field{Name: name, Width: 8 * n, Value: hexOf(r.rest()[:n]), Meaning: meaning})
	}
}

func hexOf(b []byte) string {
	if len(b) > longestValue {
		return fmt.Sprintf("%x…", b[:longestValue])
	}
	return fmt.Sprintf("%x", b)
}

// setMeaning gives the last field its meaning.
func (r *reader) setMeaning(format string, args ...any) {
	if !r.exhausted {
		r.last().Meaning = fmt.Sprintf(format, args...)
	}
}

// violate notes that the last field breaks the standard.
func (r *reader) violate(format string, args ...any) {
	if r.exhausted {
		return
	}
	if len(r.out.Fields) == 0 || r.last().Violation != "" {
		r.add(Field{Name: "also"})
	}
	r.last().Violation = fmt.Sprintf(format, args...)
	r.out.Violations++
}

func (r *reader) violateIf(wrong bool, format string, args ...any) {
	if wrong {
		r.violate(format, args...)
	}
}

// guess notes what was assumed for want of a hint.
func (r *reader) guess(format string, args ...any) {
	r.out.Guesses = append(r.out.Guesses, fmt.Sprintf(format, args...))
}

// summarize adds a phrase to the summary.
func (r *reader) summarize(format string, args ...any) {
	if !r.exhausted {
		r.summary += ", " + fmt.Sprintf(format, args...)
	}
}

// within calls read with the next n octets as the region. What read leaves of them is noted as data.
func (r *reader) within(n int, read func()) {
	if r.exhausted {
		return
	}
	end := r.end
	r.end = min(r.at+8*max(n, 0), end)
	read()
	r.data("data", r.left(), "")
	r.end = end
	r.exhausted = false
}

// count returns "1 octet" or "2 octets".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
