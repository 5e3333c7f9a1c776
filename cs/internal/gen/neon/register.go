package neon

import (
	"log"
	"slices"
	"strconv"
)

// Register is a general or a vector register.
type Register struct {
	vector      bool
	number      int
	first, last int // the lines between which its value is needed
}

// String returns the name of a general register, and the number of a vector register, which has several names.
func (r *Register) String() string {
	if r.vector {
		return strconv.Itoa(r.number)
	}
	return "R" + strconv.Itoa(r.number)
}

// usable reports whether a kernel may have the register. The platform has R18, and Go those from R26 on.
func (r *Register) usable() bool {
	if r.vector {
		return r.number < 32
	}
	return r.number < 26 && r.number != 18
}

// allocate gives each register the lowest number that is free while it is needed. A result may take that of a source.
func (f *function) allocate() {
	all := f.lifetimes()
	for i, r := range all {
		clashes := func(earlier *Register) bool {
			return earlier.vector == r.vector && earlier.number == r.number && earlier.last > r.first
		}
		for !r.usable() || slices.ContainsFunc(all[:i], clashes) {
			r.number++
			if r.number == 32 {
				log.Fatalf("%s runs out of registers at instruction %d", f.name, r.first)
			}
		}
	}
}

// lifetimes returns the registers in the order of their first use, and notes when each is needed.
func (f *function) lifetimes() (all []*Register) {
	for i, l := range f.lines {
		for _, operand := range l.operands {
			r, ok := operand.(*Register)
			if !ok {
				continue
			}
			if !slices.Contains(all, r) {
				all = append(all, r)
				r.first = i
			}
			r.last = i
		}
	}
	for _, l := range f.loops {
		for _, r := range all {
			if r.first < l.first && r.last > l.first { // the next round needs it too
				r.last = max(r.last, l.last)
			}
		}
	}
	return all
}
