package probe

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// unwrappedOctets is how much of an input is unwrapped on trial.
const unwrappedOctets = 16 << 20

// A reading is a prober for the input with some wrapping taken off. It is made only when it is needed, as a
// copy of one that has not run.
type reading func() *prober

// runUnwrapped probes the input as it is and with each likely wrapping taken off, until one reading is convincing.
func (p *prober) runUnwrapped() *Report {
	if given := p.hints.ForReading(); given != (sdr.Wrapping{}) {
		return p.runReadings(p.asGiven)
	}
	plain := func() *prober { return new(*p) }
	likeliest := p.formats()[0]
	octets, _ := likeliest.Item()
	switch {
	case len(p.wrapping) > 0: // a link's own, which the wrappings below cannot be put inside
		return p.runReadings(plain)
	case likeliest == sdr.Hex && p.linesHoldMarkers():
		return p.runReadings(p.asHexDump, plain)
	case likeliest == sdr.Hex || p.hints.Format != "" && looksLikeHex(p.sampleOctets()):
		return p.runReadings(plain, p.asHexDump)
	case octets > 2 || likeliest == sdr.Unpacked || likeliest == sdr.KISS || likeliest == sdr.PDU:
		return p.runReadings(plain)
	case p.reversalShowsMarkers():
		return p.runReadings(p.asBitReversed, plain)
	}
	return p.runReadings(plain, p.asCADURecords, p.asBitReversed)
}

// runReadings returns the best report of some readings. Of two that are as good, the earlier is the simpler.
func (p *prober) runReadings(readings ...reading) *Report {
	var best *Report
	for _, read := range readings {
		inner := read()
		if inner == nil {
			continue
		}
		report := inner.run()
		p.readErr = cmp.Or(p.readErr, inner.readErr)
		if best == nil || report.merit() > best.merit() || report.outdoes(best) {
			best = report
		}
		if inner.heldPackets && !best.Found {
			break
		}
		if best.merit() == checkedFrames || best.merit() == knownFrames && p.asCADURecords() == nil {
			break
		}
	}
	return best
}

// The merits of a report.
const (
	nothingFound = iota
	rawFrames
	knownFrames
	checkedFrames
)

func (r *Report) merit() int {
	if !r.Found {
		return nothingFound
	}
	name, _ := r.Candidates[0].Settings.Get("protocol")
	format, _ := r.Candidates[0].Settings.Get("format")
	switch {
	case name.Text == string(record.Raw) && format.Text == string(sdr.Frames) && r.Candidates[0].Settings.Has("bit_order"):
		return nothingFound // a CRC alone does not show the order of bits, since it has a reflected variant
	case r.Candidates[0].Checked:
		return checkedFrames
	case name.Text != string(record.Raw):
		return knownFrames
	}
	return rawFrames
}

// outdoes reports whether a report of unchecked frames has more of them than another, or needs no trailer for as many.
func (r *Report) outdoes(other *Report) bool {
	if r.merit() != knownFrames || other.merit() != knownFrames {
		return false
	}
	ours, theirs := r.Candidates[0], other.Candidates[0]
	simpler := theirs.Settings.Has("trailer") && !ours.Settings.Has("trailer")
	return ours.Frames > theirs.Frames || ours.Frames == theirs.Frames && simpler
}

// inflate replaces compressed input by the first MaxInput octets of what it holds.
func (p *prober) inflate() {
	const compared = 16 // octets
	whole := func() io.Reader { return sdr.Inflate(io.NewSectionReader(p.in.Data, 0, p.in.Data.Size())) }
	start, _ := io.ReadAll(io.LimitReader(whole(), compared))
	if bytes.Equal(start, p.read(0, compared)) {
		return
	}
	plain, err := io.ReadAll(io.LimitReader(whole(), MaxInput))
	if errors.Is(err, sdr.ErrCompressed) && len(plain) == 0 {
		p.readErr = err
	}
	p.in.Data = Octets(plain)
}

// within returns a prober for octets that were inside a wrapping with these keys.
func (p *prober) within(octets []byte, keys ...Evidence) *prober {
	inner := *p
	inner.in.Data = Octets(octets)
	inner.wrapping = slices.Concat(p.wrapping, keys)
	return &inner
}

// strip returns the first octets that are inside a wrapping. The format S8 passes them on as they are.
func (p *prober) strip(w sdr.Wrapping) []byte {
	var inside []byte
	keep := dataFunc(func(d sdr.Data) { inside = appendSoft(inside, sdr.S8, d.Soft) })
	b := p.read(int64(w.FileHeader), unwrappedOctets)
	if w.HexDump {
		b = p.read(0, unwrappedOctets)
	} else {
		w.FileHeader = 0
	}
	if err := sdr.Read(bytes.NewReader(b), sdr.Options{Format: sdr.S8, Wrapping: w}, keep); err != nil {
		p.settingsErr = err
	}
	return inside
}

// dataFunc is an sdr.Handler that ignores events.
type dataFunc func(sdr.Data)

func (f dataFunc) Data(d sdr.Data) { f(d) }
func (dataFunc) Event(sdr.Event)   {}

func (p *prober) asHexDump() *prober {
	key := Evidence{Key: "hex_dump", Value: "true", Reason: "the text is hex, and its lines are not bare frames"}
	inner := p.within(p.strip(sdr.Wrapping{HexDump: true}), key)
	inner.only = nil
	inner.expectBinary()
	return inner
}

