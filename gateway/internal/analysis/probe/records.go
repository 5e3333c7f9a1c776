package probe

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/sdr"
)

// records is how a station has wrapped its frames, in octets.
type records struct {
	fileHeader int
	header     int
	trailer    int
}

// recordKeys returns the link keys of some records, of which one is shown.
func (p *prober) recordKeys(r records, one []byte) []Evidence {
	const shown = 12 // octets
	if p.live {
		r.fileHeader = 0
	}
	var keys []Evidence
	add := func(key string, octets int, reason string) {
		if octets > 0 {
			keys = append(keys, Evidence{Key: key, Value: text(octets), Reason: reason})
		}
	}
	sample := fmt.Sprintf("%X", one[:min(r.header, shown)])
	if r.header > shown {
		sample += "..."
	}
	add("file_header", r.fileHeader, "a header or a part of a record comes first; another file may differ")
	add("record_header", r.header, "so many octets stand before each frame, such as "+sample)
	add("record_trailer", r.trailer, "so many octets follow the end of each frame")
	return keys
}

// divideGap returns the records of frames that have a gap between them. The octets before the first frame and after the
// last show how much of the gap is a header.
func divideGap(gap, before, after int) records {
	header := min(gap, before)
	if after >= 0 && after <= gap && gap-after <= before {
		header = gap - after
	}
	return records{fileHeader: before - header, header: header, trailer: gap - header}
}

// standardMarkers end the octets before frames that are better read as symbols, with their code.
var standardMarkers = []string{
	"\x1a\xcf\xfc\x1d", "\x1d\xfc\xcf\x1a", "\x35\x2e\xf8\x53", "\xfa\xf3\x20", "\x27\x28\x95\xb0",
}

// worthTrying leaves out a series that starts just inside a CADU, where an insert zone may look like a header.
func (s series) worthTrying(b []byte, withMarkers bool) bool {
	const near = 64 // octets
	start := min(len(b), s.first+s.stride)
	before := b[max(0, start-near):start]
	for _, marker := range standardMarkers {
		switch {
		case bytes.HasSuffix(before, []byte(marker)):
			return withMarkers
		case bytes.Contains(before, []byte(marker)) && s.stride > 0:
			return withMarkers && lengthByFECF(s.pieces(b)) > 0
		}
	}
	return true
}

// tryRecords tries the frames of a stream that has something before or between them.
// Those behind a standard marker are left out unless withMarkers is set.
func (p *prober) tryRecords(b []byte, withMarkers bool) {
	if p.unwrapped {
		return
	}
	p.moveTrailersToRecords()
	if p.holdsBareFrames() {
		return
	}
	proven := p.holdsDecodedFrames(false)
	tail := int(p.in.Data.Size()) - len(b) // octets that were not read
	for _, s := range chainedSeries(b, p.provenSpacings()) {
		if s.worthTrying(b, withMarkers) {
			p.tryChained(b, s, tail > 0)
		}
	}
	if p.holdsCheckedFrames() {
		return
	}
	for _, s := range fixedSeries(b) {
		judgedAlready := proven && s.first == 0
		if !judgedAlready && !p.holdsCheckedFrames() && s.worthTrying(b, withMarkers) {
			p.tryFixed(b, s, len(b)+tail)
		}
	}
}

// moveTrailersToRecords takes what follows a right FECF for the station's, so that a link keeps the frames without it.
// A trailer of the size of Reed-Solomon parity was sent with the frame, and stays.
func (p *prober) moveTrailersToRecords() {
	const parityOctets = 16 // of the shortest code
	for i, h := range p.hypotheses {
		trailer := h.link.check.trailer
		length := h.channel.FrameLength - trailer
		afterFECF := h.link.fecfPassed > 1 && trailer%parityOctets != 0 && length > 0
		given := p.hints.FrameLength > 0 || p.hints.keys.Has("trailer")
		if !afterFECF || given || !h.format().Framed() || len(h.wrapper) > 0 {
			continue
		}
		trimmed := &hypothesis{
			match:   h.match,
			channel: cs.Config{FrameLength: length},
			frames:  trim(h.frames, length),
			wrapper: p.recordKeys(records{trailer: trailer}, nil),
		}
		if p.findFramingAmong(trimmed, []record.Protocol{h.link.protocol}) && trimmed.score() >= h.score() {
			p.hypotheses[i] = trimmed
		}
	}
}

