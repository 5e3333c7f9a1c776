package gateway_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// stalledPipe makes a named pipe whose reader takes nothing.
func stalledPipe(t *testing.T, path string) *os.File {
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDWR, 0) // being a writer too, it never sees an end
	require.NoError(t, err)
	t.Cleanup(func() { _ = reader.Close() })
	return reader
}

func awaitOutputState(t *testing.T, g *fixture.Gateway, name, state string) {
	fixture.Until(t, func() bool {
		status := viewOf(t, g, "outputs/"+name).Status
		return status.State == state && (state != "idle" || status.Behind == 0)
	}, "%s to be %s", name, state)
}

func TestOnlyItsOwnOutputWaitsForAPipe(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	slow := stalledPipe(t, dir+"/slow")
	stalledPipe(t, dir+"/deleted")
	stalledPipe(t, dir+"/stopped")
	require.NoError(t, syscall.Mkfifo(dir+"/late", 0o600))
	require.NoError(t, syscall.Mkfifo(dir+"/never", 0o600))
	names := strings.Fields("slow deleted stopped late never")
	text := "links: {a: " + hexLink + "}\noutputs:\n"
	for _, name := range names {
		text += fmt.Sprintf("  %s: {emit: packets, format: hex, to: 'file:%s/%[1]s'}\n", name, dir)
	}
	g := start(t, t.TempDir(), text)
	packets := feedPackets(t, g, "a", 0, 200)
	for _, name := range names {
		awaitOutputState(t, g, name, "waiting")
	}
	expect(t, g, 204, "DELETE", "/api/v1/outputs/deleted", "")
	expect(t, g, 201, "PUT", "/api/v1/links/b", hexLink)

	late, err := os.Open(dir + "/late")
	require.NoError(t, err)
	defer func() { require.NoError(t, late.Close()) }()
	for _, reader := range []*os.File{slow, late} {
		lines := bufio.NewScanner(reader)
		for want := range strings.FieldsSeq(packets) {
			require.True(t, lines.Scan())
			require.Equal(t, want, lines.Text())
		}
	}
	g.Stop(t)
}

func TestAStalledStandardOutputDoesNotHoldUpTheStop(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	g := start(t, data, "links: {a: "+hexLink+"}")
	feedPackets(t, g, "a", 0, 200)
	g.Stop(t)

	file := fixture.Write(t, "gateway.yaml", "outputs: {o: {since: 2020-01-01, to: '-'}}")
	cmd := exec.CommandContext(t.Context(), fixture.Binary(t), "run", "--listen", "127.0.0.1:0", "--data", data, "-c", file)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	_, err = out.Read(make([]byte, 1)) // the rest is more than a pipe holds
	require.NoError(t, err)
	require.NoError(t, cmd.Process.Signal(syscall.SIGTERM))
	require.NoError(t, awaitExit(t, cmd))
}

func TestAFileThatIsTakenAwayIsBegunAgain(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	require.NoError(t, os.Mkdir(dir, 0o700))
	g := start(t, t.TempDir(), fmt.Sprintf(`links: {a: %s}
outputs:
  removed: {emit: packets, to: 'file:%s/removed.hex'}
  renamed: {emit: packets, to: 'file:%[2]s/renamed.hex'}
  rotated: {emit: packets, to: 'file:%[2]s/sub/rotated.hex', rotate: {size: 1GB}}`, hexLink, dir))
	feed := func(first int) (packets string) {
		packets = feedPackets(t, g, "a", first, 3)
		for _, name := range []string{"removed", "renamed", "rotated"} {
			awaitOutputState(t, g, name, "idle")
		}
		return packets
	}
	holds := func(pattern string) string {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		require.Len(t, paths, 1)
		text, err := os.ReadFile(paths[0])
		require.NoError(t, err)
		return string(text)
	}
	before := feed(0)
	require.NoError(t, os.Remove(dir+"/removed.hex"))
	require.NoError(t, os.Rename(dir+"/renamed.hex", dir+"/old.hex"))
	require.NoError(t, os.RemoveAll(dir+"/sub"))
	after := feed(3)
	assert.Equal(t, before, holds("old.hex"))
	for _, pattern := range []string{"removed.hex", "renamed.hex", "sub/rotated-*.hex"} {
		assert.Equal(t, after, holds(pattern), pattern)
	}
}

func TestOutputsKeepToTheFilesFolderAndToFilesOfTheirOwn(t *testing.T) {
	files := filepath.Join(t.TempDir(), "files")
	g := start(t, t.TempDir(), "files: "+files)
	for _, path := range []string{".", "./", "sub/..", files, files + "/"} {
		assert.Contains(t, expect(t, g, 400, "PUT", "/api/v1/outputs/o", "{to: 'file:"+path+"', rotate: {size: 1MB}}"), "itself")
	}
	expect(t, g, 201, "PUT", "/api/v1/outputs/b", "{to: 'file:pass.hex'}")
	require.NoError(t, os.Symlink("pass.hex", files+"/soft.hex"))
	require.NoError(t, os.Link(files+"/pass.hex", files+"/hard.hex"))
	for _, path := range []string{"pass.hex", "./pass.hex", "soft.hex", "hard.hex"} {
		assert.Contains(t, expect(t, g, 400, "PUT", "/api/v1/outputs/a", "{to: 'file:"+path+"'}"), "would both write")
	}
	assert.Contains(t, expect(t, g, 400, "PUT", "/api/v1/links/l", "{protocol: tc, transmit: {scid: 1}, sink: 'file:pass.hex'}"), "would both write")
	expect(t, g, 200, "PUT", "/api/v1/outputs/b", "{to: 'file:pass.hex', emit: packets}")
}
