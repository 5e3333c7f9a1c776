package sdr

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

// join connects a Sink to a Source. The listening side takes address, and the other dials what it got.
func join(t *testing.T, from, to, address string, f Format) (*Sink, *recorder) {
	at := func(url, address string) string { return strings.Replace(url, "@", address, 1) }
	if o := (Options{Format: f, FrameLength: lengthFirst}); endpoint(t, at(from, address)).listensAsSink() {
		sink := open(t, at(from, address), f)
		_, r := listen(t, at(to, sink.Addr()), o)
		awaitPeers(t, sink, 1)
		return sink, r
	}
	source, r := listen(t, at(to, address), Options{Format: f, FrameLength: lengthFirst})
	sink := open(t, at(from, source.Addr()), f)
	awaitPeers(t, sink, 1)
	return sink, r
}

func socketPath(t *testing.T) string {
	dir, err := os.MkdirTemp("", "sdr") // t.TempDir can be too long for a socket
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "s")
}

func TestEveryTransport(t *testing.T) {
	soft, frames, at := noisy(20001), [][]byte{{0xaa, 7, 0xc0, 0xdb, 5, 6, 7}, {0xaa, 8, 3, 4, 5, 6, 7, 8}}, time.UnixMilli(1700000000123).UTC()
	for from, to := range map[string]string{
		"zmq+pub://@?key=a": "zmq+sub://@?key=a", "zmq+push://@": "zmq+pull://@", "zmq+rep://@": "zmq+req://@", "tcp://@": "tcp://@",
		"zmq+pub://@?bind=false": "zmq+sub://@?bind=true", "zmq+push://@?bind=false": "zmq+pull://@?bind=true",
		"zmq+rep://@?bind=false": "zmq+req://@?bind=true", "tcp://@?bind=false": "tcp://@?bind=true", "udp://@": "udp://@", "rtp://@": "rtp://@",
	} {
		for f, address := range map[Format]string{F32: "", C64: "unix", Packed: "", Frames: "", KISS: "", PDU: "unix", Hex: ""} {
			t.Run(fmt.Sprint(from, " ", f), func(t *testing.T) {
				t.Parallel()
				place := "127.0.0.1:0"
				if address == "unix" {
					place = socketPath(t)
				}
				sink, r := join(t, from, to, place, f)
				e, wire := NewEncoder(f), []byte(nil)
				for part := range slices.Chunk(soft, 9999) {
					if wire = e.AppendSymbols(wire, part); !f.Framed() {
						require.NoError(t, sink.SendSymbols(t.Context(), part))
					}
				}
				for _, frame := range frames {
					if wire = e.AppendFrame(wire, frame, at); f.Framed() {
						require.NoError(t, sink.SendFrame(t.Context(), frame, at))
					}
				}
				require.NoError(t, sink.Close())
				want := read(t, Options{Format: f, FrameLength: lengthFirst}, e.AppendEnd(wire))
				if f == Frames && from == "rtp://@" {
					want.times = map[int]time.Time{0: at, 1: at}
				}
				got := r.count(t, len(want.symbols)+len(want.frames))
				assert.Equal(t, want.symbols, got.symbols)
				assert.Equal(t, want.frames, got.frames)
				assert.Equal(t, want.times, got.times)
				assert.Subset(t, []EventKind{Connected, Disconnected}, got.kinds())
				sent, dropped, refused := sink.Stats()
				assert.Equal(t, []int64{int64(len(want.symbols) + len(want.frames)), 0, 0}, []int64{sent, dropped, refused})
			})
		}
	}
}

func TestPeerComesLateAndRestarts(t *testing.T) {
	path := socketPath(t)
	_, r := listen(t, "zmq+pull://"+path, Options{Format: S8})
	r.event(t, Disconnected, "cannot connect")
	time.Sleep(3 * quickRetry)
	for round := 1; round <= 2; round++ {
		sink := open(t, "zmq+push://"+path+"?tags=on", S8)
		require.NoError(t, sink.SendSymbols(t.Context(), []float32{1, -1}))
		r.count(t, 2*round)
		require.NoError(t, sink.Close())
	}
	h := r.until(t, func(h heard) bool { return len(h.all(Disconnected)) == 3 })
	assert.Equal(t, []EventKind{Disconnected, Connected, Disconnected, Connected, Restarted, Disconnected}, h.kinds())
}

func TestAddresses(t *testing.T) {
	taken := open(t, "zmq+pub://127.0.0.1:0", F32)
	_, err := endpoint(t, "tcp://"+taken.Addr()+"?bind=true").Listen(Options{Format: F32})
	assert.ErrorContains(t, err, "choose another")

	path := socketPath(t)
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	require.NoError(t, err)
	stale.SetUnlinkOnClose(false)
	require.NoError(t, stale.Close())
	open(t, "tcp://"+path, F32)
	_, err = endpoint(t, "tcp://"+path).Open(F32)
	assert.ErrorContains(t, err, "choose another", "a socket in use is not stale")
}

