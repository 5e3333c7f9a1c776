package flowgraphs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestInstallGoesWhereCompanionLooks(t *testing.T) {
	user := t.TempDir()
	install := func(env string, args ...string) (string, error) {
		cmd := exec.Command(fixture.Binary(t), append([]string{"gnuradio", "install"}, args...)...)
		cmd.Env = []string{"HOME=" + user, "USERPROFILE=" + user, env}
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	expect := func(dir, env string, args ...string) {
		said, err := install(env, args...)
		require.NoError(t, err, said)
		assert.Contains(t, said, filepath.Join(user, dir, "uslpgw")+"\n")
		for _, name := range []string{"uslpgw_symbol_sink.block.yml", "uslpgw_gr/__init__.py", "uslpgw/replay.grc"} {
			assert.FileExists(t, filepath.Join(user, dir, name))
		}
	}
	expect(".grc_gnuradio", "A=1")
	expect(".grc_gnuradio", "A=2")
	require.NoError(t, os.MkdirAll(filepath.Join(user, ".local/state/gnuradio"), 0o700))
	expect(".local/state/gnuradio", "A=3")
	expect("hier", "GRC_HIER_PATH="+filepath.Join(user, "hier"))
	expect("own", "A=4", "--dir", filepath.Join(user, "own"))

	said, err := install("A=5", "--dir", fixture.Write(t, "file", ""))
	require.Error(t, err)
	assert.Contains(t, said, "name a folder that you can write to")
}

// grcc succeeds even when it does not know a block, and leaves the block out.
func TestEveryFlowgraphCompilesWhole(t *testing.T) {
	said := needGNURadio(t)
	assert.NotContains(t, strings.ToLower(said), "error")
	var used string
	all, _ := filepath.Glob("*.grc")
	require.Len(t, all, 7)
	for _, path := range append(all, "testdata/every_block.grc") {
		source := string(read(t, path))
		script := string(read(t, filepath.Join(home, strings.TrimSuffix(filepath.Base(path), "grc")+"py")))
		assert.Equal(t, strings.Count(source, "\n- ["), strings.Count(script, "connect(("), "connections of %s", path)
		used += source
	}
	blocks, _ := filepath.Glob("blocks/*.block.yml")
	for _, path := range blocks {
		assert.Contains(t, used, "id: "+strings.TrimSuffix(filepath.Base(path), ".block.yml")+"\n")
	}
}

func TestMistakesAreNamed(t *testing.T) {
	needGNURadio(t)
	file, nowhere := fixture.Write(t, "pass.cf32", "8 octets"), "ipc://"+socket(t)
	sent := filepath.Join(t.TempDir(), "sent") // not file, which a sink would empty before a source had opened it
	meta := fixture.Write(t, "pass.sigmf-meta", `{"global": {"core:datatype": "ci8", "core:sample_rate": 48000}}`)
	for want, args := range map[string][]string{
		"there is no recording absent.cf32":           {"bpsk_receiver", "--to-gateway", nowhere, "--radio", "absent.cf32"},
		"has 48000 samples per second; set samp_rate": {"bpsk_receiver", "--to-gateway", nowhere, "--radio", meta},
		"at most half of samp_rate":                   {"qpsk_receiver", "--to-gateway", nowhere, "--radio", file, "--baud", "600k"},
		"whole number of the subcarrier's cycles":     {"tc_transmitter", "--from-gateway", nowhere, "--radio", sent, "--subcarrier", "15k"},
		"written as complex float32":                  {"tc_transmitter", "--from-gateway", nowhere, "--radio", sent + ".wav"},
		"samp_rate must be 8 times the rate": {"prox1_transceiver", "--to-gateway", nowhere, "--from-gateway", "ipc://" + socket(t),
			"--control", "ipc://" + socket(t), "--rx-radio", file, "--tx-radio", sent, "--tx-rate", "256k"},
	} {
		f := start(t, args[0], args[1:]...)
		require.Error(t, f.Wait(t))
		assert.Contains(t, f.Log.String(), want)
	}
}
