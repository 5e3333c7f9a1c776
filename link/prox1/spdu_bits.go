package prox1

import "fmt"

// A bitCoder either reads or writes fields, so that each protocol object states its layout once for both.
type bitCoder struct {
	octets  []byte // read from, or added to
	at      int    // the next bit of octets
	writing bool   // otherwise it reads
	err     error  // the first value that was too wide to write
}

// bitField moves one field between *v and the octets. A value too wide for it is refused, never masked.
func bitField[T ~uint8 | ~uint16 | ~uint32 | ~uint64](c *bitCoder, name string, width int, v *T) {
	if c.writing && uint64(*v)>>width != 0 && c.err == nil {
		c.err = fmt.Errorf("%w: %s is %d, but its %d bits hold at most %d", ErrSPDU, name, *v, width, uint64(1)<<width-1)
	}
	var read T
	for i := width - 1; i >= 0; i-- {
		shift := 7 - c.at%8
		if c.writing {
			if shift == 7 {
				c.octets = append(c.octets, 0)
			}
			c.octets[c.at/8] |= byte(*v>>i&1) << shift
		}
		read = read<<1 | T(c.octets[c.at/8]>>shift&1)
		c.at++
	}
	*v = read
}

func (c *bitCoder) flag(v *bool) {
	var bit uint8
	if *v {
		bit = 1
	}
	bitField(c, "flag", 1, &bit)
	*v = bit == 1
}

// constant writes a fixed or spare field, and skips it when reading.
func (c *bitCoder) constant(width int, v uint16) { bitField(c, "constant", width, &v) }

// decodeObject reads a T from octets, which the caller has found to be long enough.
func decodeObject[T Object, P interface {
	*T
	layout(*bitCoder)
}](octets []byte) Object {
	var object T
	P(&object).layout(&bitCoder{octets: octets})
	return object
}
