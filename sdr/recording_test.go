package sdr

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

// saveRecording writes a SigMF recording of signed octets, and returns the path of its metadata.
func saveRecording(t testing.TB, global, captures, dataset string, samples []byte) string {
	folder := t.TempDir()
	path := filepath.Join(folder, "pass.sigmf-meta")
	meta := fmt.Sprintf(`{"global": {"core:datatype": "ri8" %s}, "captures": [%s]}`, global, captures)
	require.NoError(t, os.WriteFile(path, []byte(meta), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, dataset), samples, 0o600))
	return path
}

func readSaved(t testing.TB, path string) heard {
	samples, err := os.ReadFile(DataFile(path))
	require.NoError(t, err)
	return read(t, Options{Format: S8, File: path}, samples)
}

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

func TestSigMFOffset(t *testing.T) {
	const captures = `{"core:sample_start": %d}, {"core:sample_start": %d, "core:datetime": "2026-03-01T12:00:00Z"}`
	for _, first := range []int{1000, 0} { // some recorders count from the start of the file all the same
		path := saveRecording(t, `, "core:offset": 1000`, fmt.Sprintf(captures, first, first+3), "pass.sigmf-data", make([]byte, 5))
		assert.Equal(t, map[int]time.Time{3: noon}, readSaved(t, path).times)
	}
}

func TestSigMFGlobalIndex(t *testing.T) {
	h := readSaved(t, saveRecording(t, "", `{"core:sample_start": 0, "core:global_index": 50},
		{"core:sample_start": 2, "core:global_index": 59}, {"core:sample_start": 3, "core:global_index": 60},
		{"core:sample_start": 4, "core:global_index": 0}`, "pass.sigmf-data", make([]byte, 5)))
	require.Equal(t, []EventKind{Gap, Restarted}, h.kinds())
	assert.EqualValues(t, 7, h.events[0].Lost)
}

func TestSigMFDatasetWithHeaders(t *testing.T) {
	path := saveRecording(t, `, "core:dataset": "raw.dat", "core:trailing_bytes": 3`,
		`{"core:sample_start": 0, "core:header_bytes": 4}, {"core:sample_start": 2, "core:header_bytes": 2}`,
		"raw.dat", []byte("HEAD\x01\x02HH\x03END"))
	assert.Equal(t, []float32{1, 2, 3}, readSaved(t, path).symbols)
	assert.EqualValues(t, 4, DataOffset(path))
}

func TestASigMFDatasetStaysInItsFolder(t *testing.T) {
	outside := filepath.Join(t.TempDir(), "other")
	require.NoError(t, os.WriteFile(outside, nil, 0o600))
	for _, name := range []string{"../other", outside, "link"} {
		path := saveRecording(t, fmt.Sprintf(`, "core:dataset": %q`, name), "", "unused", nil)
		require.NoError(t, os.Symlink(outside, filepath.Join(filepath.Dir(path), "link")))
		_, err := FormatOf(path)
		require.ErrorContains(t, err, "same folder")
		assert.Equal(t, "pass.sigmf-data", filepath.Base(DataFile(path)))
	}
}

func TestSigMFDates(t *testing.T) {
	for text, after := range map[string]time.Duration{
		"2026-03-01T12:00:00+0000":          0,
		"2026-03-01 12:00:00":               0,
		"2026-03-01t12:00:00,25z":           250 * time.Millisecond,
		"2026-03-01 12:00:00 UTC":           0,
		"20260301T120000Z":                  0,
		"2026-03-01T17:30:00+05:30":         0,
		"2026-03-01T04:00:00-08":            0,
		"2026-03-01T12:00:00+00:00Z":        0,
		"2026-03-01T11:59:60.5Z":            500 * time.Millisecond,
		"2026-03-01T12:00:00.000000001999Z": time.Nanosecond,
	} {
		var got sigmf.Time
		require.NoError(t, json.Unmarshal([]byte(`"`+text+`"`), &got))
		assert.Equal(t, noon.Add(after), got.Time, text)
	}
	for _, text := range []string{"01/03/2026 12:00:00", "2026-02-30T12:00:00Z", "2026-03-01"} {
		assert.ErrorContains(t, json.Unmarshal([]byte(`"`+text+`"`), new(sigmf.Time)), "write it as", text)
	}
}

func FuzzSigMF(f *testing.F) {
	f.Add(`{"global": {"core:datatype": "ci16_be", "core:offset": 2, "core:sample_rate": 9600}, "captures": [
		{"core:sample_start": 2, "core:header_bytes": 3, "core:datetime": "2016-12-31 23:59:60+0000"},
		{"core:sample_start": 4, "core:global_index": 90}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var meta sigmf.Meta
		if json.Unmarshal([]byte(text), &meta) != nil {
			return
		}
		r := newRecorder()
		require.NoError(t, readRecording(bytes.NewReader(make([]byte, 64)), "", meta, newSymbolParser(S8, r)))
		assert.LessOrEqual(t, len(r.symbols), 64)
	})
}
