package flowgraphs_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// home is the home folder of a user who has installed the blocks and compiled every flowgraph.
var home string

func TestMain(m *testing.M) {
	var err error
	if home, err = os.MkdirTemp("", "gr $x"); err != nil { // a name that YAML, Mako and Python could each trip on
		panic(err)
	}
	defer os.RemoveAll(home) //nolint:errcheck // only litter
	m.Run()
}

func userEnv() []string {
	return []string{"HOME=" + home, "XDG_STATE_HOME=", "XDG_CACHE_HOME=", "PYTHONDONTWRITEBYTECODE=", "GRC_HIER_PATH=" + filepath.Join(home, ".grc_gnuradio"),
		"SOAPY_SDR_PLUGIN_PATH=" + filepath.Join(home, "soapy"), "OPENBLAS_NUM_THREADS=1"}
}

// step is set-up that many tests share.
type step struct {
	once sync.Once
	said []byte
	err  error
}

func (s *step) run(t *testing.T, command func() *exec.Cmd) string {
	t.Helper()
	s.once.Do(func() {
		cmd := command()
		cmd.Env = append(os.Environ(), userEnv()...)
		s.said, s.err = cmd.CombinedOutput()
	})
	require.NoError(t, s.err, "%s", s.said)
	return string(s.said)
}

var installing, compiling, buildingRadio step

// needPython makes the test parallel. It is enough for uslpgw gnuradio run.
func needPython(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("the work is in other processes")
	}
	fixture.Program(t, "grcc")
	t.Parallel()
}

// needGNURadio makes the test parallel, and returns what grcc said of the flowgraphs.
func needGNURadio(t *testing.T) string {
	t.Helper()
	needPython(t)
	grcc, binary := fixture.Program(t, "grcc"), fixture.Binary(t)
	installing.run(t, func() *exec.Cmd { return exec.Command(binary, "gnuradio", "install") })
	return compiling.run(t, func() *exec.Cmd {
		all, _ := filepath.Glob(filepath.Join(home, ".grc_gnuradio", "uslpgw", "*.grc"))
		return exec.Command(grcc, append([]string{"-o", home, "testdata/every_block.grc"}, all...)...)
	})
}

// start runs a compiled flowgraph.
func start(t *testing.T, name string, args ...string) *fixture.Flowgraph {
	t.Helper()
	return fixture.RunFlowgraph(t, userEnv(), filepath.Join(home, name+".py"), args...)
}

// flowgraph returns the command uslpgw gnuradio run, with some words after it.
func flowgraph(t testing.TB, words string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), fixture.Binary(t), strings.Fields("gnuradio run "+words)...)
	cmd.Env = append(os.Environ(), userEnv()...)
	return cmd
}

// background runs a flowgraph until the test ends.
func background(t *testing.T, format string, args ...any) {
	t.Helper()
	var log fixture.Buffer
	cmd := flowgraph(t, fmt.Sprintf(format, args...))
	cmd.Stderr = &log
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // it says that the test has ended
		assert.Empty(t, log.String(), "from %s", cmd.Args[3])
	})
}

// python returns a command for a script in testdata, which can import the blocks.
func python(t testing.TB, script, flags string) *exec.Cmd {
	t.Helper()
	first, _, _ := strings.Cut(string(read(t, fixture.Program(t, "grcc"))), "\n")
	words := strings.Fields(strings.TrimPrefix(first, "#!") + " -B testdata/" + script + " " + flags)
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Env = append(os.Environ(), "PYTHONPATH=blocks", "OPENBLAS_NUM_THREADS=1")
	return cmd
}

// through runs a command that must succeed, and returns its standard output.
func through(t testing.TB, input []byte, cmd *exec.Cmd) []byte {
	t.Helper()
	var log bytes.Buffer
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &log
	out, err := cmd.Output()
	require.NoError(t, err, &log)
	return out
}

// benchRadio names a SoapySDR radio whose antenna is a file that holds the band around 437 MHz.
func benchRadio(t *testing.T, file string) string {
	t.Helper()
	compiler := fixture.Program(t, "g++")
	if exec.Command(compiler, "-E", "-include", "SoapySDR/Version.h", "-xc++", os.DevNull).Run() != nil {
		fixture.Missing(t, "the headers of SoapySDR")
	}
	buildingRadio.run(t, func() *exec.Cmd {
		dir := filepath.Join(home, "soapy")
		_ = os.Mkdir(dir, 0o700) // the compiler reports a failure
		return exec.Command(compiler, "-std=c++17", "-shared", "-fPIC", "-o", filepath.Join(dir, "bench.so"), "testdata/bench_radio.cpp", "-lSoapySDR")
	})
	return "soapy:driver=bench,centre=437e6,file=" + file
}

var sockets atomic.Int32

// socket returns a place for a Unix socket, whose path must be short.
func socket(t *testing.T) string {
	path := filepath.Join(os.TempDir(), fmt.Sprintf("uslpgw-%d-%d.sock", os.Getpid(), sockets.Add(1)))
	t.Cleanup(func() { _ = os.Remove(path) })
	return path
}

// gateway starts one with the given configuration and no data.
func gateway(t *testing.T, config string, args ...any) *fixture.Gateway {
	t.Helper()
	return fixture.Start(t, t.TempDir(), "-c", fixture.Write(t, "gateway.yaml", fmt.Sprintf(config, args...)))
}

// uslpgw runs a command that must succeed, and returns its standard output.
func uslpgw(t testing.TB, input []byte, args string) []byte {
	t.Helper()
	return through(t, input, exec.Command(fixture.Binary(t), strings.Fields(args)...))
}

// packets returns n different Space Packets of size octets, in hex.
func packets(n, size int, seed uint64) (all []string) {
	random := rand.NewChaCha8([32]byte{byte(seed)})
	for i := range n {
		data := make([]byte, size-6)
		_, _ = random.Read(data)
		all = append(all, fmt.Sprintf("0064%04x%04x%x", 0xC000|i, size-7, data))
	}
	return all
}

func lines(all []string) []byte { return []byte(strings.Join(all, "\n") + "\n") }

// post hands packets to a link to send.
func post(t *testing.T, g *fixture.Gateway, link string, all ...string) {
	t.Helper()
	reply := g.Call(t, http.MethodPost, "/api/v1/links/"+link+"/packets", string(lines(all)))
	require.Equal(t, http.StatusAccepted, reply.Status, reply.Body)
}

// contents returns the frames or packets of some records, in hex.
func contents(records []fixture.Record) (all []string) {
	for _, r := range records {
		all = append(all, hex.EncodeToString(r.Frame)+hex.EncodeToString(r.Packet))
	}
	return all
}

// linkStatus is the part of a link's status that these tests watch.
type linkStatus struct {
	Connected bool
	EsN0      float64
	Radio     *sdr.Reception
	Reason    *struct{ Text string }
	Advice    *struct{ Text string }
	Counters  struct{ Frames int }
	Transmit  struct {
		Frames  int
		Problem string
	}
}

func status(t *testing.T, g *fixture.Gateway, link string) linkStatus {
	t.Helper()
	return fixture.Get[struct{ Status linkStatus }](t, g.Client, "/api/v1/links/"+link).Status
}

// numbers reads as many whole little-endian values as b holds.
func numbers[T float32 | complex64](b []byte) []T {
	values := make([]T, len(b)/binary.Size(T(0)))
	_, _ = binary.Decode(b, binary.LittleEndian, values) // they fit
	return values
}

func octets[T float32 | complex64 | int16 | uint8](values []T) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, values) // they have a fixed size
	return b
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	require.NoError(t, err)
	return b
}
