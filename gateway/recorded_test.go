package gateway_test

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// Frames that spacepackets-py made must give their packets, and those that it read must still be what we make.
func TestRecordedUSLPWithSpacepackets(t *testing.T) {
	var recording struct {
		Cases []struct {
			MadeBy          string `json:"made_by"`
			Flags           string
			Frames, Packets []fixture.Hex
		}
	}
	text, err := os.ReadFile(fixture.Path("peers/spacepackets_uslp.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &recording))
	require.NotEmpty(t, recording.Cases)
	for i, c := range recording.Cases {
		frames := hexLines(c.Frames)
		packets := hexLines(c.Packets)
		assert.Equal(t, packets, must(t, frames, "decode - --emit packets "+c.Flags), "case %d", i)
		if c.MadeBy == "uslpgw" {
			assert.Equal(t, frames, must(t, packets, "encode - --input packets --vcid 5 "+c.Flags), "case %d", i)
		}
	}
}
