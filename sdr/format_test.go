package sdr

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

var symbolFormats = []Format{F32, S8, U8, S16, C64, Packed, Unpacked}

func TestSymbolFormats(t *testing.T) {
	nan := float32(math.NaN())
	for _, c := range []struct {
		format     Format
		sent, read []float32
		octets     string
	}{
		{F32, []float32{1, -0.25}, []float32{1, -0.25}, "0000803f 000080be"},
		{C64, []float32{1, -1, 0.5}, []float32{1, -1, 0.5, 0}, "0000803f 000080bf 0000003f 00000000"},
		{S8, []float32{1, -1, 0.02, 9, -9, nan}, []float32{32, -32, 1, 127, -127, 0}, "20 e0 01 7f 81 00"},
		{U8, []float32{1, -1, 0, 9, -9}, []float32{32, -32, 0, 127, -127}, "a0 60 80 ff 01"},
		{S16, []float32{1, -1, 9}, []float32{8192, -8192, 32767}, "0020 00e0 ff7f"},
		{Unpacked, []float32{0.1, -1, 0}, []float32{64, -64, -64}, "01 00 00"},
		{Packed, []float32{1, 1, -1, 1}, []float32{64, 64, -64, 64, -64, -64, -64, -64}, "d0"},
	} {
		t.Run(string(c.format), func(t *testing.T) {
			want := fixture.Octets(t, c.octets)
			for size := 1; size <= len(c.sent); size++ {
				e, got := NewEncoder(c.format), []byte(nil)
				for part := range slices.Chunk(c.sent, size) {
					got = e.AppendSymbols(got, part)
					assert.Zero(t, len(got)%layouts[c.format].octets)
				}
				assert.Equal(t, want, e.AppendEnd(got))
			}
			h := read(t, Options{Format: c.format}, want)
			assert.Equal(t, c.read, h.symbols)
			assert.Empty(t, h.events)
		})
	}
}

func TestCutItemIsReported(t *testing.T) {
	h := read(t, Options{Format: F32}, fixture.Octets(t, "0000803f 0000"))
	assert.Equal(t, []float32{1}, h.symbols)
	assert.Equal(t, []EventKind{Malformed}, h.kinds())
}

func TestReadDoesNotWaitToFillItsBuffer(t *testing.T) {
	r, w := io.Pipe()
	got, done := newRecorder(), make(chan error)
	go func() { done <- Read(r, Options{Format: S8}, got) }()
	write(t, w, []byte{5})
	got.count(t, 1)
	w.CloseWithError(io.ErrUnexpectedEOF)
	assert.ErrorIs(t, <-done, io.ErrUnexpectedEOF)
}

func TestFormatNames(t *testing.T) {
	assert.ErrorContains(t, Read(strings.NewReader(""), Options{Format: "float"}, discard{}), "use f32")
	assert.ErrorContains(t, Read(strings.NewReader(""), Options{Format: Frames}, discard{}), "frame_length")

	for path, want := range map[string]Format{"a.F32": F32, "a.f32.gz": F32, "a.soft": S8, "a.cadu": Packed, "a.frames.hex": Hex, "a.bin": "", "": ""} {
		f, err := FormatOf(path)
		require.NoError(t, err)
		assert.Equal(t, want, f, path)
	}
	for path, cure := range map[string]string{"a.u8": "unpacked", "a.wav": "demodulate", "a.f32.xz": "unpack", "a.pcap": "tshark", "a.sigmf-data": "together"} {
		_, err := FormatOf(path)
		assert.ErrorContains(t, err, cure)
	}
}

