package probe

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
)

func TestAdviceNamesOnlyWhatMustChange(t *testing.T) {
	_, file := signal(t, 1, concatenated, 5, 3)
	const rest = "; the recent input then gives 5 frames"
	for keys, want := range map[string]string{
		concatenated:                        "",
		concatenated + ", format: c64":      "",
		concatenated + ", modulation: qpsk": "",
		concatenated + ", format: s8":       "set format: f32" + rest,
		concatenated + ", marker: 0123A5F0": "leave out marker" + rest,
		"protocol: tm, frame_length: 223, code: rs223, conv: 1/2, nrzm: true": "set nrzm: false" + rest,
		"protocol: tm, frame_length: 223, code: rs223, conv: 1/2, scid: 7":    "set scid: 42" + rest,
		"protocol: tm, frame_length: 223, code: turbo, code_rate: 1/6":        "set conv: 1/2, convention: ccsds, code: rs223, interleave: 1, basis: dual, and leave out code_rate" + rest,
		"protocol: aos, frame_length: 200, code: rs223, conv: 1/2":            "set protocol: tm, frame_length: 223" + rest,
	} {
		side := sideOf(t, keys)
		report, err := RunOnLink(t.Context(), side, file)
		require.NoError(t, err)
		if advice := report.Advise(side); want == "" {
			assert.Nil(t, advice, keys)
		} else if assert.NotNil(t, advice, keys) {
			assert.Equal(t, want, advice.Text)
		}
	}
}

func TestAdviceKeepsAMissionsOwnMarker(t *testing.T) {
	_, file := signal(t, 1, concatenated+", marker: 0123A5F0", 5, 3)
	side := sideOf(t, concatenated+", marker: 0123A5F0, basis: conventional")
	report, err := RunOnLink(t.Context(), side, file)
	require.NoError(t, err)
	assert.Contains(t, report.Advise(side).Text, "set basis: dual;")
}

type recorder struct{ *Recording }

func (r recorder) Data(d sdr.Data) { r.Add(d) }
func (recorder) Event(sdr.Event)   {}

func TestARecordingGivesBackTheLastOctets(t *testing.T) {
	b := random(seeded(1), RecordingSize+4000)
	for _, format := range []sdr.Format{sdr.F32, sdr.C64, sdr.S16, sdr.S8, sdr.U8, sdr.Packed} {
		in := b
		if format != sdr.F32 {
			in = b[:8000]
		}
		r := NewRecording(format)
		require.NoError(t, sdr.Read(bytes.NewReader(in), sdr.Options{Format: format}, recorder{r}))
		assert.True(t, bytes.Equal(in[max(0, len(in)-RecordingSize):], r.Since(0)), format)
		assert.Equal(t, in[len(in)-96:], r.Since(r.Taken()-100), format)
		assert.Empty(t, r.Since(r.Taken()))
	}
}

func TestARecordingStaysAlignedOverWhatItSkips(t *testing.T) {
	r := NewRecording(sdr.S8)
	r.Skip(sdr.Data{Soft: make([]int8, 1003)})
	r.Add(sdr.Data{Soft: []int8{3, 4, 5, 6, 7, 8}})
	assert.Equal(t, []byte{0, 0, 0, 3, 4, 5, 6, 7, 8}, r.Since(0))
}
