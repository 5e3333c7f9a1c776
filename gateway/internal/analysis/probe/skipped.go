package probe

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// This file looks at what a cut leaves out. True frames in it would be lost, however good those that it keeps are.

// skipsFrames reports whether the records around a hypothesis's frames seem to hold other frames.
func (p *prober) skipsFrames(h *hypothesis) bool {
	if h.format() != sdr.Frames || len(h.wrapper) == 0 {
		return false
	}
	input := p.read(0, decodedOctets)
	return h.missesMarkers(input) || h.isSparseIn(input) || h.hasFramesBetween(input) || h.missesChecked(input)
}

// missesMarkers reports whether the input is CADUs, and the frames are not those behind its markers.
func (h *hypothesis) missesMarkers(input []byte) bool {
	const fewestMarkers = 3
	markers := bytes.Count(input, markerTM)
	for _, frame := range h.frames {
		markers -= bytes.Count(frame, markerTM)
	}
	if markers < fewestMarkers || 2*markers < len(h.frames) {
		return false
	}
	behindMarker := bytes.Contains(input, slices.Concat(markerTM, h.frames[len(h.frames)/2]))
	return !behindMarker || 10*h.link.headers.valid < 9*min(markers, maxFramesExamined)
}

// isSparseIn reports whether there is room for as many frames again between the frames, and their counts do not rule
// that out.
func (h *hypothesis) isSparseIn(input []byte) bool {
	octets := 0
	for _, frame := range h.frames {
		octets += len(frame)
	}
	mayBeParts := h.channel.FrameLength > 0 || h.link.fecfPassed == 0
	return mayBeParts && 5*octets < 3*len(input) && !h.link.headers.counted()
}

// hasFramesBetween reports whether other frames stand at even steps between the first few, as they do where several
// spacecraft take turns.
func (h *hypothesis) hasFramesBetween(input []byte) bool {
	const tried = 2 // gaps
	length := h.channel.FrameLength
	if length == 0 || len(h.frames) <= tried {
		return false
	}
	first := bytes.Index(input, h.frames[0])
	stride := bytes.Index(input[first+1:], h.frames[1]) + 1
	isFrame := func(at int) bool {
		if first < 0 || at+length > len(input) {
			return false
		}
		frame := input[at : at+length]
		if h.link.fecfPassed > 0 {
			return len(h.link.check.passing([][]byte{frame})) > 0
		}
		return fitHeaders(h.link.protocol, [][]byte{frame}).usual > 0
	}
	for turns := 2; stride/turns >= length; turns++ {
		at := first + stride/turns
		if stride%turns == 0 && isFrame(at) && isFrame(at+stride) {
			return true
		}
	}
	return false
}

// aboutFileHeader doubts a file header in which a frame seems to start: one that fits in it, or has a right FECF.
func (d *doubtList) aboutFileHeader(input []byte) {
	i := slices.IndexFunc(d.wrapper, func(e Evidence) bool { return e.Key == "file_header" })
	if i < 0 {
		return
	}
	octets, _ := strconv.Atoi(d.wrapper[i].Value) // we wrote it
	header := input[:min(len(input), octets)]
	startsInHeader := func(frame []byte) bool {
		at := bytes.Index(header, frame[:2])
		return at >= 0 && at+len(frame) <= len(header)
	}
	frames := d.frames[:min(len(d.frames), framesToJudge)]
	if slices.ContainsFunc(frames, startsInHeader) || d.countMissed(input, len(header)) > 0 {
		d.grave("the first %d octets may hold frames; if they do not, give file_header: %d", octets, octets)
	}
}

// missesChecked reports whether the frames take up little of the input, and the rest holds others with a right FECF.
func (h *hypothesis) missesChecked(input []byte) bool {
	const (
		searchedOctets = 32 << 10
		fewest         = 2 // which chance does not give
	)
	octets := 0
	for _, frame := range h.unpadded() {
		octets += len(frame) - h.link.check.trailer
	}
	return 5*octets < 3*len(input) && h.countMissed(input, searchedOctets) >= fewest
}

// unpadded returns the frames at their own lengths.
func (h *hypothesis) unpadded() [][]byte {
	if !h.link.padded {
		return h.frames
	}
	frames, _ := withoutPadding(h.link.protocol, h.frames)
	return frames
}

// countMissed counts the frames that start in the first octets of the input, and that the hypothesis lacks. They are
// known by a right FECF, and by giving their own length, or having the length of one that it has and its sender or the
// usual header.
func (h *hypothesis) countMissed(input []byte, octets int) int {
	if h.link.fecfPassed == 0 {
		return 0
	}
	frames := h.unpadded()
	sound := h.link.check.passing(frames[:min(len(frames), framesToScreen)])
	if len(sound) == 0 {
		return 0
	}
	length := len(sound[0])
	sender := senderAt(sound[0])
	missed := 0
	for at := range min(octets, len(input)-shortestFrame) {
		header, hasHeader := peekHeader(h.link.protocol, input[at:])
		givesLength := hasHeader && header.Length >= shortestFrame
		end := at + length
		if givesLength {
			end = at + header.Length
		}
		if end > len(input) {
			continue
		}
		frame := input[at:end]
		alike := givesLength || senderAt(frame) == sender || hasHeader && prescribedBits(h.link.protocol, frame) > 0
		if !alike || len(h.link.check.passing([][]byte{frame})) == 0 {
			continue
		}
		missed += btoi(!slices.ContainsFunc(frames, func(kept []byte) bool { return bytes.Equal(kept, frame) }))
	}
	return missed
}

