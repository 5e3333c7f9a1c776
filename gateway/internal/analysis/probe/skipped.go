package probe

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/uslpgw/uslpgw/sdr"
)

// This file looks at what a cut leaves out. True frames in it would be lost, however good those that it keeps are.

// skipsFrames reports whether the records around a hypothesis's frames seem to hold other frames.
func (p *prober) skipsFrames(h *hypothesis) bool {
	if h.format() != sdr.Frames || len(h.wrapper) == 0 {
		return false
	}
	input := p.read(0, decodedOctets)
	return h.missesMarkers(input) || h.isSparseIn(input)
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
	return h.channel.FrameLength > 0 && 5*octets < 3*len(input) && !h.link.headers.counted()
}

// aboutFileHeader doubts a file header that has room for a frame, and in which one seems to start.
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
	if slices.ContainsFunc(d.frames[:min(len(d.frames), framesToJudge)], startsInHeader) {
		d.grave("the first %d octets may hold frames; if they do not, give file_header: %d", octets, octets)
	}
}

// aboutDumpedRecords doubts records in a hex dump if nothing would show a frame that was lost in reading it.
func (d *doubtList) aboutDumpedRecords(dumped bool) {
	if dumped && len(d.wrapper) > 0 && !d.checked() && !d.link.headers.counted() {
		d.grave("no CRC or count shows that the dump is cut into the right records; give hex_dump and record_header")
	}
}
