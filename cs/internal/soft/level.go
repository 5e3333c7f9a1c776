package soft

import (
	"math"
	"slices"
)

const (
	block   = 64   // symbols that share a gain
	piece   = 16   // symbols that share a gain where the level jumps
	batch   = 64   // blocks for each call of a kernel
	memory  = 16   // blocks over which the level is averaged
	steady  = 1.75 // a block within this factor of the level is averaged into it
	jump    = 3    // a piece beyond this factor starts the average anew
	spike   = 4    // a symbol above so many times the level is left out of it
	unit    = 512  // a gain of 1 for integer input
	ceiling = 127  // of the magnitude of a levelled symbol

	minLevel = 1e-30 // the gain for a lower one overflows a float32
)

// Leveller brings input of any scale to Amplitude. Its output depends on the stream, not on how that is cut, so it
// holds back the last few symbols until their block is whole. The zero value is ready for use.
type Leveller struct {
	estimate
	held     [block]float32 // the start of a block that is not yet whole
	count    int            // of held
	floating bool           // some of held came as floats

	// Scratch.
	integers [block]int8
	unsteady [block]float32
	gains    [batch]float32
	means    [batch]float64
	levels   [batch + 1]float64 // before the first block, and after each
}

// An estimate follows the mean magnitude of the input.
type estimate struct {
	level  float64 // 0 before any input
	weight float64 // blocks averaged since the last jump
}

// Append levels src onto dst.
func (l *Leveller) Append(dst, src []int8) []int8 {
	return feed(l, dst, src, false, (*Leveller).wholeIntegers)
}

// AppendFloat levels src onto dst. NaN and the infinities become zeros.
func (l *Leveller) AppendFloat(dst []int8, src []float32) []int8 {
	return feed(l, dst, src, true, (*Leveller).wholeFloats)
}

// AppendHeld appends a first guess at the symbols held back, and goes on holding them.
func (l *Leveller) AppendHeld(dst []int8) []int8 {
	dst, room := extend(dst, l.count)
	trial := l.estimate
	trial.levelUnsteady(room, l.held[:l.count])
	return dst
}

// feed hands whole blocks to the function whole, and holds back the rest.
func feed[T int8 | float32](
	l *Leveller, dst []int8, src []T, floating bool, whole func(*Leveller, []int8, []T) []int8,
) []int8 {
	for len(src) > 0 {
		if l.count == 0 && len(src) >= block {
			n := min(len(src)/block, batch) * block
			dst = whole(l, dst, src[:n])
			src = src[n:]
			continue
		}
		n := min(len(src), block-l.count)
		convert(l.held[l.count:], src[:n])
		src = src[n:]
		l.count += n
		l.floating = l.floating || floating
		if l.count == block {
			dst = l.release(dst)
		}
	}
	return dst
}

// release levels the held block, which is now whole.
func (l *Leveller) release(dst []int8) []int8 {
	floating := l.floating
	l.count = 0
	l.floating = false
	if floating {
		return l.wholeFloats(dst, l.held[:])
	}
	convert(l.integers[:], l.held[:])
	return l.wholeIntegers(dst, l.integers[:])
}

func convert[To, From int8 | float32](dst []To, src []From) {
	for i, v := range src {
		dst[i] = To(v)
	}
}

func extend(dst []int8, n int) (all, room []int8) {
	if n > cap(dst)-len(dst) { // by doubling, as a buffer soon has its working size
		dst = slices.Grow(dst, max(n, len(dst)))
	}
	all = dst[:len(dst)+n]
	return all, all[len(dst):]
}

func (l *Leveller) wholeIntegers(dst, src []int8) []int8 {
	if l.weight >= memory { // the usual case, which kernels can follow
		n := l.followVector(src)
		all, room := extend(dst, n*block)
		scaleIntegers(room, src, l.gains[:n])
		dst = all
		src = src[n*block:]
	}
	return levelBlocks(l, dst, src, unit, sumIntegers, scaleIntegers)
}

