package links

import (
	"bytes"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func tmFrames(first, n int) (all []byte) {
	for i := range n {
		all = append(all, tmFrame(1, first+i)...)
	}
	return all
}

func (s *station) storedFrames() (all []byte) {
	s.commit()
	_, err := s.db.ReadFrames(0, store.Filter{}, func(f *record.Frame) bool {
		all = append(all, f.Frame...)
		return true
	})
	require.NoError(s.t, err)
	return all
}

// interlude is a part of a body that has no octets, but takes a step.
type interlude func()

func (step interlude) Read([]byte) (int, error) {
	step()
	return 0, io.EOF
}

func TestAFeedSucceedsOnlyIfAllOfItIsStored(t *testing.T) {
	s := newStation(t, "a: {"+frameKeys+"}")
	l := s.links["a"]
	fill := interlude(func() {
		s.setFree(0)
		s.commit()
	})
	_, err := l.Feed(io.MultiReader(bytes.NewReader(tmFrames(0, 10)), fill, bytes.NewReader(tmFrames(10, 10))))
	require.ErrorIs(t, err, store.ErrDiskFull)
	assert.ErrorContains(t, err, "only 10 frames")
	_, err = l.Feed(bytes.NewReader(tmFrames(10, 10)))
	require.ErrorIs(t, err, store.ErrDiskFull)

	s.setFree(1 << 40)
	fed, err := l.Feed(bytes.NewReader(tmFrames(10, 10)))
	require.NoError(t, err)
	assert.EqualValues(t, 10, fed.Frames)
	assert.Equal(t, tmFrames(0, 20), s.storedFrames())
}

func TestAPassCountsWhatAFullDiskLost(t *testing.T) {
	s := newStation(t, "a: {"+frameKeys+"}")
	s.run("a", 0, 5, untagged)
	s.setFree(0)
	s.commit()
	s.run("a", 5, 3, untagged)
	s.wait(time.Hour)
	s.run("a", 0, 4, untagged)
	s.setFree(1 << 40)
	s.commit()
	s.run("a", 4, 2, untagged)
	told := s.passes("a")
	require.Len(t, told, 2)
	for i, want := range []struct{ stored, lost int }{{5, 3}, {2, 4}} {
		times, _, _ := s.contents(told[i])
		assert.Len(t, times, want.stored)
		assert.EqualValues(t, want.lost, told[i].NotStored)
	}
}

func (s *station) awaitEndOfInput() {
	fixture.Until(s.t, func() bool {
		r := s.links["a"].receiver
		r.mu.Lock()
		defer r.mu.Unlock()
		return r.activity.ended != ""
	}, "the file to be read")
}

func TestAFileIsStoredOnceUnlessAsked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pass.bin")
	write := func(frames []byte) { require.NoError(t, os.WriteFile(path, frames, 0o600)) }
	write(tmFrames(0, 10))
	source := "source: 'file:" + path + "', "
	s := newStation(t, "a: {"+source+frameKeys+", scid: 7}")
	storedAfterRestart := func(keys string) []byte {
		s.plan = planOf(t, "links: {a: {"+source+frameKeys+keys+"}}")
		s.restart()
		s.awaitEndOfInput()
		return s.storedFrames()
	}
	s.awaitEndOfInput()
	assert.Empty(t, s.storedFrames())
	assert.Equal(t, tmFrames(0, 10), storedAfterRestart(""), "the keys have been put right")
	assert.Equal(t, tmFrames(0, 10), storedAfterRestart(", scid: 421"))
	assert.Contains(t, s.links["a"].Status().Reason.Text, "set reread")
	write(tmFrames(0, 15))
	assert.Equal(t, tmFrames(0, 15), storedAfterRestart(""), "it has grown")
	write(tmFrames(15, 15))
	assert.Equal(t, tmFrames(0, 30), storedAfterRestart(""), "it is another")
	assert.Equal(t, append(tmFrames(0, 30), tmFrames(15, 15)...), storedAfterRestart(", reread: true"))
}

func TestAFileGoesOnWhereItWasInterrupted(t *testing.T) {
	const frames = 20_000
	var symbols []byte
	for count := range frames {
		for _, soft := range symbolsOf(tmFrame(1, count)) {
			symbols = append(symbols, byte(soft))
		}
	}
	path := filepath.Join(t.TempDir(), "pass.s8")
	require.NoError(t, os.WriteFile(path, symbols, 0o600))
	s := newStation(t, "a: {source: 'file:"+path+"', "+symbolKeys+"}")
	for _, interrupt := range []func(){s.restart, s.crash, s.restart} {
		_, before := s.db.Extent(store.Frames)
		for stored := before; stored == before && stored < frames; _, stored = s.db.Extent(store.Frames) {
			s.commit()
		}
		interrupt()
	}
	s.setFree(0)
	s.commit()
	s.setFree(1 << 40)
	s.awaitEndOfInput()
	assert.True(t, bytes.Equal(tmFrames(0, frames), s.storedFrames()))
	assert.NotContains(t, s.kinds(), "gap")
}

func TestAPeerThatAcceptsAndClosesIsCounted(t *testing.T) {
	server, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = server.Close() }()
	s := newStation(t, "a: {source: 'tcp://"+server.Addr().String()+"', "+frameKeys+"}")
	for _, greeting := range []string{"", "", "busy\n", "", "busy\n"} {
		conn, err := server.Accept()
		require.NoError(t, err)
		_, err = io.WriteString(conn, greeting)
		require.NoError(t, err)
		require.NoError(t, conn.Close())
	}
	fixture.Until(t, func() bool { return s.links["a"].Status().Counters.BriefConnections == 5 }, "five connections")
	assert.Equal(t, []string{"connected", "disconnected"}, s.kinds())

	conn, err := server.Accept()
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	_, err = conn.Write(tmFrame(1, 0))
	require.NoError(t, err)
	fixture.Until(t, func() bool { return len(s.storedFrames()) > 0 }, "a frame")
	assert.ElementsMatch(t, []string{"connected", "disconnected", "connected", "pass_started"}, s.kinds())
}

func TestAConnectionThatLastsIsReportedAfterAll(t *testing.T) {
	s := newStation(t, "a: {"+frameKeys+"}")
	r := s.links["a"].receiver
	for _, kind := range []sdr.EventKind{sdr.Connected, sdr.Disconnected, sdr.Connected} {
		r.Event(sdr.Event{Kind: kind})
	}
	assert.Len(t, s.kinds(), 2)
	s.wait(briefConnection)
	r.Event(sdr.Event{Kind: sdr.Disconnected})
	assert.Equal(t, []string{"connected", "disconnected", "connected", "disconnected"}, s.kinds())
}
