package probe

import (
	"bytes"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	decodedOctets = 2 << 20 // that are read of an input that holds frames
	framesProof   = 64      // bits, to believe that an input holds frames when nothing says so
)

// readDecoded adds the readings of an input whose frames were decoded elsewhere.
func (p *prober) readDecoded(format sdr.Format) {
	b := p.read(0, decodedOctets)
	add := func(frames [][]byte, octets int) {
		r := &reading{front: &front{stretch: &stretch{format: format}}, channel: cs.Config{FrameLength: octets}, frames: frames}
		told := format == p.hints.Format || format == p.in.Format || format == sdr.Hex
		if len(frames) > 0 && fits(p.hints.FrameLength, octets) && p.identify(r) && (told || r.bits() > framesProof) {
			p.readings = append(p.readings, r)
		}
	}
	if format == sdr.Frames {
		if octets := choices(p.hints.FrameLength, stride(b))[0]; octets > 0 {
			add(slices.Collect(slices.Chunk(b[:len(b)/octets*octets], octets)), octets)
		}
		add(chain(b), 0)
		return
	}
	var c collector
	_ = sdr.Read(bytes.NewReader(b), sdr.Options{Format: format}, &c) // memory can always be read
	counts := map[int]int{}
	for _, f := range c.frames {
		counts[len(f)]++
	}
	octets := choices(p.hints.FrameLength, commonest(counts))[0]
	if counts[octets] < len(c.frames)*9/10 {
		add(c.frames, 0)
	} else {
		add(slices.DeleteFunc(c.frames, func(f []byte) bool { return len(f) != octets }), octets)
	}
}

// hasDecoded says whether the input has been read as frames, and convincingly unless it is thought to hold those.
func (p *prober) hasDecoded(expected bool) bool {
	return slices.ContainsFunc(p.readings, func(r *reading) bool { return r.format.Framed() && (expected || r.bits() > framesProof) })
}

// stride returns the length at which frames back to back have the most headers in sequence, or 0.
func stride(b []byte) (best int) {
	const sample = 64
	most := 0.0
	for octets := shortestFrame; octets <= min(longestFixed, len(b)/2); octets++ {
		frames := slices.Collect(slices.Chunk(b[:min(sample, len(b)/octets)*octets], octets))
		for _, protocol := range []record.Protocol{record.TM, record.AOS, record.USLP} {
			if s := tally(protocol, frames); s.valid > len(frames)*3/4 && s.bits > most {
				best, most = octets, s.bits
			}
		}
	}
	return best
}

// chain cuts frames by their headers, and returns none unless they take up nearly all of b.
func chain(b []byte) (frames [][]byte) {
	all, size := selfDelimited{record.USLP, record.TC, record.Prox1}, len(b)
	for n := all.Length(b); n > 0 && n <= len(b); n = all.Length(b) {
		frames, b = append(frames, b[:n]), b[n:]
	}
	if len(b) > size/10 {
		return nil
	}
	return frames
}
