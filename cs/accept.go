package cs

import "math"

// weigh decides whether a block that decoded is believed, by what its marker adds to its checks.
func (f *finder) weigh(c *candidate, r *result) fate {
	if !f.believes(c, r.needs) {
		return mirage
	}
	switch r.proof {
	case provenByRS:
		return f.weighCyclic(c, r)
	case unproven:
		return f.weighUnproven(c, r)
	}
	return r.fate
}

func (f *finder) weighUnproven(c *candidate, r *result) fate {
	if f.spliced != nil && f.spliced(*c) {
		return implausible
	}
	if f.ch.conv != nil {
		if !c.locked && c.markerErrors > 1 { // coded data often comes within a few symbols of a coded marker
			return mirage
		}
		const clean = 7 // dB at which the last bits are sure without the symbols that follow them
		r.tentative = f.supply == paused && r.quality.EsN0 < clean && !f.has(c, c.bits+8*f.ch.tail())
	}
	if c.locked || c.skip > 0 || !f.shadowed(c) || !f.unproven || c.markerErrors < f.errors {
		return r.fate
	}
	// It lies inside a frame that had as good a marker, so it is data unless the next marker bears it out.
	if !f.ch.periodic() {
		return mirage
	}
	next := f.ch.after(c.place, c.bits)
	if need := next.at + f.reach(); f.supply == flowing && need > f.end {
		f.need = need
		return cut
	}
	if next.at >= f.end {
		return cut
	}
	if _, ok := f.try(next, f.ch.NRZM); !ok {
		return mirage
	}
	return r.fate
}

// believes says whether a candidate has so many bits of evidence, or all that its short marker can give.
func (f *finder) believes(c *candidate, evidence float64) bool {
	if evidence > lockEvidence && !c.locked {
		evidence += math.Log2(float64(len(f.shapes))) // each shape is one more chance for noise
	}
	if f.ch.Mode != ModeCLTU {
		evidence = min(evidence, float64(f.ch.codecs[c.codec].markerBits()+powerEvidence))
	}
	if lack := evidence - c.weight(); lack <= 0 || lack > powerEvidence {
		return lack <= 0
	}
	const sample = 512 // bits
	from := f.ch.after(c.place, max(0, c.bits-sample))
	return f.tape.esn0(f.ch, from, min(c.bits, sample), &f.pool.decoders[0].symbols) > 0
}

func (f *finder) shadowed(c *candidate) bool { return c.skip == 0 && c.at+8*slip < f.shadow }

// isIdle knows the idle that follows a frame. Proximity-1's resembles its marker once both are coded, but not once decoded.
func (f *finder) isIdle(c *candidate) bool {
	return !f.ch.periodic() && 2*c.markerErrors >= f.ch.codecs[c.codec].markerBits()
}

// settle counts a candidate, delivers it if it is good, and moves on.
func (f *finder) settle(c *candidate, r *result) {
	if r.sound() {
		f.count(r)
		if f.pass(c, r); r.fate == delivered {
			f.lent = *c
			f.deliver(&f.lent, r)
		}
		return
	}
	counted := r.fate != mirage && (c.locked || !f.shadowed(c)) && !f.isIdle(c) && f.believes(c, credible)
	if counted {
		f.count(r)
	}
	f.fail(c, r, counted)
}

func (f *finder) count(r *result) {
	s := &f.stats
	counters := [...]*uint64{
		delivered: &s.Frames, foreign: &s.Foreign, codeFailed: &s.CodeFailed, crcFailed: &s.CRCFailed,
		implausible: &s.Implausible, cut: &s.Cut, overlapped: &s.Overlapped,
	}
	if s.Markers++; r.failed != 0 {
		s.CodeFailed++
	} else {
		*counters[r.fate]++
	}
	if r.fate == delivered {
		s.Corrected += uint64(r.quality.Corrected)
	}
	if r.fate == delivered && r.quality.Recovered {
		s.Recovered++
	}
	if r.sixteen {
		f.pool.decoders[0].effort.pointless = true
	}
}

// pass moves on from a good block. If no marker follows it, the search resumes as far back as its checks allow it to
// have been overrun by the next.
func (f *finder) pass(c *candidate, r *result) {
	k := f.ch.codecs[c.codec]
	overrun := slip + k.overrun
	if r.proof == unproven || r.failed != 0 { // the rest of a sliced codeblock may never have been sent
		overrun = math.MaxInt
	}
	f.cursor = max(f.cursor, f.ch.after(c.place, c.bits-min(overrun, c.bits-k.markerBits())).at)
	f.expect(c)
	f.fresh, f.unproven, f.errors = f.tries > 0, r.proof == unproven, c.markerErrors
	f.stats.Locked = true
}

// expect looks for the next block just after this one.
func (f *finder) expect(c *candidate) {
	f.expected = candidate{place: f.ch.after(c.place, c.bits)}
	f.shadow = f.expected.at
	switch {
	case f.ch.Mode == ModeCLTU:
		f.expected = candidate{place: c.place, skip: c.skip + c.octets, markerErrors: c.markerErrors, evidence: withinCLTU}
	case f.ch.periodic():
		f.tries = flywheel
	default:
		f.tries = 1
	}
}

// fail moves on from a bad candidate by one symbol, since nothing has proved its length.
func (f *finder) fail(c *candidate, r *result, counted bool) {
	f.cursor, f.fresh, f.expected.skip = max(f.cursor, c.at+1), false, 0
	switch {
	case f.ch.Mode == ModeCLTU && counted && r.fate == crcFailed: // the frames after it may be good
		f.cursor = max(f.cursor, f.ch.after(c.place, f.ch.codecs[0].span(c.skip)).at-history/4)
		f.expect(c)
	case !f.ch.periodic():
		if c.locked {
			f.tries = 0
		}
	case counted && r.fate != overlapped:
		f.ch.size(c, f.ch.FrameLength)
		f.expect(c)
		f.unproven, f.stats.Locked = false, true
	case c.locked:
		f.ch.size(c, f.ch.FrameLength)
		f.expected.place = f.ch.after(c.place, c.bits)
		if f.tries--; f.tries == 0 {
			f.unlock()
		}
	}
}
