package gateway_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// slowLine passes one connection on to a server, and what comes back at no more than 100 kB a second.
func slowLine(t *testing.T, server string, carried *atomic.Int64) (address string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		near, acceptErr := l.Accept()
		far, dialErr := net.Dial("tcp", server)
		if errors.Join(acceptErr, dialErr) != nil {
			return
		}
		go func() { _, _ = io.Copy(far, near) }()
		for part := make([]byte, 2000); ; time.Sleep(20 * time.Millisecond) {
			n, err := far.Read(part)
			carried.Add(int64(n))
			if _, writeErr := near.Write(part[:n]); err != nil || writeErr != nil {
				return
			}
		}
	}()
	return l.Addr().String()
}

func awaitMerge(t *testing.T, merger *process, frames int) {
	fixture.Until(t, func() bool { return viewOf(t, merger.Gateway, "links/m").Status.Counters["frames"] == uint64(frames) }, "the merge")
}

func newMerger(t *testing.T, url string) *process {
	return newProcess(t, fmt.Sprintf("links: {m: {%s, source: %q, cluster: {stations: [a]}}}", passKeys, url))
}

func TestAMergeWaitsForWhatASlowLineIsCarrying(t *testing.T) {
	t.Parallel()
	server := newServer(t, "")
	frames := passFrames(t, 1600)
	station := newStation(t, "a", server.url)
	station.hear(t, frames)
	server.start(t) // so that the backlog goes in messages that each take the line seconds
	var carried atomic.Int64
	line := slowLine(t, strings.TrimSuffix(strings.TrimPrefix(server.url, "nats://"), "/frames"), &carried)
	awaitMerge(t, newMerger(t, "nats://"+line+"/frames"), len(frames))
	assert.Less(t, carried.Load(), int64(len(frames)*(128+35)*3/2), "nothing was asked for twice")
}

func TestAStationKeepsToTheStreamsLongestMessage(t *testing.T) {
	t.Parallel()
	server := newServer(t, "")
	server.start(t)
	js := connect(t, server.url)
	settings := jetstream.StreamConfig{Name: "frames", Subjects: []string{"uslpgw.frames.*.*"}, MaxMsgSize: 100}
	_, err := js.CreateStream(t.Context(), settings)
	require.NoError(t, err)
	frames := passFrames(t, 200)
	station := newStation(t, "a", server.url)
	station.hear(t, frames)
	fixture.Until(t, func() bool {
		return strings.Contains(viewOf(t, station.Gateway, "outputs/up").Status.Problem, "raise the stream's max_msg_size")
	}, "word that not even one frame fits")

	settings.MaxMsgSize = 2000
	_, err = js.UpdateStream(t.Context(), settings)
	require.NoError(t, err)
	awaitMerge(t, newMerger(t, server.url), len(frames))
}