func TestSigMF(t *testing.T) {
	base := filepath.Join(t.TempDir(), "pass")
	save := func(global string) {
		require.NoError(t, os.WriteFile(base+".sigmf-meta", []byte("\ufeff"+`{"global": {`+global+`}, "captures": [
			{"core:sample_start": 0, "core:datetime": "2024-05-01T12:00:00.5Z"},
			{"core:sample_start": 2, "core:datetime": "2024-05-01T12:01:00Z"}]}`), 0o600))
	}
	save(`"core:datatype": "ci8", "core:sample_rate": 72000`)
	require.NoError(t, os.WriteFile(base+".sigmf-data", []byte{1, 2, 3, 4, 5, 6}, 0o600))
	f, err := FormatOf(base + ".sigmf-meta")
	require.NoError(t, err)
	_, r := listen(t, "file:"+base+".sigmf-meta", Options{Format: f})
	h := r.count(t, 6)
	assert.Equal(t, []float32{1, 2, 3, 4, 5, 6}, h.symbols)
	assert.Equal(t, map[int]float64{0: 144000}, h.rates)
	assert.Equal(t, map[int]time.Time{0: time.Date(2024, 5, 1, 12, 0, 0, 5e8, time.UTC), 4: time.Date(2024, 5, 1, 12, 1, 0, 0, time.UTC)}, h.times)

	for global, cure := range map[string]string{`"core:datatype": "cu32_be"`: "convert", `"core:num_channels": 2`: "channels", `,`: "not SigMF"} {
		save(global)
		_, err := FormatOf(base + ".sigmf-data")
		assert.ErrorContains(t, err, cure)
	}
}

func TestAdviceNamesTheFormatThatFits(t *testing.T) {
	as := func(f Format) []byte { return NewEncoder(f).AppendSymbols(make([]byte, 5000), noisy(40000)) }
	for _, c := range []struct{ is, told Format }{
		{F32, S8}, {F32, Packed}, {F32, S16}, {S8, F32}, {S8, Unpacked}, {S16, F32}, {Packed, F32}, {Packed, S8},
		{Packed, Unpacked}, {Unpacked, F32}, {Unpacked, S8}, {Unpacked, Packed},
	} {
		h := read(t, Options{Format: c.told}, as(c.is))
		require.Len(t, h.all(Advice), 1, c)
		assert.Contains(t, h.events[0].Text, "try format "+string(c.is), c)
	}
	for _, f := range symbolFormats {
		assert.Empty(t, read(t, Options{Format: f}, as(f)).events, f)
		for _, amplitude := range []float32{1e-6, 1, 2, 4, 1e6} {
			clean := noisy(40000)
			for i, v := range clean {
				clean[i] = float32(math.Copysign(float64(amplitude), float64(v)))
			}
			assert.Empty(t, read(t, Options{Format: f}, NewEncoder(f).AppendSymbols(nil, clean)).events, "%s at %g", f, amplitude)
		}
	}
	assert.Contains(t, read(t, Options{Format: F32}, []byte(strings.Repeat("1acffc1d0123456\n", 99))).events[0].Text, "format hex")
	assert.Empty(t, read(t, Options{Format: Packed}, []byte(strings.Repeat("\x35\x2E\xF8\x53", 2000))).events, "a Proximity-1 link that is idle")
}

func TestAdviceOnRecordings(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(fixture.Shared(t, "vectors/air"), "*"))
	require.NoError(t, err)
	judged := 0
	for _, path := range paths {
		f, _ := FormatOf(path)
		b, err := os.ReadFile(path)
		require.NoError(t, err)
		b = b[:min(len(b), 1<<15)]
		switch {
		case strings.HasSuffix(path, ".wav"):
			assert.Contains(t, read(t, Options{Format: F32}, b).events[0].Text, "WAV")
		case f == F32:
			assert.Contains(t, read(t, Options{Format: S8}, b).events[0].Text, "format f32", path)
			fallthrough
		case f == S8 || f == Packed:
			assert.Empty(t, read(t, Options{Format: f}, b).events, path)
			judged++
		}
	}
	assert.GreaterOrEqual(t, judged, 10)
}

func FuzzRead(f *testing.F) {
	formats := append([]Format{Frames, Hex, KISS, PDU}, symbolFormats...)
	for i, format := range formats {
		e := NewEncoder(format)
		f.Add(uint8(i), e.AppendSymbols(e.AppendFrame(nil, []byte{0xaa, 4, 0xc0, 0xdb}, time.Unix(1e9, 0)), noisy(16)))
	}
	for _, text := range hexForms {
		f.Add(uint8(1), []byte(text))
	}
	f.Fuzz(func(t *testing.T, format uint8, b []byte) {
		read(t, Options{Format: formats[int(format)%len(formats)], FrameLength: lengthFirst}, b)
	})
}