// provenSpacings returns the lengths of the proven frames, or nil if some are wrapped or vary in length.
// Whatever else such frames may be, they are records of that size.
func (p *prober) provenSpacings() []int {
	var spacings []int
	for _, h := range p.hypotheses {
		if !h.format().Framed() || !h.link.proven() {
			continue
		}
		if len(h.wrapper) > 0 || h.channel.FrameLength == 0 {
			return nil
		}
		spacings = append(spacings, h.channel.FrameLength)
	}
	return spacings
}

func (p *prober) holdsCheckedFrames() bool {
	return slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool { return h.link.fecfPassed > 1 })
}

func (p *prober) tryChained(b []byte, s series, inputGoesOn bool) {
	frames, end := s.chain(b, len(b))
	after := len(b) - end
	if inputGoesOn {
		after = -1
	}
	if r := divideGap(s.gap, s.first, after); r != (records{}) {
		p.tryCut(cut{format: sdr.Frames, keys: p.recordKeys(r, b[r.fileHeader:]), frames: frames})
	}
}

// tryFixed tries each length that the frames of a series may have, in an input of this size.
func (p *prober) tryFixed(b []byte, s series, size int) {
	pieces := s.pieces(b)
	last := (size-s.first-1)%s.stride + 1 // octets from the start of the last frame to the end of the input
	for _, length := range p.frameLengths(pieces, b[:s.first], s.stride, last) {
		r := divideGap(s.stride-length, s.first, last-length)
		if r != (records{}) && !p.readAsCADUs(r, b) {
			keys := p.recordKeys(r, b[r.fileHeader:])
			p.tryCut(cut{format: sdr.Frames, keys: keys, frames: trim(pieces, length), frameLength: length})
		}
	}
}

// readAsCADUs reports whether some records have only a marker for a header, and frames have come from the markers.
func (p *prober) readAsCADUs(r records, b []byte) bool {
	onlyMarker := r.trailer == 0 && slices.Contains(standardMarkers, string(b[r.fileHeader:][:r.header]))
	return onlyMarker && slices.ContainsFunc(p.hypotheses, func(h *hypothesis) bool {
		return h.format() == sdr.Packed && h.link.proven()
	})
}

// pieces cuts b at each frame of a series. Where octets are lost or added, it finds the series again.
func (s series) pieces(b []byte) [][]byte {
	sender := senderAt(b[s.first:])
	startsAt := func(at int) bool { return at+2 <= len(b) && senderAt(b[at:]) == sender }
	var pieces [][]byte
	for at := s.first; at < len(b); {
		next := at + s.stride
		if next+2*s.stride >= len(b) || startsAt(next) || startsAt(next+s.stride) {
			pieces = append(pieces, b[at:min(next, len(b))])
			at = next
			continue
		}
		again := at + 1
		for again < next+2*s.stride && seriesAt(b, again, s.stride).score < 0.7*s.score {
			again++
		}
		if again == next || again == next+2*s.stride { // another sender, or a gap
			pieces = append(pieces, b[at:next])
			again = next
		}
		at = again
		if at+2 <= len(b) {
			sender = senderAt(b[at:])
		}
		if len(pieces) > 4*maxFramesExamined {
			break
		}
	}
	return pieces
}

// trim returns the first octets of each piece that has so many.
func trim(pieces [][]byte, length int) [][]byte {
	var frames [][]byte
	for _, piece := range pieces {
		if len(piece) >= length {
			frames = append(frames, piece[:length])
		}
	}
	return frames
}

// frameLengths returns the lengths that the frames at the start of some pieces may have. If an FECF does not show it,
// a length field in the header may, or the two ends of the input. Whatever else follows a frame is left to the judge.
func (p *prober) frameLengths(pieces [][]byte, before []byte, stride, last int) []int {
	if p.hints.FrameLength > 0 {
		return []int{min(p.hints.FrameLength, stride)}
	}
	if length := lengthByFECF(pieces); length > 0 {
		return []int{length}
	}
	lengths := []int{last}
	if wholeRecords := len(before)+last == stride; !wholeRecords && last != stride {
		lengths = append(lengths, stride-len(before), stride)
	}
	lengths = append(declaredLengths(pieces, stride-last), lengths...)
	var possible []int
	for _, length := range lengths {
		if length > max(shortestFrame, stride-longestGap, stride/8) && !slices.Contains(possible, length) {
			possible = append(possible, length)
		}
	}
	return possible
}

