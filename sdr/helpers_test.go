package sdr

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const patience = 20 * time.Second

// heard is everything that a Handler was given.
type heard struct {
	symbols []float32
	frames  [][]byte
	times   map[int]time.Time // by the number of the symbol or frame
	rates   map[int]float64
	events  []Event
}

func (h heard) kinds() (kinds []EventKind) {
	for _, e := range h.events {
		kinds = append(kinds, e.Kind)
	}
	return kinds
}

func (h heard) all(kind EventKind) []Event {
	return slices.DeleteFunc(slices.Clone(h.events), func(e Event) bool { return e.Kind != kind })
}

type recorder struct {
	mu sync.Mutex
	heard
}

func newRecorder() *recorder {
	return &recorder{heard: heard{times: map[int]time.Time{}, rates: map[int]float64{}}}
}

func (r *recorder) Data(d Data) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if min(len(d.Soft), 1)+min(len(d.Float), 1)+min(len(d.Frame), 1) != 1 {
		panic("Data must have exactly one slice set")
	}
	at := len(r.symbols) + len(r.frames)
	if !d.Time.IsZero() {
		r.times[at] = d.Time
	}
	if d.Rate != 0 {
		r.rates[at] = d.Rate
	}
	r.symbols = append(r.symbols, d.Float...)
	for _, v := range d.Soft {
		r.symbols = append(r.symbols, float32(v))
	}
	if d.Frame != nil {
		r.frames = append(r.frames, slices.Clone(d.Frame))
	}
}

func (r *recorder) Event(e Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = append(r.events, e)
}

// until waits for a condition and returns what had been heard by then.
func (r *recorder) until(t testing.TB, done func(heard) bool) heard {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(time.Millisecond) {
		r.mu.Lock()
		h, ok := r.heard, done(r.heard)
		r.mu.Unlock()
		if ok {
			return h
		}
		require.True(t, time.Now().Before(deadline), "still waiting, after %d symbols, %d frames and %v", len(h.symbols), len(h.frames), h.events)
	}
}

// count waits for n symbols or frames.
func (r *recorder) count(t testing.TB, n int) heard {
	t.Helper()
	return r.until(t, func(h heard) bool { return len(h.symbols)+len(h.frames) >= n })
}

// event waits for an event of a kind whose text contains part.
func (r *recorder) event(t testing.TB, kind EventKind, part string) heard {
	t.Helper()
	return r.until(t, func(h heard) bool {
		return slices.ContainsFunc(h.all(kind), func(e Event) bool { return strings.Contains(e.Text, part) })
	})
}

type discard struct{}

func (discard) Data(Data)   {}
func (discard) Event(Event) {}

// crumbs reads a few octets at a time.
type crumbs struct {
	io.Reader
	random *rand.Rand
}

func (c crumbs) Read(p []byte) (int, error) {
	return c.Reader.Read(p[:min(len(p), 1+c.random.IntN(11))])
}

// read returns what Read makes of b, having checked that cutting b into crumbs changes nothing.
func read(t testing.TB, o Options, b []byte) heard {
	t.Helper()
	whole, cut := newRecorder(), newRecorder()
	require.NoError(t, Read(bytes.NewReader(b), o, whole))
	require.NoError(t, Read(crumbs{bytes.NewReader(b), rand.New(rand.NewPCG(1, 2))}, o, cut))
	require.Equal(t, whole.frames, cut.frames)
	require.Equal(t, whole.times, cut.times)
	require.Equal(t, whole.events, cut.events)
	require.Equal(t, NewEncoder(F32).AppendSymbols(nil, whole.symbols), NewEncoder(F32).AppendSymbols(nil, cut.symbols))
	return whole.heard
}

func endpoint(t testing.TB, url string) Endpoint {
	t.Helper()
	e, err := ParseEndpoint(url)
	require.NoError(t, err)
	return e
}

// listen runs a Source until the test ends.
func listen(t testing.TB, url string, o Options) (*Source, *recorder) {
	t.Helper()
	s, err := endpoint(t, url).Listen(o)
	require.NoError(t, err)
	r, done := newRecorder(), make(chan error)
	go func() { done <- s.Run(context.Background(), r) }()
	t.Cleanup(func() {
		require.NoError(t, s.Close())
		require.NoError(t, <-done)
	})
	return s, r
}

func open(t testing.TB, url string, f Format) *Sink {
	t.Helper()
	s, err := endpoint(t, url).Open(f)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s
}

func eventually(t testing.TB, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, patience, time.Millisecond)
}

func awaitPeers(t testing.TB, s *Sink, n int) {
	t.Helper()
	eventually(t, func() bool { return s.Peers() == n })
}

func dial(t testing.TB, network, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial(network, address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func write(t testing.TB, w io.Writer, b []byte) {
	t.Helper()
	_, err := w.Write(b)
	require.NoError(t, err)
}

// noisy returns n symbols of amplitude 1 in noise.
func noisy(n int) []float32 {
	random, soft := rand.New(rand.NewPCG(3, 4)), make([]float32, n)
	for i := range soft {
		soft[i] = float32(2*random.IntN(2)-1) + float32(random.NormFloat64())/2
	}
	return soft
}

// lengthFirst is a FrameLength for frames that start with AA and their length.
func lengthFirst(head []byte) int {
	if len(head) < 2 || head[0] != 0xaa {
		return 0
	}
	return int(head[1])
}