func (l *Leveller) wholeFloats(dst []int8, src []float32) []int8 {
	return levelBlocks(l, dst, src, 1, sumFloats, scaleFloats)
}

// levelBlocks scales runs of steady blocks with the kernels, and the blocks between them one by one.
func levelBlocks[T int8 | float32](l *Leveller, dst []int8, src []T, one float64,
	sum func([]float32, []T), scale func([]int8, []T, []float32),
) []int8 {
	dst, room := extend(dst, len(src))
	gains := l.gains[:len(src)/block]
	sum(gains, src)
	for len(gains) > 0 {
		n := l.follow(gains, one)
		scale(room, src, gains[:n])
		if n < len(gains) {
			convert(l.unsteady[:], src[n*block:][:block])
			l.levelUnsteady(room[n*block:], l.unsteady[:])
			n++
		}
		room = room[n*block:]
		src = src[n*block:]
		gains = gains[n:]
	}
	return dst
}

// follow turns sums of magnitudes into gains for as long as the level is steady, and says how many it turned.
func (g *estimate) follow(sums []float32, one float64) int {
	now := *g
	target := float32(Amplitude * one)
	for i, sum := range sums {
		mean := float64(sum) * (1.0 / block)
		if !now.near(mean, steady) || mean < minLevel {
			*g = now
			return i
		}
		now = now.averaged(mean, 1)
		sums[i] = target / float32(now.level)
	}
	*g = now
	return len(sums)
}

func (g estimate) near(level, factor float64) bool {
	return level < g.level*factor && level*factor > g.level
}

func (g estimate) averaged(level, blocks float64) estimate {
	if g.weight >= memory { // apart, so that the usual case has constant factors
		return g.mixed(level, blocks*(1.0/memory))
	}
	g.weight += blocks
	return g.mixed(level, blocks/g.weight)
}

// mixed rounds each product, as the kernels do. Some compilers would fuse one with the sum.
func (g estimate) mixed(level, share float64) estimate {
	return estimate{level: float64(g.level*(1-share)) + float64(level*share), weight: g.weight}
}

// levelUnsteady levels a block that holds spikes, holes, or the edge of a burst.
func (g *estimate) levelUnsteady(dst []int8, x []float32) {
	var sum, count, spikes float64
	for _, v := range x {
		switch m := magnitude(v); {
		case m > spike*g.level:
			spikes++
		case m > 0:
			sum += m
			count++
		}
	}
	if spikes <= count/8 && g.near(sum/count, steady) {
		*g = g.averaged(sum/count, count/block)
		g.scale(dst, x)
		return
	}
	for part := range slices.Chunk(x, piece) {
		if m := median(part); m > 0 {
			if !g.near(m, jump) {
				g.weight = 0
			}
			g.weight = min(g.weight, 1)
			*g = g.averaged(m, 1.0*piece/block)
		}
		g.scale(dst, part)
		dst = dst[len(part):]
	}
}

// scale never rounds a symbol to zero, so that the weak side of an edge keeps its signs.
func (g *estimate) scale(dst []int8, x []float32) {
	for i, v := range x {
		dst[i] = 0
		if m := magnitude(v); m > 0 {
			dst[i] = int8(math.Copysign(max(1, min(m*Amplitude/g.level+0.5, ceiling)), float64(v)))
		}
	}
}

// magnitude is 0 for what is not a finite number.
func magnitude(v float32) float64 {
	if m := math.Abs(float64(v)); m <= math.MaxFloat32 {
		return m
	}
	return 0
}

// median is that of the magnitudes that are not zero.
func median(x []float32) float64 {
	all := make([]float64, 0, piece)
	for _, v := range x {
		if m := magnitude(v); m > 0 {
			all = append(all, m)
		}
	}
	if len(all) == 0 {
		return 0
	}
	slices.Sort(all)
	return all[len(all)/2]
}
