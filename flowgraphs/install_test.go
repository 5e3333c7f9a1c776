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
	for want, args := range map[string][]string{
		"needs 1200000 samples a second":          {"qpsk_receiver", "--to-gateway", nowhere, "--radio", file, "--baud", "600k"},
		"whole number of the subcarrier's cycles": {"tc_transmitter", "--from-gateway", nowhere, "--radio", sent, "--subcarrier", "15k"},
		"samp_rate must be 4 times the rate": {"prox1_transceiver", "--to-gateway", nowhere, "--from-gateway", "ipc://" + socket(t),
			"--control", "ipc://" + socket(t), "--rx-radio", file, "--tx-radio", sent, "--tx-rate", "512k"},
	} {
		f := start(t, args[0], args[1:]...)
		require.Error(t, f.Wait(t))
		assert.Contains(t, f.Log.String(), want)
		assert.Equal(t, 1, strings.Count(f.Log.String(), "\n"), &f.Log)
	}
}

// The messages of the two Python flowgraphs are in testdata/blocks_test.py. These are the ways that they get out.
func TestRunNamesMistakesInOneLine(t *testing.T) {
	needPython(t)
	for words, want := range map[string]string{
		"receiverr":                      `there is no flowgraph "receiverr"; choose from receiver, transmitter, bpsk_rec`,
		"--radio x":                      "name the flowgraph first",
		"receiver --profile trisar":      "did you mean trisat?",
		"receiver --profile=tm-turbo":    "names no waveform",
		"receiver --radio absent.cf32":   "there is no recording absent.cf32",
		"bpsk_receiver --baud 9600baudy": "argument --baud: ",
	} {
		cmd := flowgraph(t, words)
		said, _ := cmd.CombinedOutput() // the status is checked
		assert.Equal(t, 2, cmd.ProcessState.ExitCode(), words)
		assert.Regexp(t, "^uslpgw: .*\n$", string(said))
		assert.Contains(t, string(said), want)
	}
	cmd := flowgraph(t, "receiver")
	cmd.Env = append(cmd.Env, "USLPGW_PYTHON=/absent")
	said, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(said), "found no Python that has GNU Radio")
}