// expectBinary forgets that the input was hex before it was unwrapped.
func (p *prober) expectBinary() {
	if p.in.Format == sdr.Hex {
		p.in.Format = ""
	}
	if p.hints.Format == sdr.Hex { // which reads as Frames with hex_dump
		p.hints.Format = sdr.Frames
	}
}

// linesHoldMarkers reports whether most lines of hex have a marker near their start, as CADUs and CLTUs do.
func (p *prober) linesHoldMarkers() bool {
	lines := parse(p.read(0, seriesOctets), sdr.Hex).frames
	marked := 0
	for _, line := range lines {
		holds := func(marker string) bool { return bytes.Contains(line[:min(len(line), 256)], []byte(marker)) }
		if bytes.HasPrefix(line, []byte("\xeb\x90")) || slices.ContainsFunc(standardMarkers, holds) {
			marked++
		}
	}
	return p.hints.Format == "" && 2*marked > len(lines)
}

func (p *prober) asBitReversed() *prober {
	if !slices.Contains([]sdr.Format{"", sdr.Packed, sdr.Frames}, cmp.Or(p.hints.Format, p.in.Format)) {
		return nil
	}
	key := Evidence{Key: "bit_order", Value: "lsb", Reason: "frames show only when each octet is turned round"}
	inner := p.within(p.strip(sdr.Wrapping{LSBFirst: true}), key)
	inner.only = []sdr.Format{sdr.Packed, sdr.Frames}
	return inner
}

// reversedMarker is 1ACFFC1D with each octet turned round.
const reversedMarker = "\x58\xf3\x3f\xb8"

func (p *prober) reversalShowsMarkers() bool {
	b := p.read(0, seriesOctets)
	return bytes.Count(b, []byte(reversedMarker)) > 1+bytes.Count(b, []byte(standardMarkers[0]))
}

// asCADURecords returns nil unless the input is whole records of one size, each with a header before a CADU.
func (p *prober) asCADURecords() *prober {
	b := p.read(0, seriesOctets)
	marker := []byte(standardMarkers[0])
	first := bytes.Index(b, marker)
	size := bytes.Index(b[first+1:], marker) + 1
	if first <= 0 || size <= shortestFrame || bytes.Count(b, marker) < len(b)/size*3/4 {
		return nil
	}
	r := records{header: size - int((p.in.Data.Size()-int64(first))%int64(size))}
	r.fileHeader = first - r.header
	if r.fileHeader < 0 || r.header > size/2 {
		return nil
	}
	key := Evidence{Key: "record_size", Value: text(size), Reason: "the markers are so far apart"}
	w := sdr.Wrapping{FileHeader: r.fileHeader, Header: r.header, Size: size}
	inner := p.within(p.strip(w), append(p.recordKeys(r, b[r.fileHeader:]), key)...)
	inner.only = []sdr.Format{sdr.Packed}
	return inner
}

// asGiven returns a prober for what is inside the wrapping that the hints give. Their keys are reported as given.
func (p *prober) asGiven() *prober {
	side, err := config.ResolveSide(p.hints.wrappingKeys(), "")
	if err != nil {
		p.settingsErr = err
		return p.within([]byte{0})
	}
	w := side.ForReading()
	format := p.formats()[0]
	hasRecords := w.Header+w.Trailer+w.Size > 0
	var inner *prober
	switch {
	case !w.HexDump && format.Framed() && format != sdr.Frames:
		inner = p.within(p.stripEach(format, w))
		inner.only = []sdr.Format{format}
	case hasRecords && w.Size == 0 && w.LengthField == "":
		inner = p.within(p.stripFrames(w))
		inner.only = []sdr.Format{sdr.Frames}
	default:
		inner = p.within(p.strip(w))
	}
	if w.HexDump {
		inner.expectBinary()
	}
	inner.unwrapped = hasRecords
	return inner
}

// wrappingKeys returns a link that has the hints' wrapping and nothing else.
func (h *hints) wrappingKeys() tree.Node {
	keys := tree.Map(tree.Value("protocol", string(record.Raw)), tree.Value("format", string(sdr.Hex)))
	for _, name := range tree.Names[config.Wrapping]() {
		if key, ok := h.keys.Get(name); ok {
			keys = keys.With(key)
		}
	}
	return keys
}

// stripEach returns the input in the same framed format, without the wrapping of each frame.
func (p *prober) stripEach(format sdr.Format, w sdr.Wrapping) []byte {
	var inside []byte
	encoder := sdr.NewEncoder(format)
	keep := dataFunc(func(d sdr.Data) { inside = encoder.AppendFrame(inside, d.Frame, d.Time) })
	_ = sdr.Read(bytes.NewReader(p.read(0, decodedOctets)), sdr.Options{Format: format, Wrapping: w}, keep) // w is sound
	return inside
}

// stripFrames returns the frames of a stream back to back, where only they can tell how long the records are.
func (p *prober) stripFrames(w sdr.Wrapping) []byte {
	b := p.strip(sdr.Wrapping{HexDump: w.HexDump, FileHeader: w.FileHeader, LSBFirst: w.LSBFirst})
	gap := w.Header + w.Trailer
	frames, end := series{first: w.Header, gap: gap}.chain(b, len(b))
	if end >= len(b)*3/4 && p.hints.FrameLength == 0 {
		return slices.Concat(frames...)
	}
	length := p.hints.FrameLength
	if found := fixedSeries(b); length == 0 && len(found) > 0 {
		length = found[0].stride - gap
	}
	if length <= 0 || len(b) < w.Header {
		return b
	}
	return slices.Concat(trim(slices.Collect(slices.Chunk(b[w.Header:], length+gap)), length)...)
}
