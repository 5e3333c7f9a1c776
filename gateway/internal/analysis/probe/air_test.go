package probe

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type recording struct {
	Name, File, Format string
	Coding             struct {
		ReedSolomon *struct{} `json:"reed_solomon"`
		FrameLength int       `json:"frame_length"`
	}
	Link *struct {
		Protocol   string
		SCID       uint16
		FECF, OCF  bool
		InsertZone int `json:"insert_zone"`
	}
	Frames struct{ File, Compare string }
}

func readAir(t *testing.T, name string) []byte {
	b, err := os.ReadFile(fixture.Shared(t, "vectors/air/"+name))
	require.NoError(t, err)
	return b
}

// The probe gets neither hints nor the files' names.
func TestRecordingsOfRealSpacecraft(t *testing.T) {
	long(t)
	var index struct{ Cases []recording }
	require.NoError(t, json.Unmarshal(readAir(t, "index.json"), &index))
	for _, r := range slices.DeleteFunc(index.Cases, func(r recording) bool { return r.Name == "voyager-1" }) {
		t.Run(r.Name, func(t *testing.T) {
			file := readAir(t, r.File)
			report := run(t, file, "")
			require.True(t, report.Found, report.Summary)
			r.checkLink(t, load(t, report.Text()))
			if r.Format == "frames" {
				return
			}
			right := slices.IndexFunc(report.Candidates, func(c Candidate) bool { return r.listed(t, decode(t, load(t, c.YAML), file)) })
			require.GreaterOrEqual(t, right, 0, report.Text())
			if r.Coding.ReedSolomon != nil {
				assert.Len(t, report.Candidates, 1)
			}
		})
	}
}

func (r *recording) checkLink(t *testing.T, side *config.Side) {
	if r.Link == nil {
		assert.EqualValues(t, "raw", side.Protocol)
		return
	}
	assert.EqualValues(t, strings.ToLower(r.Link.Protocol), side.Protocol)
	assert.Equal(t, r.Coding.FrameLength, side.FrameLength)
	assert.Equal(t, []uint16{r.Link.SCID}, side.SCID)
	assert.Equal(t, r.Link.FECF, side.FECF == config.CRC16)
	assert.Equal(t, r.Link.InsertZone, side.InsertZone)
	assert.Equal(t, r.Link.OCF, side.OCF)
}

// listed says whether these are the frames that other decoders got.
func (r *recording) listed(t *testing.T, got [][]byte) bool {
	want := strings.Fields(string(readAir(t, r.Frames.File)))
	if r.Frames.Compare == "exact" && len(got) != len(want) {
		return false
	}
	for _, frame := range got {
		if len(want) > 0 && slices.Equal(frame, fixture.Octets(t, want[0])) {
			want = want[1:]
		}
	}
	return len(want) == 0
}

// The listed frames are all that lies between markers. They hold a Reed-Solomon codeblock, and then one more octet.
func TestBlueWalkerHasAnOuterCode(t *testing.T) {
	report := run(t, readAir(t, "bluewalker-3.f32"), "")
	require.Len(t, report.Candidates, 2)
	assert.Contains(t, report.Summary, "69 frames decoded as raw frames of 290 octets")
	assert.Contains(t, report.Summary, "code rs223, interleave 2")
	assert.Contains(t, report.Text(), "2. code: none, frame_length: 355")
}

func TestVoyagerNeedsNoHint(t *testing.T) {
	file := readAir(t, "voyager-1.f32")
	for _, hints := range []string{"", "marker: 03915ED3"}[:size(1, 2)] {
		report := run(t, file, hints)
		require.True(t, report.Found, report.Summary)
		assert.Equal(t, sideOf(t, "profile: voyager-1").CS, load(t, report.Text()).CS, hints)
	}
}

func TestVoyagerIsFoundWithItsSymbolsPairedOtherwise(t *testing.T) {
	fullSizeOnly(t)
	file := readAir(t, "voyager-1.f32")
	pairedOtherwise := file[4:]
	assert.Equal(t, sideOf(t, "profile: voyager-1").CS, load(t, run(t, pairedOtherwise, "").Text()).CS)
}
