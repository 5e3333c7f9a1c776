package cs

import (
	"bytes"
	"slices"
	"sort"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

// spliceCheckOctets is how far past a frame's end idle or a marker is looked for.
const spliceCheckOctets = 8

// A reassembler joins the slices from good codewords into one stream of clean symbols, and has a second synchronizer
// look for frames in that.
type reassembler struct {
	outer     *channel      // of the codeblocks
	inner     *synchronizer // of the frames
	nextBlock int64         // where the next codeblock starts in the input, unless one is lost
	slices    []slice       // those that a frame may still begin in, in order
}

// A slice is the information in one codeword.
type slice struct {
	first    int64    // the offset of its first bit in the reassembled stream
	position position // of that bit in the input
	quality  Quality  // of its codeblock; only the first slice has the corrections
}

func newReassembler(outer *channel, framing Framing, deliver func(*candidate, *result)) (*reassembler, error) {
	ch, err := outer.inner()
	if err != nil {
		return nil, err
	}
	a := &reassembler{outer: outer}
	a.inner = newSynchronizer(ch, framing, deliver)
	a.inner.isSpliced = a.isSpliced
	return a, nil
}

// addBlock joins on the good codewords of a codeblock, and delivers the frames that they complete.
func (a *reassembler) addBlock(c *candidate, r *result) {
	if gap := c.at - a.nextBlock; gap < -maxSlip || gap > maxSlip {
		a.interrupt()
	}
	a.nextBlock = a.outer.after(c.position, c.bits).at
	k := a.outer.codecs[c.codec]
	stream := a.inner.input
	var block Frame
	a.outer.describe(&block, c, r)
	quality := block.Quality
	for word := range k.words {
		if r.failedWords>>word&1 != 0 {
			a.interrupt()
			continue
		}
		start := word * k.wordOctets
		a.slices = append(a.slices, slice{
			first:    stream.end(),
			position: a.outer.after(c.position, k.span(start)),
			quality:  quality,
		})
		quality.Corrected = 0
		stream.symbols = soft.Unpack(stream.symbols, r.data[start:][:k.wordOctets])
	}
	a.inner.run(flowing)
	stream.discard(a.inner.cursor)
	a.slices = slices.Delete(a.slices, 0, a.sliceAt(a.inner.cursor-history))
}

// interrupt ends the reassembled stream, as what comes next does not follow on.
func (a *reassembler) interrupt() {
	a.inner.run(ended)
	a.inner.restart(a.inner.input.end())
	a.slices = a.slices[:0]
}

// sliceAt returns the index of the slice that holds a bit of the reassembled stream.
func (a *reassembler) sliceAt(bit int64) int {
	next := sort.Search(len(a.slices), func(i int) bool { return a.slices[i].first > bit })
	return max(0, next-1)
}

// isSpliced says whether a frame with no CRC runs over codewords that went missing whole, which no code can show. Such
// a frame ends inside another, and not before idle or a marker. Only its last slice is read, so it waits for no more.
func (a *reassembler) isSpliced(c candidate) bool {
	end := c.at + int64(c.bits)
	last := a.sliceAt(end - 1)
	if last == a.sliceAt(c.at) {
		return false
	}
	sliceEnd := a.inner.end
	if last+1 < len(a.slices) {
		sliceEnd = a.slices[last+1].first
	}
	d := a.inner.pool.local()
	d.octets = d.hardOctets(d.octets, c.position, c.bits/8, int(min(spliceCheckOctets, (sliceEnd-end)/8)))
	return !isIdleThenMarker(d.octets, a.inner.ch.Marker)
}

// isIdleThenMarker says whether octets could be the start of any amount of fill followed by the marker.
func isIdleThenMarker(octets, marker []byte) bool {
	for !bytes.HasPrefix(octets, marker) && !bytes.HasPrefix(marker, octets) {
		if octets[0] != fillOctet {
			return false
		}
		octets = octets[1:]
	}
	return true
}

// describe gives a frame the offsets and the quality of the codewords that it touches.
func (a *reassembler) describe(f *Frame, c *candidate, r *result) {
	a.inner.ch.describe(f, c, r)
	first := a.sliceAt(c.at)
	last := a.sliceAt(c.at + int64(c.bits) - 1)
	f.Offset = a.inputOffset(first, f.Offset)
	f.MarkerEnd = a.inputOffset(a.sliceAt(f.MarkerEnd-1), f.MarkerEnd)
	f.Quality = combinedQuality(a.slices[first : last+1])
	// A turbo codeword that has converged may still hold a few errors.
	byTurbo := func(s slice) bool { return a.outer.codecs[s.position.codec].turbo != nil }
	if f.Check == CheckNone && !slices.ContainsFunc(a.slices[first:last+1], byTurbo) {
		f.Check = CheckCode
	}
}

// inputOffset returns where a bit of slice i lies in the input.
func (a *reassembler) inputOffset(i int, bit int64) int64 {
	s := &a.slices[i]
	return a.outer.offset(a.outer.after(s.position, int(bit-s.first)))
}

// combinedQuality has the worst values of some slices, and the sum of their corrections.
func combinedQuality(touched []slice) Quality {
	q := touched[0].quality
	for _, s := range touched[1:] {
		q.MarkerErrors = max(q.MarkerErrors, s.quality.MarkerErrors)
		q.Iterations = max(q.Iterations, s.quality.Iterations)
		q.Corrected += s.quality.Corrected
		q.EsN0 = min(q.EsN0, s.quality.EsN0)
		q.Recovered = q.Recovered || s.quality.Recovered
	}
	return q
}

// frameStats replaces the codeblocks that s has counted as good by the frames in them.
func (a *reassembler) frameStats(s Stats) Stats {
	in := &a.inner.stats
	s.Markers = s.Markers - s.Frames + in.Markers
	s.Frames = in.Frames
	s.CRCFailed += in.CRCFailed
	s.Implausible += in.Implausible
	s.Foreign += in.Foreign
	s.Cut += in.Cut
	s.Overlapped += in.Overlapped
	return s
}