// lengthByFECF returns the least length at which most of some pieces end in a right CRC-16, or 0.
// Zeros after an FECF leave it right.
func lengthByFECF(pieces [][]byte) int {
	const tried = 4
	pieces = pieces[max(0, len(pieces)/2-tried/2):][:min(len(pieces), tried)]
	longest := min(len(pieces[0]), longestFixedFrame)
	for length := max(shortestFrame+1, longest-longestGap); length <= longest; length++ {
		right := 0
		for i, frame := range trim(pieces, length) {
			if i-right < 2 && link.CRC16.Valid(frame) {
				right++
			}
		}
		if right >= 2 && right >= len(pieces)-1 {
			return length
		}
	}
	return 0
}

// declaredLengths returns the lengths short of the next header that a field in it may give, counted with it or without.
func declaredLengths(pieces [][]byte, header int) []int {
	if len(pieces) < 3 || header < 2 || len(pieces[0]) != len(pieces[1]) {
		return nil
	}
	room := len(pieces[0]) - header
	var lengths []int
	for at := room; at+2 <= len(pieces[0]) && len(lengths) == 0; at++ {
		field := pieces[0][at : at+2]
		if !bytes.Equal(field, pieces[1][at:at+2]) {
			continue
		}
		for _, value := range []int{int(binary.BigEndian.Uint16(field)), int(binary.LittleEndian.Uint16(field))} {
			if value < room && value > room*3/4 {
				lengths = append(lengths, value)
			}
			if value < len(pieces[0]) && value-header > room*3/4 {
				lengths = append(lengths, value-header)
			}
		}
	}
	return lengths
}

// tryDelimitedRecords tries the frames inside lines, or other pieces whose ends the format marks.
func (p *prober) tryDelimitedRecords(format sdr.Format, pieces [][]byte) {
	if p.unwrapped || len(pieces) < 2 {
		return
	}
	p.moveTrailersToRecords()
	if p.holdsBareFrames() {
		return
	}
	proven := p.holdsDecodedFrames(false)
	sample := pieces[:min(len(pieces), seriesFrames)]
	var found []series
	for header := range min(longestGap, len(sample[len(sample)/2])-shortestFrame+1) {
		if heads := withoutHeader(sample, header); len(heads) > len(sample)/2 {
			found = append(found, series{first: header, score: scoreHeads(heads)})
		}
	}
	for _, s := range best(found) {
		frames := withoutHeader(pieces, s.first)
		r := records{header: s.first, trailer: trailerOf(frames)}
		if s.score < leastHeadScore || r == (records{}) || proven && r.header == 0 {
			continue
		}
		frames = slices.DeleteFunc(frames, func(frame []byte) bool { return len(frame) <= r.trailer })
		for i, frame := range frames {
			frames[i] = frame[:len(frame)-r.trailer]
		}
		p.tryCut(cut{format: format, keys: p.recordKeys(r, sample[len(sample)/2]), frames: frames})
	}
}

func withoutHeader(pieces [][]byte, header int) [][]byte {
	var rest [][]byte
	for _, piece := range pieces {
		if len(piece) > header {
			rest = append(rest, piece[header:])
		}
	}
	return rest
}

// trailerOf returns the octets by which most pieces go on past the end that a frame's length field or FECF shows.
func trailerOf(pieces [][]byte) int {
	middle := len(pieces[len(pieces)/2])
	if length := lengthByFECF(pieces); length > 0 && length <= middle && anyDelimitedFrames.Length(pieces[0]) != length {
		return middle - length
	}
	excess := map[int]int{}
	for _, piece := range pieces {
		if length := anyDelimitedFrames.Length(piece); length > 0 && length <= len(piece) {
			excess[len(piece)-length]++
		}
	}
	if trailer := commonest(excess); excess[trailer] > len(pieces)*3/4 {
		return trailer
	}
	return 0
}
