package cs

// maxSkew is the farthest that a symbol can lie from its place, in input symbols.
const maxSkew = 4

// An alignment is one way in which a marker and its block can appear in the input, polarity aside.
type alignment struct {
	phase int   // of the first bit, in the puncturing pattern and in its pair
	codec uint8 // an index of channel.codecs
	skew  int8  // every second symbol is this far from its place: the rails are swapped, or one is late
	railForm
}

// A railForm is how the two rails of QPSK differ from those that were sent.
type railForm struct {
	alternate bool // every second symbol is complemented, because one rail is
	swapped   bool // Q comes before I; only on a paired channel, whose skew is never negative
}

// A position is where a bit lies in the input, and how to read on from there. Every step of every frame works some
// out, so it is kept to what Go holds in registers: 32 octets, and four fields in each struct.
type position struct {
	alignment
	at       int64 // the offset of its first channel symbol
	inverted bool
}

// skewsOf holds the skews of the modulations that have two rails.
var skewsOf = map[Modulation][]int8{
	QPSK:  {0, -2, 2},
	OQPSK: {0, -2, 2, -maxSkew, maxSkew},
}

// alignments lists all that the channel's modulation and puncturing leave open.
func (ch *channel) alignments() []alignment {
	skews := skewsOf[ch.Modulation]
	var all []alignment
	for k := range uint8(len(ch.codecs)) {
		if ch.paired {
			all = append(all, ch.pairedAlignments(k)...)
			continue
		}
		for phase := range ch.phases {
			if skews == nil {
				all = append(all, alignment{codec: k, phase: phase})
			}
			for _, skew := range skews {
				all = append(all,
					alignment{codec: k, phase: phase, skew: skew},
					alignment{codec: k, phase: phase, skew: skew, railForm: railForm{alternate: true}})
			}
		}
	}
	return all
}

// locate returns how far channel symbol i lies from the first, and whether it is complemented.
func (ch *channel) locate(a alignment, i int) (distance int, complemented bool) {
	if a.swapped {
		i ^= 1
	}
	odd := i & 1
	return i*ch.stride + odd*int(a.skew), a.alternate && odd != 0
}

// after returns the position so many bits later.
func (ch *channel) after(p position, bits int) position {
	n := ch.symbols(p.phase, bits)
	p.at += int64(n * ch.stride)
	if n&1 != 0 { // the other rail now comes first
		p.at += int64(p.skew)
		p.inverted = p.inverted != p.alternate
		p.skew = -p.skew
	}
	if ch.phases > 1 {
		p.phase = (p.phase + bits) % ch.phases
	}
	return p
}

// offset is the first input symbol that belongs to the bits from a position on.
func (ch *channel) offset(p position) int64 {
	early := min(0, int(p.skew)+1) // a negative skew puts the second symbol before the first
	late := ch.stride - 1          // bi-phase is read from differences, which come one half late
	return p.at + int64(early-late)
}
