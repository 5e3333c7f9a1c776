package cs

// In mode stream with a block code, a frame is filled out to whole codewords, which are randomized as one codeblock
// and sent behind the code's marker. This is the draft's "variable length frame aligned to a variable length
// codeblock". The first codeword gives the frame's length, and so the number of the others.

// decodeAligned decodes the codewords of one frame.
func (d *decoder) decodeAligned(c *candidate, r *result) {
	if !d.decodeCodewords(c, r) {
		r.outcome = codeFailed
		return
	}
	r.data = r.buffer[:c.octets]
	d.checkFrame(r)
}

// frameHeadInCodeword returns the head of a frame, unless its first codeword fails or runs past the given offset.
func (d *decoder) frameHeadInCodeword(c *candidate, end int64) []byte {
	first := *c
	first.octets = headOctets
	d.head = result{buffer: d.head.buffer}
	if d.ch.offset(d.ch.after(c.position, c.bits)) > end || !d.decodeCodewords(&first, &d.head) {
		return nil
	}
	return d.head.buffer[:headOctets]
}

// decodeCodewords puts the information of all a candidate's codewords in r.buffer, and says whether all were good.
func (d *decoder) decodeCodewords(c *candidate, r *result) bool {
	k := d.ch.codecs[c.codec]
	words := (c.bits - k.markerBits()) / k.wordBits
	if k.rs != nil {
		return d.correctCodeblocks(c, words, r)
	}
	r.buffer = resize(r.buffer, words*k.wordOctets)
	for word := range words {
		if !d.decodeSoftWord(r.buffer[word*k.wordOctets:][:k.wordOctets], c.position, word, &r.quality) {
			return false
		}
	}
	r.passedSoft(k)
	return true
}

// correctCodeblocks is decodeCodewords for Reed-Solomon, where an interleaved codeblock counts as a codeword.
func (d *decoder) correctCodeblocks(c *candidate, words int, r *result) bool {
	k := d.ch.codecs[c.codec]
	sentOctets := k.wordBits / 8
	d.readBlock(c, r)
	d.received = append(d.received[:0], r.buffer...)
	for word := range words {
		corrected := k.rs.Correct(r.buffer[word*sentOctets:][:sentOctets])
		if !corrected.OK() {
			return false
		}
		r.quality.Corrected += corrected.Total()
	}
	r.passedRS(k)
	r.edges = correctedEdges(d.received, r.buffer)
	for word := range words { // which closes up the parity
		copy(r.buffer[word*k.wordOctets:], r.buffer[word*sentOctets:][:k.wordOctets])
	}
	return true
}
