package probe

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// stationWrappers are the ways in which wrapLikeAStation saves frames.
var stationWrappers = []string{
	"unix time", "length", "little-endian length", "label", "file header", "header and trailer", "time in hex",
	"log in hex", "xxd -p", "hexdump -C", "C array", "gzip", "lsb",
}

// wrapLikeAStation returns a file of frames, or of CADUs or CLTUs.
func wrapLikeAStation(rng *rand.Rand, wrapper string, frames [][]byte) []byte {
	whole := slices.Concat(frames...)
	switch wrapper {
	case "xxd -p":
		return eachOf(slices.Collect(slices.Chunk(whole, 30)), func(_ int, row []byte) []byte {
			return fmt.Appendf(nil, "%x\n", row)
		})
	case "hexdump -C":
		return []byte(hex.Dump(whole))
	case "gzip":
		return gzipped(whole)
	case "lsb":
		for i, octet := range whole {
			whole[i] = bits.Reverse8(octet)
		}
		return whole
	case "file header":
		return append(fmt.Appendf(nil, "%-*s", between(rng, 24, 300), "STATION 7 PASS 1234"), whole...)
	case "C array":
		rows := eachOf(frames, func(_ int, frame []byte) []byte {
			return fmt.Appendf(nil, "  {%s},\n", strings.ReplaceAll(fmt.Sprintf("% #x", frame), " ", ", "))
		})
		return fmt.Appendf(nil, "const uint8_t frames[][2048] = {\n%s};\n", rows)
	}
	start := between(rng, 1_400_000_000, 1_900_000_000)
	return eachOf(frames, func(i int, frame []byte) []byte {
		seconds := bigEndian(nil, start+i/3, 4)
		switch wrapper {
		case "unix time":
			return slices.Concat(bigEndian(seconds, rng.IntN(1_000_000), 4), frame)
		case "length":
			return append(bigEndian(nil, len(frame), 4), frame...)
		case "little-endian length":
			return append(binary.LittleEndian.AppendUint16(nil, uint16(len(frame))), frame...)
		case "label":
			label := bigEndian([]byte("TEST2I000800"), 100+len(frame), 8)
			return slices.Concat(label, seconds, bigEndian(nil, i, 4), make([]byte, 92), frame)
		case "header and trailer":
			return slices.Concat(bigEndian([]byte{0x49, 0x96, 0x02, 0xD2}, len(frame)+16, 4), seconds, frame,
				[]byte{0xB6, 0x69, 0xFD, 0x2E})
		case "time in hex":
			return fmt.Appendf(nil, "%x%x\n", seconds, frame)
		}
		return fmt.Appendf(nil, "2026-03-01 12:%02d:%02d|%X\r\n", i/60%60, i%60, frame)
	})
}

func eachOf(pieces [][]byte, write func(i int, piece []byte) []byte) (file []byte) {
	for i, piece := range pieces {
		file = append(file, write(i, piece)...)
	}
	return file
}

// frameSink keeps the frames that a link delivers.
type frameSink struct{ frames [][]byte }

func (s *frameSink) Frame(f *record.Frame) { s.frames = append(s.frames, bytes.Clone(f.Frame)) }
func (*frameSink) Packet(*record.Packet)   {}
func (*frameSink) Event(events.Event)      {}

// framesOf runs a file through the pipeline of a link.
func framesOf(t testing.TB, side *config.Side, file []byte) [][]byte {
	var sink frameSink
	receiver, err := pipeline.NewReceiver("main", side, noVault{}, &sink)
	require.NoError(t, err)
	options := receiver.Options()
	options.Recorded = true
	require.NoError(t, sdr.Read(sdr.Inflate(bytes.NewReader(file)), options, receiver))
	receiver.End()
	return sink.frames
}

func requireProbedFrames(t *testing.T, want [][]byte, file []byte, name string) *Report {
	t.Helper()
	report := run(t, file, "")
	require.True(t, report.Found, "%s: %s", name, report.Summary)
	got := framesOf(t, load(t, report.Text()), file)
	require.True(t, slices.EqualFunc(want, got, bytes.Equal), "%s: %d frames with\n%s", name, len(got), report.Text())
	return report
}

func TestFramesAreFoundInEveryWrapper(t *testing.T) {
	for _, keys := range []string{"tm, frame_length: 223", "aos, frame_length: 200, fecf: none", "tc"} {
		frames := makeFrames(t, seeded(1), sideOf(t, "scid: 77, protocol: "+keys), 24)
		for _, wrapper := range stationWrappers {
			if wrapper != "header and trailer" || !strings.Contains(keys, "none") { // only an FECF shows a frame's end
				requireProbedFrames(t, frames, wrapLikeAStation(seeded(2), wrapper, frames), keys+" in "+wrapper)
			}
		}
	}
}

