package gateway_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const cannotGoOn = "cannot write to the store"

// awaitExit returns how a process ended.
func awaitExit(t *testing.T, cmd *exec.Cmd) error {
	overdue := time.AfterFunc(fixture.Patience, func() { _ = cmd.Process.Kill() })
	err := cmd.Wait()
	require.True(t, overdue.Stop(), "the process did not end")
	return err
}

// offer posts one numbered packet in a frame, and reports whether the gateway said that it is stored.
func offer(t *testing.T, url string, number int) (packet string, stored bool) {
	packet = hexLines(spacePackets(number, 1, 1500))
	frame := fmt.Sprintf("a009%04x%02x%s", len(packet)/2+4, byte(number), packet)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url+"/api/v1/links/a/symbols", strings.NewReader(frame))
	require.NoError(t, err)
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return packet, false
	}
	require.NoError(t, reply.Body.Close())
	return packet, reply.StatusCode == http.StatusOK
}

func TestAFailedWriteEndsTheGatewayCleanly(t *testing.T) {
	data := t.TempDir()
	configuration := "links: {a: " + hexLink + "}"
	address := fixture.FreeAddress(t)
	cmd := exec.CommandContext(t.Context(), fixture.Binary(t), "run", "--listen", address, "--data", data, "-c", fixture.Write(t, "gateway.yaml", configuration))
	var log fixture.Buffer
	cmd.Stderr = &log
	require.NoError(t, cmd.Start())
	fixture.Until(t, func() bool { return strings.Contains(log.String(), "listening") }, "the start: %s", &log)
	require.NoError(t, unix.Prlimit(cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 50_000, Max: 50_000}, nil))
	var acknowledged string
	for number := range 1000 {
		packet, stored := offer(t, "http://"+address, number)
		if !stored {
			break
		}
		acknowledged += packet
	}
	require.EqualError(t, awaitExit(t, cmd), "exit status 1")
	assert.Equal(t, 1, strings.Count(log.String(), cannotGoOn))
	assert.NotContains(t, log.String(), "goroutine")
	require.NotEmpty(t, acknowledged)
	assert.Equal(t, acknowledged, expect(t, start(t, data, configuration), 200, "GET", "/api/v1/packets?output=hex", ""))
}

// diskSoak is a gateway on a small disk of its own, which something else fills and empties.
type diskSoak struct {
	*process
	t            *testing.T
	ballast      string
	offered      int
	acknowledged []string
	exits        int
}

func soakDisk(t *testing.T, length time.Duration) {
	disk := t.TempDir()
	if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=170m"); err != nil {
		t.Skipf("cannot mount a small disk, which takes root: %v", err)
	}
	t.Cleanup(func() { require.NoError(t, syscall.Unmount(disk, syscall.MNT_DETACH)) })
	s := &diskSoak{t: t, ballast: filepath.Join(disk, "ballast")}
	s.process = &process{data: filepath.Join(disk, "data"), configuration: "retention: {size: 10MB}\nlinks: {a: " + hexLink + "}"}
	s.start(t)
	rounds := 0
	for end := time.Now().Add(length); time.Now().Before(end) || rounds == 0; rounds++ {
		s.runLow()
		s.runOut()
		s.addUp()
	}
	t.Logf("%d rounds, %d exits on a full disk", rounds, s.exits)
	s.Stop(t)
	assert.Contains(t, must(t, "", "store check", s.data), "the store is sound")
}

// offer returns how many of n packets were acknowledged.
func (s *diskSoak) offer(n int) (count int) {
	for range n {
		packet, stored := offer(s.t, s.URL, s.offered)
		s.offered++
		if stored {
			s.acknowledged = append(s.acknowledged, packet)
			count++
		}
	}
	return count
}

// fill takes all of the disk but so many octets.
func (s *diskSoak) fill(left int64) {
	var disk syscall.Statfs_t
	require.NoError(s.t, syscall.Statfs(filepath.Dir(s.ballast), &disk))
	f, err := os.Create(s.ballast)
	require.NoError(s.t, err)
	const margin = 1 << 20                                                                                             // for what the gateway writes meanwhile
	require.NoError(s.t, syscall.Fallocate(int(f.Fd()), 0, 0, int64(disk.Bavail)*int64(disk.Bsize)-max(left, margin))) //nolint:unconvert // Bsize has 32 bits on Arm
	if left == 0 {
		_, err = f.Seek(0, io.SeekEnd)
		for page := make([]byte, 4096); err == nil; {
			_, err = f.Write(page)
		}
		require.ErrorIs(s.t, err, syscall.ENOSPC)
	}
	require.NoError(s.t, f.Close())
}

func (s *diskSoak) awaitHealth(status int) {
	fixture.Until(s.t, func() bool { return s.Call(s.t, "GET", "/healthz", "").Status == status }, "/healthz to give %d", status)
}

// runLow requires the gateway to rest while the disk is low, and then to go on by itself.
func (s *diskSoak) runLow() {
	require.Equal(s.t, 10, s.offer(10))
	s.fill(100 << 20)
	s.awaitHealth(http.StatusServiceUnavailable)
	require.Zero(s.t, s.offer(3))
	require.NoError(s.t, os.Remove(s.ballast))
	s.awaitHealth(http.StatusOK)
	require.Equal(s.t, 10, s.offer(10))
}

// runOut fills the disk to its last octet while packets come. The gateway must rest or exit, and say so once.
func (s *diskSoak) runOut() {
	logged := len(s.Log.String())
	s.fill(0)
	fixture.Until(s.t, func() bool { return s.offer(1) == 0 }, "a packet to be refused")
	s.Kill()
	said := s.Log.String()[logged:]
	require.LessOrEqual(s.t, strings.Count(said, cannotGoOn), 1, said)
	require.Less(s.t, strings.Count(said, "\n"), 10, said)
	s.exits += strings.Count(said, cannotGoOn)

	var log fixture.Buffer
	again := exec.Command(fixture.Binary(s.t), "run", "--listen", "127.0.0.1:0", "--data", s.data)
	again.Stderr = &log
	require.NoError(s.t, again.Start())
	require.EqualError(s.t, awaitExit(s.t, again), "exit status 1", "a start on the full disk")
	require.Equal(s.t, 1, strings.Count(log.String(), "no space left"), log.String())

	require.NoError(s.t, os.Remove(s.ballast))
	s.start(s.t)
}

// addUp requires that what was acknowledged in this round is stored.
func (s *diskSoak) addUp() {
	stored := expect(s.t, s.Gateway, 200, "GET", "/api/v1/packets?output=hex", "")
	for _, packet := range s.acknowledged {
		require.Positive(s.t, strings.Count(stored, packet), "an acknowledged packet is lost")
	}
	s.acknowledged = nil
}
