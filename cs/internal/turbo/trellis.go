package turbo

const states = 16

// metrics is the log-likelihood of each state, less that of state zero a step before.
type metrics = [states]vector

// step is the input of one step of a component.
type step = struct {
	prior   vector         // from the other component
	channel [4][lanes]int8 // for each output of the encoder
}

// pass is where the two recursions start, and then where they have ended.
type pass struct {
	alpha  metrics
	betas  [2]metrics // of even and odd steps
	doubts vector     // counts the doubtful bits
}

// knee is where the correction of log-MAP, drawn as a line of slope -1/4, reaches zero.
const knee = 44

// sum is log(e^a + e^b), or if not exact just the greater.
func sum(a, b int, exact bool) int {
	if exact {
		return max(a, b) + max(knee-max(a-b, b-a), 0)>>2
	}
	return max(a, b)
}

// branches returns the ratio of the input bit, and the metric g of each butterfly. Butterfly b leads from states 2b and
// 2b+1 to states b and b+8. All four polynomials tap both ends of the register, so the two straight branches have
// metric g and input b&1, and the two crossing ones have -g and the other input.
func branches(s *step, w int) (u int, g [states / 2]int) {
	u = int(s.prior[w]) + int(s.channel[0][w])
	p1, p2, p3 := int(s.channel[1][w]), int(s.channel[2][w]), int(s.channel[3][w])
	with, against, both, apart := u+p1, u-p1, p2+p3, p2-p3
	return u, [...]int{
		with + both, apart - with, with - both, -with - apart,
		against + apart, both - against, against - apart, -against - both,
	}
}

// trellisGo is the BCJR algorithm. It starts from alpha and betas[0], and ends in them.
func (d *Decoder) trellisGo(steps []step, exact bool) {
	d.alphas[0] = d.alpha
	for t := range steps {
		forward(&d.alphas[t+1], &d.alphas[t], &steps[t], exact)
	}
	d.alpha = d.alphas[len(steps)]
	var decisions vector
	d.doubts = vector{}
	for t := len(steps) - 1; t >= 0; t-- {
		for w := range lanes {
			u, posterior := backward(&d.betas[t%2], &d.betas[1-t%2], &d.alphas[t], &steps[t], w, exact)
			extrinsic := ((posterior-2*u)*int(scale(exact)) + 1<<14) >> 15
			d.extrinsic[t*lanes+w] = int16(min(max(extrinsic, -extrinsicLimit), extrinsicLimit))
			decisions[w] = int16(uint16(decisions[w])>>1 | uint16(posterior)&(1<<15))
			if max(posterior, -posterior) < doubt {
				d.doubts[w]++
			}
		}
		d.decisions[t] = decisions // the bit of this step is highest, then those of the steps after it
	}
}

// scale returns the factor, in units of 2^-15, that takes a difference of metrics to an extrinsic ratio.
func scale(exact bool) int16 {
	if exact {
		return 1 << 14
	}
	return 3 << 12 // max-log overstates its extrinsic ratios
}

func forward(to, from *metrics, s *step, exact bool) {
	for w := range lanes {
		_, gs := branches(s, w)
		base := int(from[0][w])
		for b, g := range &gs {
			even, odd := int(from[2*b][w])-base, int(from[2*b+1][w])-base
			to[b][w], to[b+8][w] = int16(sum(even+g, odd-g, exact)), int16(sum(even-g, odd+g, exact))
		}
	}
}

// backward takes one step of window w, and returns the ratio of its bit before, and twice the ratio after.
func backward(to, from, alphas *metrics, s *step, w int, exact bool) (u, posterior int) {
	u, gs := branches(s, w)
	base := int(from[0][w])
	var best [2]int
	for b, g := range &gs {
		low, high := int(from[b][w])-base, int(from[b+8][w])-base
		even, odd := int(alphas[2*b][w]), int(alphas[2*b+1][w])
		to[2*b][w], to[2*b+1][w] = int16(sum(low+g, high-g, exact)), int16(sum(low-g, high+g, exact))
		straight, crossing := sum(even+low+g, odd+high+g, exact), sum(even+high-g, odd+low-g, exact)
		if b > 0 {
			straight, crossing = sum(best[b&1], straight, exact), sum(best[1-b&1], crossing, exact)
		}
		best[b&1], best[1-b&1] = straight, crossing
	}
	return u, best[0] - best[1]
}
