package probe

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link"
)

// longestTrailer is the most octets after the data that are tried without a hint:
// the parity of the deepest Reed-Solomon codeblock, and some more.
const longestTrailer = 8*32 + 64

// A frameCheck is a CRC that frames may end in, and its place.
type frameCheck struct {
	fecf    config.FECF
	variant []string // of a CRC-16
	crc     link.CRC16Variant
	trailer int // octets after it
}

func (c *frameCheck) standard() bool { return c.crc.Standard() && c.trailer == 0 }

func (c *frameCheck) valid(frame []byte) bool {
	end := len(frame) - c.trailer
	switch {
	case end <= c.fecf.Octets() || c.trailer > 0 && end < shortestFrame:
		return false
	case c.fecf == config.CRC16:
		return c.crc.Valid(frame[:end])
	}
	return link.FECF(c.fecf.Octets()).Valid(frame[:end])
}

func (c *frameCheck) countValid(frames [][]byte) int {
	valid := 0
	for _, frame := range frames {
		valid += btoi(c.valid(frame))
	}
	return valid
}

// passing returns the frames that prove the check: it holds for them, and what it covers is varied and new.
func (c *frameCheck) passing(frames [][]byte) [][]byte {
	const patternOctets = 32 // a frame that starts with so many octets of a short pattern has no header
	var passing [][]byte
	seen := map[string]bool{}
	for _, frame := range frames {
		if !c.valid(frame) {
			continue
		}
		covered := frame[:len(frame)-c.trailer]
		if !seen[string(covered)] && !isShortPattern(covered[:min(len(covered), patternOctets)]) {
			seen[string(covered)] = true
			passing = append(passing, frame)
		}
	}
	return passing
}

// findFECF returns the check that distinct frames end in, and how many do. marker is what stood before each frame.
func (p *prober) findFECF(frames [][]byte, marker []byte, trailers []int) (frameCheck, int) {
	const sampleFrames = 4
	var sample [][]byte
	for i := 0; i < len(frames); i += 1 + len(frames)/(sampleFrames+1) {
		sample = append(sample, frames[i])
	}
	var seldom frameCheck // the first that holds for only a few
	seldomPassed := 0
	for i, check := range p.frameChecks(marker, trailers) {
		// A standard check may hold for only a few frames of a weak signal. Of the many others, one would by chance.
		usual := check.standard() || i == 0
		if !usual && check.countValid(sample) < 2 {
			continue
		}
		passing := check.passing(frames)
		aQuarter := 4*len(passing) >= len(frames)
		longest := trailers[len(trailers)-1]
		switch {
		case aQuarter && (len(passing) >= 2 || usual && len(passing) > 0):
			return check.withZerosAsTrailer(passing, longest), len(passing)
		case usual && len(passing) >= 3 && seldomPassed == 0:
			// A CRC with its octets swapped passes too whenever they are alike, so the others are still tried.
			seldom = check.withZerosAsTrailer(passing, longest)
			seldomPassed = len(passing)
		}
	}
	if seldomPassed > 0 {
		return seldom, seldomPassed
	}
	if p.hints.FECF != "" {
		return newFrameCheck(p.hints.FECF, p.hints.FECFVariant, p.hints.FECFCovers, trailers[0]), 0
	}
	return frameCheck{fecf: config.NoFECF, trailer: trailers[0]}, 0
}

// withZerosAsTrailer moves a check to where the CRC truly ends. Zeros after a right CRC leave it right.
func (c frameCheck) withZerosAsTrailer(passing [][]byte, longest int) frameCheck {
	for len(passing) > 1 && c.trailer < longest {
		earlier := c
		earlier.trailer++
		if earlier.countValid(passing) < len(passing) {
			break
		}
		c = earlier
	}
	return c
}

// frameChecks lists the checks that the hints allow, the simplest first.
// Only the standard CRC-16 is looked for before a trailer of an odd size.
func (p *prober) frameChecks(marker []byte, trailers []int) []frameCheck {
	h := &p.hints
	variants := config.FECFVariants()
	if h.FECFVariant != nil {
		variants = [][]string{h.FECFVariant}
	}
	covers := [][]byte{nil, marker}
	if h.FECFCovers != nil {
		covers = [][]byte{h.FECFCovers}
	}
	var all []frameCheck
	if fits(h.FECF, config.CRC16) {
		for _, variant := range variants {
			for _, covered := range covers {
				all = append(all, newFrameCheck(config.CRC16, variant, covered, 0))
			}
		}
	}
	if fits(h.FECF, config.CRC32) {
		all = slices.Insert(all, min(1, len(all)), frameCheck{fecf: config.CRC32})
	}

	var checks []frameCheck
	for i, trailer := range trailers {
		tried := all
		if i > 0 && trailer > 4 && trailer%32 != 0 {
			tried = all[:min(1, len(all))]
		}
		for _, check := range tried {
			check.trailer = trailer
			checks = append(checks, check)
		}
	}
	return checks
}

func newFrameCheck(fecf config.FECF, variant []string, covers []byte, trailer int) frameCheck {
	return frameCheck{fecf: fecf, variant: variant, crc: config.CRC16Variant(variant, covers), trailer: trailer}
}
