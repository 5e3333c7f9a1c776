package turbo

import "math"

// lanes is the number of windows that the trellis is cut into. They are decoded side by side.
const lanes = 32

// vector is one value for each window.
type vector = [lanes]int16

// places tells, for each window, where in an array its value is.
type places = [lanes]uint16

// Arrays that places point into have room for any place, which spares checks of bounds. These two are past the data.
const (
	room      = math.MaxUint16 + 1
	unknown   = room - 1 // holds zero
	knownZero = room - 2 // holds a certain 0
)

// layout says where each component decoder finds its input. Step t of window w is step w*length+t of the trellis.
// Steps with input 0 pad out the last window, and keep it in state zero.
type layout struct {
	length   int            // of a window, a multiple of 8
	channel  [2][4][]places // in the codeword, for each output; nil if it is not sent
	incoming [2][]places    // in the extrinsic ratios of the other component
	spreads  [256]spread
}

// spread is the ratios of an octet of the frame, placed as in the codeword. It has room for the lowest rate.
type spread [8 * 6]int8

func (c *Code) newLayout() *layout {
	l := &layout{length: (c.k + tail + 8*lanes - 1) / (8 * lanes) * 8}
	set := func(table *[]places, step, place int) {
		for len(*table) < l.length {
			var none places
			for w := range none {
				none[w] = unknown
			}
			*table = append(*table, none)
		}
		(*table)[step%l.length][step/l.length] = uint16(place)
	}
	width := len(c.sent) / 2
	for i := range c.N() {
		o := c.sent[i%len(c.sent)]
		set(&l.channel[o/out0b][o%out0b], i/width, i)
	}
	at := func(step int) int { return step%l.length*lanes + step/l.length }
	for step, bit := range c.permutation {
		set(&l.channel[1][0], step, int(bit)*width)
		set(&l.incoming[1], step, at(int(bit)))
		set(&l.incoming[0], int(bit), at(step))
	}
	for step := c.k + tail; step < lanes*l.length; step++ {
		set(&l.channel[0][0], step, knownZero)
		set(&l.channel[1][0], step, knownZero)
	}
	for i := range 8 * len(l.spreads) {
		l.spreads[i/8][i%8*width] = int8(1 - 2*(i/8>>(7-i%8)&1))
	}
	return l
}

// gather is unrolled because it takes a third of the decoder's time. Vector gathers are no faster.
func gather[T int8 | int16](to *[lanes]T, from *[room]T, at *places) {
	for w := 0; w <= lanes-8; w += 8 {
		to[w], to[w+1], to[w+2], to[w+3] = from[at[w]], from[at[w+1]], from[at[w+2]], from[at[w+3]]
		to[w+4], to[w+5], to[w+6], to[w+7] = from[at[w+4]], from[at[w+5]], from[at[w+6]], from[at[w+7]]
	}
}
