package probe

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math/bits"
	"slices"
	"strings"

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
	case likeliest == sdr.Hex && p.hints.Format == "" && p.linesAreNoFrames():
		return p.runReadings(p.asHexDump, plain)
	case likeliest == sdr.Hex && p.linesAreTooLongForRows():
		return p.runReadings(plain, p.asHexDumpOfFrames)
	case likeliest == sdr.Hex || p.hints.Format != "" && looksLikeHex(p.sampleOctets()):
		return p.runReadings(plain, p.asHexDump)
	case octets > 2 || likeliest == sdr.Unpacked || likeliest == sdr.KISS || likeliest == sdr.PDU:
		return p.runReadings(plain)
	case p.reversalShowsMarkers() || p.reversalShowsFrames():
		return p.runReadings(p.asBitReversed, plain)
	}
	return p.runReadings(plain, p.asCADURecords, p.asBitReversed)
}

// runReadings returns the best report of some readings. Of two that are as good, the earlier is the simpler.
func (p *prober) runReadings(readings ...reading) *Report {
	var best *result
	for _, read := range readings {
		inner := read()
		if inner == nil {
			continue
		}
		r := inner.result()
		p.readErr = cmp.Or(p.readErr, inner.readErr)
		if best == nil || r.outdoes(best) {
			best = r
		}
		onlyPackets := inner.heldPackets && !best.Found
		if onlyPackets || best.settled() || best.merit == knownFrames && p.asCADURecords() == nil {
			break
		}
	}
	return best.Report
}

// merit ranks the reports of different readings.
type merit int

const (
	nothingFound merit = iota
	onlyGuessed
	rawFrames
	knownFrames
	checkedFrames
)

// A result is the report of one reading, with what is needed to compare it with another's.
type result struct {
	*Report
	merit merit
	score float64
}

func (p *prober) result() *result {
	r := &result{Report: p.run()}
	reversed := slices.ContainsFunc(p.wrapping, func(e Evidence) bool { return e.Key == "bit_order" })
	if !r.Found {
		if len(r.Guesses) > 0 && !reversed { // anything has some guess, if it is read in enough ways
			r.merit = onlyGuessed
		}
		return r
	}
	best := p.hypotheses[0]
	r.score = best.score()
	raw := best.link.protocol == record.Raw
	switch {
	case reversed && (raw && best.format().Framed() || r.needsReflectedCRC()):
		// A CRC alone shows nothing of the order of bits.
	case r.Candidates[0].Checked:
		r.merit = checkedFrames
	case raw:
		r.merit = rawFrames
	default:
		r.merit = knownFrames
	}
	return r
}

// settled reports whether no other reading can do better.
func (r *result) settled() bool {
	all := slices.Concat(r.Candidates, r.Guesses)
	return len(all) > 0 && all[0].Checked && r.merit != nothingFound && !r.needsReflectedCRC()
}

// needsReflectedCRC reports whether the FECF is right only as it would be with the bits of each octet reversed.
func (r *result) needsReflectedCRC() bool {
	variant, _ := slices.Concat(r.Candidates, r.Guesses)[0].Settings.Get("fecf_variant")
	return strings.Contains(valueOf(variant), "reflected")
}

func (r *result) has(key string) bool { return r.Candidates[0].Settings.Has(key) }

func (r *result) outdoes(other *result) bool {
	switch {
	case r.merit != other.merit || r.merit < knownFrames:
		return r.merit > other.merit
	case r.merit == checkedFrames:
		return r.score > other.score
	}
	ours := r.Candidates[0].Frames
	theirs := other.Candidates[0].Frames
	return ours > theirs || ours == theirs && other.has("trailer") && !r.has("trailer")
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

// asHexDumpOfFrames spares lines that are likely to be frames the long search for markers.
func (p *prober) asHexDumpOfFrames() *prober {
	inner := p.asHexDump()
	inner.only = []sdr.Format{sdr.Frames}
	return inner
}

// linesAreTooLongForRows reports whether the lines are wider than the rows of any usual dump, and hold no marker.
func (p *prober) linesAreTooLongForRows() bool {
	const widestRow = 64 // octets
	lines := parse(p.read(0, seriesOctets), sdr.Hex).frames
	joined := slices.Concat(lines...)
	shows := func(marker string) bool { return bytes.Contains(joined, []byte(marker)) }
	return len(lines) > 0 && len(lines[0]) > widestRow && !slices.ContainsFunc(standardMarkers, shows)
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

// linesAreNoFrames reports whether hex is plainly one long dump, the rows of xxd -p, or CADUs or CLTUs.
func (p *prober) linesAreNoFrames() bool {
	const plainDumpRow, markerWithin = 30, 256 // octets
	lines := parse(p.read(0, seriesOctets), sdr.Hex).frames
	others := 0
	for _, line := range lines {
		holds := func(marker string) bool { return bytes.Contains(line[:min(len(line), markerWithin)], []byte(marker)) }
		marked := bytes.HasPrefix(line, []byte("\xeb\x90")) || slices.ContainsFunc(standardMarkers, holds)
		if marked || len(line) == plainDumpRow || len(lines) == 1 && len(line) > longestFixedFrame {
			others++
		}
	}
	return 2*others > len(lines)
}

func (p *prober) mayBeReversed() bool {
	return slices.Contains([]sdr.Format{"", sdr.Packed, sdr.Frames}, cmp.Or(p.hints.Format, p.in.Format))
}

func (p *prober) asBitReversed() *prober {
	if !p.mayBeReversed() {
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

// reversalShowsFrames spares a file of frames the long search for markers in the wrong order of bits.
func (p *prober) reversalShowsFrames() bool {
	provesFrames := func(b []byte) bool {
		inner := p.within(b)
		inner.tryBackToBack(b)
		return inner.holdsDecodedFrames(false)
	}
	if !p.mayBeReversed() {
		return false
	}
	b := p.read(0, seriesOctets)
	reversed := make([]byte, len(b))
	for i, octet := range b {
		reversed[i] = bits.Reverse8(octet)
	}
	return provesFrames(reversed) && !provesFrames(b)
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