func TestWrongURLIsNamed(t *testing.T) {
	sink := open(t, "zmq+push://127.0.0.1:0", F32)
	_, r := listen(t, "zmq+sub://"+sink.Addr(), Options{Format: F32})
	r.event(t, Advice, "zmq+pull://"+sink.Addr())
	eventually(t, func() bool { return strings.Contains(fmt.Sprint(sink.Problem()), "zmq+pub://") })

	pub := open(t, "zmq+pub://127.0.0.1:0?key=a", F32)
	listen(t, "zmq+sub://"+pub.Addr()+"?key=b", Options{Format: F32})
	eventually(t, func() bool { return strings.Contains(fmt.Sprint(pub.Problem()), `key "b"`) })
	assert.Zero(t, pub.Peers())
}

// zmqPeer is a bare connection that has shaken hands.
func zmqPeer(t *testing.T, address, socketType string) (net.Conn, *zmtp.Conn) {
	conn := dial(t, "tcp", address)
	z, err := zmtp.Open(conn, bufio.NewReader(conn), socketType)
	require.NoError(t, err)
	return conn, z
}

func TestHostilePeersCostNoSymbols(t *testing.T) {
	source, r := listen(t, "zmq+pull://127.0.0.1:0?bind=true", Options{Format: S8})
	dial(t, "tcp", source.Addr()) // and say nothing
	_, good := zmqPeer(t, source.Addr(), "PUSH")
	r.event(t, Connected, "") // or an attacker could come and go before it counts as a peer
	attacks := []string{"\x02\x40\x00\x00\x00\x00\x00\x00\x00", strings.Repeat("\x01\x00", 9), "\xf0"}
	for _, attack := range attacks {
		require.NoError(t, good.Write([]byte{1}))
		conn, _ := zmqPeer(t, source.Addr(), "PUSH")
		write(t, conn, []byte(attack))
		_, _ = io.Copy(io.Discard, conn) // until it is cut off
	}
	stalled, _ := zmqPeer(t, source.Addr(), "PUSH")
	write(t, stalled, []byte("\x00\x09half"))
	write(t, dial(t, "tcp", source.Addr()), []byte("hello"))
	r.event(t, Advice, "tcp://")
	require.NoError(t, good.Write([]byte{1}))
	h := r.count(t, 4)
	assert.Equal(t, []float32{1, 1, 1, 1}, h.symbols)
	assert.Equal(t, []EventKind{Connected, Advice}, h.kinds())
}

func TestPeerDiesInsideAMessage(t *testing.T) {
	source, r := listen(t, "zmq+pull://127.0.0.1:0?bind=true", Options{Format: S16})
	conn, _ := zmqPeer(t, source.Addr(), "PUSH")
	write(t, conn, []byte("\x00\x03\x01\x00\x09"+"\x00\x08\x09"))
	require.NoError(t, conn.Close())
	r.event(t, Disconnected, "inside a message")
	_, z := zmqPeer(t, source.Addr(), "PUSH")
	require.NoError(t, z.Write([]byte{2, 0}))
	assert.Equal(t, []float32{1, 2}, r.count(t, 2).symbols)
}

func TestTwoSendersOfSymbolsAreNotMixed(t *testing.T) {
	source, r := listen(t, "tcp://127.0.0.1:0?bind=true", Options{Format: S8})
	first, second := dial(t, "tcp", source.Addr()), dial(t, "tcp", source.Addr())
	write(t, first, []byte{1})
	r.count(t, 1)
	write(t, second, []byte{3})
	write(t, first, []byte{2})
	h := r.count(t, 3)
	assert.Equal(t, []float32{1, 2, 3}, h.symbols)
	assert.Equal(t, []EventKind{Connected, Restarted}, h.kinds())
}

func TestStuckPeerSlowsNoOther(t *testing.T) {
	const sends, size = 100, 1 << 15
	for from, to := range map[string]string{"zmq+pub://": "zmq+sub://", "tcp://": "tcp://"} {
		t.Run(from, func(t *testing.T) {
			t.Parallel()
			sink := open(t, from+"127.0.0.1:0", S8)
			if from == "tcp://" {
				dial(t, "tcp", sink.Addr())
			} else {
				_, stuck := zmqPeer(t, sink.Addr(), "SUB")
				require.NoError(t, stuck.Write([]byte{1}))
			}
			_, r := listen(t, to+sink.Addr(), Options{Format: S8})
			awaitPeers(t, sink, 2)
			soft := noisy(size)
			for i := 1; i <= sends; i++ {
				require.NoError(t, sink.SendSymbols(t.Context(), soft))
				r.count(t, i*size)
			}
			require.NoError(t, sink.Close())
			sent, dropped, _ := sink.Stats()
			assert.Positive(t, dropped)
			if from != "tcp://" {
				assert.EqualValues(t, 2*sends*size, sent+dropped)
			}
		})
	}
}

