package explain

import (
	"fmt"
	"strconv"
)

const (
	widestInBits = 24 // a wider number is not shown bit by bit
	longestValue = 32 // octets
)

// reader walks along a frame and notes each field that it reads. Past the end it reads zeros and notes nothing.
type reader struct {
	Hints
	octets  []byte // with any marker
	frame   []byte
	at, end int  // in bits
	short   bool // the present stretch ended early, and that has been noted
	part    string
	summary string
	out     Explanation
}

func (r *reader) left() int    { return (r.end - r.at) / 8 }
func (r *reader) rest() []byte { return r.octets[r.at/8 : r.end/8] }

func (r *reader) add(f Field) {
	f.Part, f.Offset = r.part, r.at
	r.out.Fields, r.at = append(r.out.Fields, f), r.at+f.Width
}

func (r *reader) has(name string, width int) bool {
	if !r.short && width > r.end-r.at {
		r.add(Field{Name: name, Width: r.end - r.at, Value: hexOf(r.rest())})
		r.violate("it takes %d bits, and only %d are left for it", width, r.last().Width)
		r.short = true
	}
	return !r.short
}

func (r *reader) last() *Field { return &r.out.Fields[len(r.out.Fields)-1] }

// number reads a field. meanings are those of the values from 0 up.
func (r *reader) number(name string, width int, meanings ...string) (v uint64) {
	if width == 0 || !r.has(name, width) {
		return 0
	}
	for i := r.at; i < r.at+width; i++ {
		v = v<<1 | uint64(r.octets[i/8]>>(7-i%8)&1)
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

func (r *reader) flag(name, off, on string) bool { return r.number(name, 1, off, on) == 1 }

func (r *reader) constant(name string, width int, want uint64, meaning string) {
	if r.number(name, width) == want {
		r.mean("%s", meaning)
	} else {
		r.violate("it must be %0*b", width, want)
	}
}

func (r *reader) spare(width int) { r.constant("spare", width, 0, "") }

// data reads n octets, and notes no field for none.
func (r *reader) data(name string, n int, meaning string) {
	if n > 0 && r.has(name, 8*n) {
		r.add(Field{Name: name, Width: 8 * n, Value: hexOf(r.rest()[:n]), Meaning: meaning})
	}
}

func hexOf(b []byte) string {
	if len(b) > longestValue {
		return fmt.Sprintf("%x…", b[:longestValue])
	}
	return fmt.Sprintf("%x", b)
}

// mean gives the last field its meaning.
func (r *reader) mean(format string, args ...any) {
	if !r.short {
		r.last().Meaning = fmt.Sprintf(format, args...)
	}
}

// violate blames the last field.
func (r *reader) violate(format string, args ...any) {
	if r.short {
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

func (r *reader) guess(format string, args ...any) {
	r.out.Guesses = append(r.out.Guesses, fmt.Sprintf(format, args...))
}

func (r *reader) summarize(format string, args ...any) {
	if !r.short {
		r.summary += ", " + fmt.Sprintf(format, args...)
	}
}

// within keeps read to the next n octets, and passes over what it leaves of them.
func (r *reader) within(n int, read func()) {
	if r.short {
		return
	}
	end := r.end
	r.end = min(r.at+8*max(n, 0), end)
	read()
	r.data("data", r.left(), "")
	r.end, r.short = end, false
}

func amount(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