// aboutRecords doubts records that only packets bear out, where those would line up in other records too: an insert
// zone can take up the true header, a dump may have lost octets in the reading, or another cut has the counts.
func (d *doubtList) aboutRecords(dumped bool, all []*hypothesis) {
	f := &d.link
	hasInsertZone := f.protocol == record.AOS && f.layout.front > 0
	otherCounts := slices.ContainsFunc(all, func(h *hypothesis) bool {
		return h.link.proven() && h.link.headers.counted() && h.link.layout.delivered().packets > 0
	})
	hidesHeader := hasInsertZone && d.format().Framed() && !d.hints.keys.Has("insert_zone") && d.hasHeaderInFront()
	open := hidesHeader || len(d.wrapper) > 0 && (dumped || hasInsertZone || otherCounts || len(d.frames) == 1)
	if open && !d.checked() && !f.headers.counted() {
		d.grave("no CRC or count shows where the frames start in their records; give record_header")
	}
}

// hasHeaderInFront reports whether what is taken for an insert zone and a pointer looks like a primary header.
func (h *hypothesis) hasHeaderInFront() bool {
	const pointerOctets = 2
	frames := h.frames[:min(len(h.frames), framesToScreen)]
	for at := 1; at <= h.link.layout.front+pointerOctets; at++ {
		inner := withoutHeader(frames, at)
		for _, name := range fixedLengthProtocols {
			fit := fitHeaders(name, inner)
			if 4*fit.usual > 3*len(frames) && fit.fewSpacecraft() {
				return true
			}
		}
	}
	return false
}

// aboutTrailer doubts a trailer in which frames start, as they do if a rota of channels is taken for one long frame.
func (d *doubtList) aboutTrailer() {
	const longestRota = 8
	f := &d.link
	length := d.channel.FrameLength
	for turns := 2; turns <= longestRota && length > 0; turns++ {
		part := length / turns
		if length%turns != 0 || f.layout.tail+f.check.trailer < length-part {
			continue
		}
		var second [][]byte
		for _, frame := range d.frames[:min(len(d.frames), framesToScreen)] {
			second = append(second, frame[min(len(frame), part):min(len(frame), 2*part)])
		}
		if fit := fitHeaders(f.protocol, second); 2*fit.usual > len(second) {
			d.grave("the trailer seems to hold frames too; if it does, give frame_length: %d", part)
			return
		}
	}
}

// aboutOtherProtocols doubts a protocol that leaves out frames whose FECF is right, and whose counts follow on as those
// of another.
func (d *doubtList) aboutOtherProtocols() {
	const fewest = 3
	f := &d.link
	if f.fecfPassed < f.headers.valid+fewest || f.protocol == record.Raw || f.inPLTU || d.hints.Protocol != "" {
		return
	}
	sound := f.check.passing(d.frames[:min(len(d.frames), maxFramesExamined)])
	for _, name := range markedProtocols {
		fit := fitHeaders(name, sound)
		if name != f.protocol && fit.inSequence >= fewest && fit.counted() {
			d.grave("%s with a right FECF seem to be %s; give protocol: %s or %s, for one link each",
				count(fit.valid, "frame"), name, f.protocol, name)
			return
		}
	}
}

// aboutOtherLengths doubts a frame length if, where the FECF stops being right, it is right at another length.
func (d *doubtList) aboutOtherLengths() {
	const fewest = 3
	f := &d.link
	if d.format() != sdr.Frames || d.channel.FrameLength == 0 || f.fecfPassed <= 1 || d.hints.FrameLength > 0 {
		return
	}
	rest := slices.Concat(longestFailingRun(d.frames, &f.check)...)
	for _, length := range frameLengthsIn(rest) {
		if length != d.channel.FrameLength && len(distinct(f.check.passing(cutFixed(rest, length)))) >= fewest {
			d.grave("some frames seem to have %d octets; split the input where the length changes, "+
				"or give frame_length", length)
			return
		}
	}
}

// longestFailingRun returns the most frames in a row whose FECF is wrong.
func longestFailingRun(frames [][]byte, check *frameCheck) [][]byte {
	var longest [][]byte
	start := 0
	for i, frame := range frames {
		switch {
		case check.valid(frame):
			start = i + 1
		case i+1-start > len(longest):
			longest = frames[start : i+1]
		}
	}
	return longest
}