func TestSendWaitsForAPeer(t *testing.T) {
	for _, url := range []string{"zmq+push://", "zmq+rep://", "tcp://"} {
		sink := open(t, url+"127.0.0.1:0", KISS)
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		assert.ErrorIs(t, sink.SendFrame(ctx, []byte{1}, time.Time{}), context.DeadlineExceeded)
		cancel()
		time.AfterFunc(10*time.Millisecond, func() { _ = sink.Close() })
		assert.ErrorIs(t, sink.SendFrame(t.Context(), []byte{1}, time.Time{}), net.ErrClosed)
		assert.ErrorContains(t, sink.SendSymbols(t.Context(), []float32{1}), "holds frames")
	}
}

func TestReplyHoldsNoMoreThanWasAsked(t *testing.T) {
	sink := open(t, "zmq+rep://127.0.0.1:0?tags=on", F32)
	_, z := zmqPeer(t, sink.Addr(), "REQ")
	require.NoError(t, z.Write(nil, []byte{3, 0, 0, 0}))
	require.NoError(t, sink.SendSymbols(t.Context(), []float32{1, -1, 0.5, -0.25}))
	frames, err := z.Read(100)
	require.NoError(t, err)
	assert.Equal(t, append([][]byte{nil}, captures(t)["stream_rep_no_tags"].frames()...), frames)

	require.NoError(t, z.Write(nil, captures(t)["req_source_request"].Frames[0]))
	frames, err = z.Read(100)
	require.NoError(t, err)
	assert.Equal(t, append(tagged(3, 0)[0], 0, 0, 0x80, 0xbe), frames[1])
}

func TestLongestDatagram(t *testing.T) {
	for scheme, most := range map[string]int{"udp://@": 65507, "rtp://@": 65495} {
		sink, r := join(t, scheme, scheme, "127.0.0.1:0", Frames)
		assert.ErrorIs(t, sink.SendFrame(t.Context(), make([]byte, most+1), time.Time{}), ErrTooLong)
		require.NoError(t, sink.SendFrame(t.Context(), make([]byte, most), time.Time{}))
		assert.Len(t, r.count(t, 1).frames[0], most)
		sent, _, refused := sink.Stats()
		assert.Equal(t, []int64{1, 1}, []int64{sent, refused})
	}
}

func TestDatagramsFindALateReceiver(t *testing.T) {
	url := "udp://" + socketPath(t)
	sink := open(t, url, Frames)
	require.NoError(t, sink.SendFrame(t.Context(), []byte{0}, time.Time{}))
	assert.Error(t, sink.Problem())
	for i := range byte(2) {
		source, r := listen(t, url, Options{Format: Frames})
		require.NoError(t, sink.SendFrame(t.Context(), []byte{i}, time.Time{}))
		assert.Equal(t, [][]byte{{i}}, r.count(t, 1).frames)
		require.NoError(t, source.Close())
	}
	sent, dropped, _ := sink.Stats()
	assert.Equal(t, []int64{2, 1}, []int64{sent, dropped})
}

func TestFiles(t *testing.T) {
	url := "file:" + filepath.Join(t.TempDir(), "frames.hex")
	_, err := endpoint(t, url).Listen(Options{Format: Hex})
	assert.ErrorIs(t, err, os.ErrNotExist)
	for i := range byte(2) {
		sink := open(t, url, Hex)
		require.NoError(t, sink.SendFrame(t.Context(), []byte{i}, time.Time{}))
		require.NoError(t, sink.Close())
	}
	source, err := endpoint(t, url).Listen(Options{Format: Hex})
	require.NoError(t, err)
	r := newRecorder()
	require.NoError(t, source.Run(t.Context(), r))
	assert.Equal(t, [][]byte{{0}, {1}}, r.frames, "a restart overwrites nothing")
}

func TestWaitingOnStandardInputCanBeEnded(t *testing.T) {
	pipe, w, err := os.Pipe()
	require.NoError(t, err)
	stdin := os.Stdin
	os.Stdin = pipe
	t.Cleanup(func() { os.Stdin, _ = stdin, w.Close() })
	_, r := listen(t, "-", Options{Format: S8})
	write(t, w, []byte{7})
	assert.Equal(t, []float32{7}, r.count(t, 1).symbols)
}
