package cs

import (
	"bytes"
	"slices"
	"sort"

	"github.com/uslpgw/uslpgw/cs/internal/soft"
)

// A joiner puts the slices from good codewords back together, and has a second finder look for frames in them.
type joiner struct {
	outer  *channel
	inner  *finder
	next   int64   // where the next codeblock starts, unless one is lost
	slices []slice // those that a frame may still begin in
	emit   func(Frame)
}

// A slice is the information in one codeword.
type slice struct {
	first   int64 // its first bit, in the joined stream
	place   place // the same, in the input
	quality Quality
}

func newJoiner(outer *channel, framing Framing, emit func(Frame)) (*joiner, error) {
	ch, err := outer.inner()
	if err != nil {
		return nil, err
	}
	j := &joiner{outer: outer, emit: emit}
	j.inner = newFinder(ch, framing, j.deliver)
	j.inner.spliced = j.spliced
	return j, nil
}

// take joins on the good codewords of a codeblock.
func (j *joiner) take(c *candidate, r *result) {
	k, t := j.outer.codecs[c.codec], j.inner.tape
	if gap := c.at - j.next; gap < -slip || gap > slip {
		j.interrupt()
	}
	j.next = j.outer.after(c.place, c.bits).at
	quality := j.outer.frame(c, r).Quality
	for word := range k.words {
		if r.failed>>word&1 != 0 {
			j.interrupt()
			continue
		}
		j.slices = append(j.slices, slice{t.end(), j.outer.after(c.place, k.span(word*k.wordOctets)), quality})
		quality.Corrected = 0 // the codeblock's count is given once
		t.symbols = soft.Unpack(t.symbols, r.data[word*k.wordOctets:][:k.wordOctets])
	}
	j.inner.run(flowing)
	t.forget(j.inner.cursor)
	j.slices = slices.Delete(j.slices, 0, j.holding(j.inner.cursor-history))
}

// interrupt ends the joined stream, as what comes next does not follow on.
func (j *joiner) interrupt() {
	j.inner.run(ended)
	j.inner.restart(j.inner.tape.end())
	j.slices = j.slices[:0]
}

// holding returns the index of the slice that holds a bit of the joined stream.
func (j *joiner) holding(bit int64) int {
	return max(0, sort.Search(len(j.slices), func(i int) bool { return j.slices[i].first > bit })-1)
}

// spliced says whether a frame with no CRC runs over codewords that went missing whole, which no code can show. It then
// ends inside another frame, and not before idle or a marker. Only its last slice is read, so that it waits for no more.
func (j *joiner) spliced(c candidate) bool {
	const enough = 8 // octets
	ch, d := j.inner.ch, j.inner.pool.decoders[0]
	end, limit := c.at+int64(c.bits), j.inner.end
	last := j.holding(end - 1)
	if last == j.holding(c.at) {
		return false
	}
	if last+1 < len(j.slices) {
		limit = j.slices[last+1].first
	}
	d.octets = d.hardOctets(d.octets, c.place, c.bits/8, int(min(enough, (limit-end)/8)))
	for rest := d.octets; !bytes.HasPrefix(rest, ch.Marker) && !bytes.HasPrefix(ch.Marker, rest); rest = rest[1:] {
		if rest[0] != fill {
			return true
		}
	}
	return false
}

// deliver gives a frame the offsets and the quality of the codewords that it touches.
func (j *joiner) deliver(c *candidate, r *result) {
	f := j.inner.ch.frame(c, r)
	touched := j.slices[j.holding(c.at) : j.holding(c.at+int64(c.bits)-1)+1]
	first, last := &touched[0], &j.slices[j.holding(f.MarkerEnd-1)]
	f.Offset = j.outer.offset(j.outer.after(first.place, int(f.Offset-first.first)))
	f.MarkerEnd = j.outer.offset(j.outer.after(last.place, int(f.MarkerEnd-last.first)))
	f.Quality = first.quality
	for _, s := range touched[1:] {
		q := &f.Quality
		q.MarkerErrors, q.Iterations = max(q.MarkerErrors, s.quality.MarkerErrors), max(q.Iterations, s.quality.Iterations)
		q.Corrected, q.EsN0 = q.Corrected+s.quality.Corrected, min(q.EsN0, s.quality.EsN0)
		q.Recovered = q.Recovered || s.quality.Recovered
	}
	if f.Check == CheckNone {
		f.Check = CheckCode
	}
	j.emit(f)
}

// count replaces the codeblocks that s has counted as good by the frames in them.
func (j *joiner) count(s Stats) Stats {
	in := &j.inner.stats
	s.Markers, s.Frames = s.Markers-s.Frames+in.Markers, in.Frames
	s.CRCFailed += in.CRCFailed
	s.Implausible += in.Implausible
	s.Foreign += in.Foreign
	s.Cut += in.Cut
	s.Overlapped += in.Overlapped
	return s
}