func TestCADUsAndCLTUsAreFoundInEveryWrapper(t *testing.T) {
	fullSizeOnly(t)
	for _, keys := range []string{"tm, frame_length: 223, code: rs223", "tc"} {
		side := sideOf(t, "scid: 77, protocol: "+keys)
		frames := makeFrames(t, seeded(1), side, 12)
		var units [][]byte
		for i := range frames {
			units = append(units, encode(sdr.Packed, transmit(t, seeded(1), side, frames[i:i+1])))
		}
		for _, wrapper := range stationWrappers {
			requireProbedFrames(t, frames, wrapLikeAStation(seeded(2), wrapper, units), keys+" in "+wrapper)
		}
	}
}

// A Unix time has the version of AOS, and the true header can pass for an insert zone.
func TestATimeStampIsNoAOSHeader(t *testing.T) {
	frames := makeFrames(t, seeded(1), sideOf(t, "protocol: aos, scid: 77, frame_length: 200, fecf: none"), 40)
	file := eachOf(frames, func(i int, frame []byte) []byte {
		return append(bigEndian(bigEndian(nil, 1_700_000_000+i, 4), 777*i, 4), frame...)
	})
	report := requireProbedFrames(t, frames, file, "stamped")
	assert.Equal(t, 8, load(t, report.Text()).RecordHeader)
}

func TestWhatFollowsAnFECFIsTheStations(t *testing.T) {
	frames := makeFrames(t, seeded(1), sideOf(t, "protocol: tm, scid: 77, frame_length: 223"), 20)
	file := eachOf(frames, func(i int, frame []byte) []byte { return slices.Concat(frame, bigEndian(nil, 1<<40+i, 6)) })
	report := requireProbedFrames(t, frames, file, "trailer")
	assert.Equal(t, 6, load(t, report.Text()).RecordTrailer)
}

func TestAGivenWrappingIsTakenOff(t *testing.T) {
	frames := makeFrames(t, seeded(1), sideOf(t, "protocol: tm, scid: 77, frame_length: 223"), 12)
	for wrapper, hints := range map[string]string{
		"length":    "record_length_field: u32be",
		"unix time": "record_header: 8",
		"xxd -p":    "hex_dump: true",
		"lsb":       "bit_order: lsb",
	} {
		file := wrapLikeAStation(seeded(1), wrapper, frames)
		report := run(t, file, hints)
		require.True(t, report.Found, "%s: %s", hints, report.Summary)
		assert.Equal(t, frames, framesOf(t, load(t, report.Text()), file), hints)
	}
}

func TestRareFormatsOfSymbolsAreFound(t *testing.T) {
	long(t)
	formats := []sdr.Format{sdr.F32BE, sdr.S16BE, sdr.F64, sdr.F64BE, sdr.U3, sdr.S3, sdr.SM3, sdr.U4}
	for _, format := range sampleOf(formats, 2) {
		frames, file := signal(t, 1, concatenated+", format: "+string(format), 4, 3)
		report := requireProbedFrames(t, frames, file, string(format))
		found := load(t, report.Text()).Format
		assert.True(t, found == format || format == sdr.S3 && found == sdr.U3, found) // they differ only in a weak signal
	}
}

func TestOnlyTheStartOfAHugeGzipIsInflated(t *testing.T) {
	member := gzipped(make([]byte, 1<<20))
	p, err := newProber(t.Context(), Input{Data: Octets(bytes.Repeat(member, 4096))})
	require.NoError(t, err)
	p.inflate()
	assert.EqualValues(t, MaxInput, p.in.Data.Size())
}

func TestAdviceForAWrappedDatagramWorks(t *testing.T) {
	const link = "protocol: tm, frame_length: 223, format: frames"
	frames := makeFrames(t, seeded(1), sideOf(t, link+", scid: 77"), 20)
	for name, header := range map[string][]byte{"marker": markerTM, "station": {0x65, 0x53, 0xF1, 0, 0, 0, 0, 9}} {
		file := eachOf(frames, func(_ int, frame []byte) []byte { return slices.Concat(header, frame) })
		report, err := RunOnLink(t.Context(), sideOf(t, link), file)
		require.NoError(t, err)
		advice := report.Advise(sideOf(t, link))
		require.NotNil(t, advice, name)
		advised, err := config.ResolveSide(advice.Settings, "")
		require.NoError(t, err)
		assert.Equal(t, frames, framesOf(t, advised, file), advice.Text)
	}
}

func TestWrappedMissionsAreRightOrUnsure(t *testing.T) {
	missions := size(5, 1000)
	right := 0
	for seed := range uint64(missions) {
		rng := seeded(1<<32 + seed)
		m := newMission(rng)
		sent := m.fly()
		wrapper := stationWrappers[int(seed)%len(stationWrappers)]
		file := wrapLikeAStation(rng, wrapper, sent.frames)
		report := run(t, file, "")
		if !report.Found {
			t.Logf("seed %d, %s %s in %s: %s", seed, count(m.frames, "frame"), m.protocol, wrapper, report.Summary)
			continue
		}
		fault := sent.compare(packetsOf(t, load(t, report.Text()), file), m)
		if assert.Empty(t, fault, "seed %d, in %s: %v\n%s", seed, wrapper, m, report.Text()) {
			right++
		}
	}
	t.Logf("right in %d of %d", right, missions)
}
