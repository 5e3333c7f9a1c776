package sdr

// parser returns the stages that turn a stream of octets into Data: the hex dump, the file header, the order of bits,
// the records, and last the format.
func (o Options) parser(h Handler) parser {
	w := o.Wrapping
	var p parser
	switch {
	case o.backToBack():
		p = w.inBitOrder(o.frameParser(h))
	case o.Format == PDU:
		p = &cutter{h: w.unwrapping(h), cut: cutPDU, cure: "format pdu takes serialized PDUs of octets"}
	case o.Format == Hex:
		p = o.hexParser(h)
	case o.Format == KISS:
		p = &kissParser{h: w.unwrapping(h)}
	default:
		p = w.inBitOrder(w.symbolRecords(newSymbolParser(o.Format, h), h))
	}
	if w.FileHeader > 0 {
		p = &headerSkipper{parser: p, octets: w.FileHeader}
	}
	if w.HexDump {
		p = newHexDumpParser(p, h)
	}
	return p
}

// backToBack reports whether a stream holds frames with nothing to mark their ends.
func (o Options) backToBack() bool {
	return o.Format == Frames || o.Format == Hex && o.Wrapping.HexDump
}

func (o Options) frameParser(h Handler) parser {
	cure := "check protocol and frame_length"
	if o.Wrapping.hasRecords() {
		cure = "check protocol, frame_length, file_header and the keys of the records"
	}
	cut := o.Wrapping.recordCutter(o.FrameLength)
	if o.Alignment == nil {
		return &cutter{h: h, cut: cut, cure: cure}
	}
	return newAligner(o, cut, cure, h)
}

// headerSkipper drops the first octets of a stream.
type headerSkipper struct {
	parser
	octets  int
	skipped int
}

func (s *headerSkipper) push(b []byte) {
	n := min(len(b), s.octets-s.skipped)
	s.skipped += n
	s.parser.push(b[n:])
}

func (s *headerSkipper) end() {
	s.skipped = 0
	s.parser.end()
}

// bitReverser turns each octet round.
type bitReverser struct {
	parser
	scratch []byte
}

func (w Wrapping) inBitOrder(p parser) parser {
	if !w.LSBFirst {
		return p
	}
	return &bitReverser{parser: p}
}

func (r *bitReverser) push(b []byte) {
	r.scratch = appendReversed(r.scratch[:0], b)
	r.parser.push(r.scratch)
}

// symbolRecords returns a parser that gives the data of each record to symbols.
func (w Wrapping) symbolRecords(symbols parser, h Handler) parser {
	switch {
	case w.givesLength():
		const cure = "check file_header and the keys of the records"
		records := &cutter{h: joiner{Handler: h, into: symbols}, cut: w.recordCutter(nil), cure: cure}
		return stages{parser: records, last: symbols}
	case w.hasRecords():
		return messageRecords{parser: symbols, wrapping: w, h: h}
	}
	return symbols
}

// joiner is a Handler that makes one stream of the frames that it is given.
type joiner struct {
	Handler
	into parser
}

func (j joiner) Data(d Data) { j.into.push(d.Frame) }

// stages is a parser whose output goes to another, which ends with it.
type stages struct {
	parser
	last parser
}

func (s stages) end() {
	s.parser.end()
	s.last.end()
}

// messageRecords takes one whole record in each push.
type messageRecords struct {
	parser
	wrapping Wrapping
	h        Handler
}

func (m messageRecords) push(b []byte) { m.parser.push(m.wrapping.dataOf(b, m.h)) }

// unwrapper is a Handler that is given whole records as frames, and passes on the frame in each.
type unwrapper struct {
	Handler
	wrapping Wrapping
	scratch  []byte
}

func (w Wrapping) unwrapping(h Handler) Handler {
	if !w.hasRecords() && !w.LSBFirst {
		return h
	}
	return &unwrapper{Handler: h, wrapping: w}
}

func (u *unwrapper) Data(d Data) {
	if u.wrapping.LSBFirst {
		u.scratch = appendReversed(u.scratch[:0], d.Frame)
		d.Frame = u.scratch
	}
	d.Frame = u.wrapping.dataOf(d.Frame, u.Handler)
	if d.Frame != nil {
		u.Handler.Data(d)
	}
}
