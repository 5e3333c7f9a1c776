package cs

import (
	"bytes"
	"math"
	"slices"
)

// A demodulator that has lost its signal may stick at one level, or give a tone, idle or zeros. Such a short pattern
// is a codeword of most codes, and the lock vouches for its place. A true frame can be a short pattern too, but only
// where there is no randomizer, and then the pattern begins after a marker and stops at the block's end.

const (
	longestPattern      = 254  // octets; the short randomizers themselves repeat after 255
	minRepeatedOctets   = 8    // that must repeat, for a pattern to be more than chance
	longestSymbolPeriod = 128  // of a pattern that is looked for in the symbols themselves
	runOnCorrelation    = 0.5  // from which symbols continue a pattern; the standard markers have less with any constant
	repeatCorrelation   = 0.75 // from which a marker is part of a pattern
)

// verifyNotStuck returns accepted unless a block that decoded is a stuck input. In a sliced codeblock, it fails just
// the codewords that are.
func (s *synchronizer) verifyNotStuck(c *candidate, r *result) outcome {
	switch {
	case r.crc16, s.ch.reassembled, s.ch.Mode == ModeCLTU:
		return accepted
	case r.checked == checkedByCRC && slices.ContainsFunc(r.data, func(octet byte) bool { return octet != 0 }):
		return accepted // a CRC-32 passes zeros, but no other pattern
	case r.checked == unchecked && c.markerErrors > 0 && s.symbolPeriod(c.position, c.bits) > 0:
		return falseSync
	}
	k := s.ch.codecs[c.codec]
	if k.Code == CodeNone {
		return s.verifyWord(c, r, r.data, 0, 8*len(r.data))
	}
	words := (c.bits - k.markerBits()) / k.wordBits
	failed := r.failedWords
	for word := range words {
		if failed>>word&1 != 0 {
			continue
		}
		o := s.verifyWord(c, r, r.buffer[word*k.wordOctets:][:k.wordOctets], word*k.wordBits, k.wordBits)
		if o == accepted {
			continue
		}
		failed |= 1 << word
		if o != implausible || !s.ch.sliced() || int(failed) == 1<<words-1 {
			return o
		}
	}
	r.failedWords = failed
	return accepted
}

// verifyWord judges the information of one codeword, or an uncoded frame, that takes so many bits from a given one
// behind the marker.
func (s *synchronizer) verifyWord(c *candidate, r *result, data []byte, first, bits int) outcome {
	d := s.pool.local()
	markerBits := s.ch.codecs[c.codec].markerBits()
	word := s.ch.after(c.position, markerBits+first)
	period := periodOf(data)
	if period > 0 && s.isErased(word, bits) {
		return implausible
	}
	if period == 0 && r.checked == checkedByTurbo && s.ch.Randomizer == RandomizerNone {
		period = s.symbolPeriod(s.ch.after(word, bits/2), bits/2) // it may settle on a word that is only near the pattern
	}
	if s.ch.Randomizer != RandomizerNone {
		d.octets = append(d.octets[:0], data[:min(len(data), 2*longestPattern)]...)
		s.ch.sequence.Apply(d.octets, first/8)
		s.ch.randomizeFrame(d.octets)
		period = periodOf(d.octets)
	}
	switch {
	case period == 0:
		return accepted
	case c.evidence < searchHard:
		return falseSync
	case s.ch.Randomizer != RandomizerNone:
		return implausible
	case r.edges.head > 0 && r.quality.Corrected <= r.edges.head+r.edges.tail: // a frame began, and was "corrected" away
		return implausible
	}
	return s.verifyPatternEnds(c, period)
}

// verifyPatternEnds decides on a block that repeats every so many octets, by whether its marker and the symbols after
// its end repeat likewise.
func (s *synchronizer) verifyPatternEnds(c *candidate, period int) outcome {
	const longestCycle = 4 // repeats after which a differential code is back at the levels that it began with
	markerBits := s.ch.codecs[c.codec].markerBits()
	step := 8 * period * s.ch.phases
	if s.ch.differential {
		step *= longestCycle
	}
	lagBits := (markerBits + step - 1) / step * step
	if lagBits > c.bits-markerBits {
		return accepted
	}
	lag := s.ch.after(c.position, lagBits).at - c.at
	n := s.ch.after(c.position, markerBits).at - c.at
	if s.input.correlation(c.at, c.at+lag, n) > repeatCorrelation {
		return falseSync
	}
	end := s.ch.after(c.position, c.bits).at
	switch {
	case end+n > s.end && s.inputState != ended:
		s.waitFor = max(s.waitFor, end+n)
		return cutShort
	case end+n <= s.end && s.input.correlation(end-lag, end, n) > runOnCorrelation:
		return implausible
	}
	return accepted
}

// symbolPeriod returns the symbols after which the first of some bits repeat, with or without noise, or else 0.
func (s *synchronizer) symbolPeriod(p position, bits int) int {
	const fewestCompared = 32
	n := min(longestSymbolPeriod, (s.ch.after(p, bits).at-p.at-maxSkew)/2)
	if n < fewestCompared {
		return 0
	}
	for lag := int64(1); lag <= n; lag++ {
		if s.input.correlation(p.at, p.at+lag, n) > repeatCorrelation {
			return int(lag)
		}
	}
	return 0
}

// isErased says whether most symbols of some bits are zero, which a decoder takes for the codeword of zeros.
func (s *synchronizer) isErased(p position, bits int) bool {
	symbols := s.input.read(s.ch, p, bits, &s.pool.local().symbols)
	erased := 0
	for _, v := range symbols {
		if v == 0 {
			erased++
		}
	}
	return 2*erased > len(symbols)
}

// periodOf returns the octets after which data repeats throughout, or 0 if it is no short pattern.
func periodOf(data []byte) int {
	longest := min(longestPattern, len(data)/2, len(data)-minRepeatedOctets)
	for period := 1; period <= longest; period++ {
		skip := bytes.IndexByte(data[period:longest+1], data[0])
		if skip < 0 {
			break
		}
		period += skip
		if bytes.HasPrefix(data, data[period:]) {
			return period
		}
	}
	return 0
}

// correlation compares n symbols at one offset with n at another. It is 1 where they are alike.
func (b *symbolBuffer) correlation(first, second, n int64) float64 {
	var product, firstEnergy, secondEnergy int
	others := b.from(second)[:n]
	for i, v := range b.from(first)[:n] {
		product += int(v) * int(others[i])
		firstEnergy += int(v) * int(v)
		secondEnergy += int(others[i]) * int(others[i])
	}
	return float64(product) / math.Sqrt(max(1, float64(firstEnergy)*float64(secondEnergy)))
}
