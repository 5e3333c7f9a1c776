package sdr

import (
	"fmt"
	"io"
	"os"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

// DataFile returns the file that holds a recording's samples. That is path itself, unless it names a SigMF recording.
func DataFile(path string) string { return sigmf.Dataset(path) }

// DataOffset returns the octets that stand before the first sample in a recording's DataFile.
func DataOffset(path string) int64 {
	if !sigmf.Is(path) {
		return 0
	}
	meta, _ := sigmf.Load(path) // without metadata there is no header
	if segments := meta.Segments(); len(segments) > 0 && segments[0].After == 0 {
		return max(0, segments[0].HeaderBytes)
	}
	return 0
}

// sigmfFormats has the real datatypes. A complex one is read as two symbols.
var sigmfFormats = map[string]Format{
	"f32_le": F32, "f32_be": F32BE, "f64_le": F64, "f64_be": F64BE, "i16_le": S16, "i16_be": S16BE, "i8": S8, "u8": U8,
}

func sigmfFormat(path string) (Format, error) {
	meta, err := sigmf.Load(path)
	if err != nil {
		return "", err
	}
	f, ok := sigmfFormats[meta.Number()]
	switch {
	case !ok:
		return "", fmt.Errorf("%s has the SigMF datatype %q; convert it to real or complex f32, f64, i16, i8 or u8",
			path, meta.Global.Datatype)
	case f == F32 && meta.Complex():
		return C64, nil
	}
	return f, nil
}

// readRecording reads a SigMF dataset. It leaves out what is not samples, gives the first symbol of each capture its
// time, and reports the samples that the recorder lost.
func readRecording(r io.Reader, path string, meta sigmf.Meta, p *symbolParser) error {
	defer p.end()
	symbolOctets := p.octets / p.symbols
	if own, ok := sigmfFormats[meta.Number()]; ok {
		symbolOctets = layouts[own].octets
	}
	sampleOctets := int64(max(symbolOctets, 1))
	if meta.Complex() {
		sampleOctets *= 2
	}
	perSample := float64(sampleOctets) * float64(p.symbols) / float64(p.octets)
	p.rate = max(meta.Global.SampleRate*perSample, 0)

	if info, err := os.Stat(DataFile(path)); err == nil && meta.Global.TrailingBytes > 0 {
		r = io.LimitReader(r, info.Size()-meta.Global.TrailingBytes)
	}
	for _, segment := range meta.Segments() {
		if err := pump(io.LimitReader(r, segment.After*sampleOctets), p.push); err != nil {
			return err
		}
		if _, err := io.Copy(io.Discard, io.LimitReader(r, segment.HeaderBytes)); err != nil {
			return err
		}
		if segment.Lost > 0 {
			text := fmt.Sprintf("core:global_index shows that the recorder lost %d samples", segment.Lost)
			p.h.Event(Event{Kind: Gap, Lost: int64(float64(segment.Lost) * perSample), Text: text})
		} else if segment.Lost < 0 {
			report(p.h, Restarted, "core:global_index goes back, so the recorder has restarted")
			p.rate = max(meta.Global.SampleRate*perSample, 0)
		}
		p.time = segment.Time
	}
	return pump(r, p.push)
}
