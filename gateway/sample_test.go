//go:build unix

package gateway_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const decodeSample = "decode - --format s8 --protocol tm --scid 42 --frame-length 223 --conv 1/2 --code rs223"

func TestTheSampleCarriesItsTelemetry(t *testing.T) {
	const headerOctets = 6
	var got strings.Builder
	packets := must(t, projectFile(t, "docs/samples/pass.s8"), decodeSample, "--emit", "packets")
	for digits := range strings.FieldsSeq(packets) {
		apid, err := strconv.ParseUint(digits[:4], 16, 11)
		require.NoError(t, err)
		fmt.Fprintf(&got, "%d %s", apid, fixture.Octets(t, digits)[headerOctets:])
	}
	assert.Equal(t, projectFile(t, "docs/samples/telemetry.txt"), got.String())
}

// The noise is rounded from floats, which processors may compute differently, so the frames are compared.
func TestTheSampleFollowsItsRecipe(t *testing.T) {
	bin := t.TempDir()
	require.NoError(t, os.Symlink(fixture.Binary(t), filepath.Join(bin, "uslpgw")))
	var complaints strings.Builder
	recipe := exec.CommandContext(t.Context(), "sh", filepath.Join(fixture.Root(), "docs/samples/record.sh"))
	recipe.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
	recipe.Stderr = &complaints
	made, err := recipe.Output()
	require.NoError(t, err, complaints.String())

	kept := projectFile(t, "docs/samples/pass.s8")
	assert.Zero(t, len(made)-len(kept), "more symbols than the sample has")
	assert.Equal(t, must(t, kept, decodeSample), must(t, string(made), decodeSample))
}

// projectFile reads a file by its path from the root of the project.
func projectFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(fixture.Root(), path))
	require.NoError(t, err)
	return string(content)
}
