package merge

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

var epoch = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

const interval = 10 * time.Millisecond // between frames

// pass is what a spacecraft sends. A frame's Offset is its index, which the Merger does not look at.
type pass struct {
	frames      []record.Frame
	countLength int
	master      bool
}

// newPass makes n frames. Their data is their index, or the same throughout where constant says so.
func newPass(r *rand.Rand, n, channels, countLength int, constant func(i int) bool) *pass {
	p := &pass{countLength: countLength}
	counts := make([]uint64, channels)
	for i := range counts {
		counts[i] = -uint64(r.IntN(n)) // so that long counts wrap too
	}
	for i := range n {
		vcid := min(r.IntN(channels), r.IntN(channels))
		counts[vcid]++
		f := record.Frame{Offset: int64(i), Address: record.Address{SCID: 42, VCID: uint8(vcid)}, Count: counts[vcid] & (1<<(8*countLength) - 1)}
		if f.Frame = binary.BigEndian.AppendUint64([]byte{f.VCID}, f.Count); constant == nil || !constant(i) {
			f.Frame = binary.BigEndian.AppendUint32(f.Frame, uint32(i))
		}
		p.frames = append(p.frames, f)
	}
	return p
}

// station says how one receiver hears a pass.
type station struct {
	name   string
	hears  func(i int) bool
	clock  time.Duration             // its error
	delay  func(i int) time.Duration // until the cluster has the frame
	replay bool                      // it is fed a recording at full speed, and stamps frames as they arrive
	stall  func(i int) time.Duration // how long it stops at a frame; it stamps frames as they arrive
}

type message struct {
	at     time.Duration
	copies []Copy
}

// stream returns the stations' messages in the order of their coming, and who heard each frame.
func (p *pass) stream(r *rand.Rand, stations ...station) (all []message, heard map[int64][]string) {
	heard = map[int64][]string{}
	for _, s := range stations {
		var m message
		var id uint64
		stamp := epoch.Add(s.clock)
		for i, f := range p.frames {
			at, source := epoch.Add(s.clock+time.Duration(i)*interval), record.FromTag
			if s.replay {
				at = stamp
			}
			if s.stall != nil {
				at = at.Add(s.stall(i))
			}
			if s.replay || s.stall != nil {
				source = record.FromArrival
			}
			if at.After(stamp) {
				stamp = at
			}
			if s.hears(i) {
				if id++; source == record.FromArrival {
					stamp = stamp.Add(time.Duration(5000 + r.IntN(5000)))
				}
				f.ID, f.Time, f.TimeSource = id, stamp, source
				m.copies = append(m.copies, Copy{Source: Source{Station: s.name}, Frame: &f, CountLength: p.countLength, Master: p.master, MasterCount: uint8(i)})
				heard[f.Offset] = append(heard[f.Offset], s.name)
			}
			if len(m.copies) > 0 && (r.IntN(10) == 0 || i == len(p.frames)-1) {
				at := time.Duration(i) * interval
				if s.delay != nil {
					at += s.delay(i)
				}
				m.at = max(m.at, at)
				all, m = append(all, m), message{at: m.at}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b message) int { return cmp.Compare(a.at, b.at) })
	return all, heard
}

// run is a Merger with a disk.
type run struct {
	*Merger
	inOrder, late, tooLate []*record.Frame
	head                   []byte
	pages                  map[int][]byte
}

func newRun(c Config) *run { return &run{Merger: New(c), pages: map[int][]byte{}} }

func (r *run) drain() {
	for f, outcome := r.Next(); f != nil; f, outcome = r.Next() {
		list := map[Outcome]*[]*record.Frame{InOrder: &r.inOrder, Late: &r.late, LateAgain: &r.late, TooLate: &r.tooLate}[outcome]
		*list = append(*list, f)
	}
}

// play merges the messages and lets the window run out. Where crash says so, it goes on from what was stored.
func (r *run) play(t testing.TB, all []message, crash func() bool) *run {
	t.Helper()
	for i, furthest := 0, 0; i < len(all); i++ {
		r.Advance(all[i].at - all[max(i-1, 0)].at)
		r.drain()
		for _, c := range all[i].copies {
			c.Position = uint64(i)
			r.Add(c)
		}
		if r.drain(); crash != nil && i > furthest && crash() {
			furthest = i
			if oldest, ok := r.Oldest(); ok {
				i = int(oldest) - 1
			}
			r.restart(t)
		}
	}
	r.Advance(r.config.Window)
	r.drain()
	c := r.Counters()
	require.Equal(t, c.Copies, c.Merged+c.Duplicates+c.Resent+c.Late+c.TooLate+c.Refused)
	require.Zero(t, r.heldOctets+r.urgent+len(r.byHash)+len(r.busy)+int(c.Held))
	return r
}

func (r *run) restart(t testing.TB) {
	t.Helper()
	r.head = r.Save(func(n int, page []byte) { r.pages[n] = page })
	next := New(r.config)
	next.history.size = r.history.size
	require.NoError(t, next.restore(r.head, func(n int) ([]byte, error) { return r.pages[n], nil }))
	r.Merger = next
}

func indexes(frames ...[]*record.Frame) (list []int64) {
	for _, f := range slices.Concat(frames...) {
		list = append(list, f.Offset)
	}
	return list
}

func union(heard map[int64][]string) (list []int64) {
	for i := range heard {
		list = append(list, i)
	}
	slices.Sort(list)
	return list
}

// same is require.Equal with a message that fits a screen.
func same(t testing.TB, want, got []int64) {
	t.Helper()
	i := 0
	for i < min(len(want), len(got)) && want[i] == got[i] {
		i++
	}
	require.Equal(t, want[i:min(i+8, len(want))], got[i:min(i+8, len(got))], "from frame %d of %d, with %d merged", i, len(want), len(got))
}

func seeds(t *testing.T, n int, test func(*testing.T, *rand.Rand)) {
	if testing.Short() {
		n = 1
	}
	for seed := range uint64(n) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(seed, 8))) })
	}
}

func losing(r *rand.Rand, share float64) func(int) bool {
	return func(int) bool { return r.Float64() >= share }
}

// fading loses a share of the frames, and all of those from one index to another.
func fading(r *rand.Rand, share float64, from, to int) func(int) bool {
	return func(i int) bool { return (i < from || i >= to) && r.Float64() >= share }
}

func lag(d time.Duration) func(int) time.Duration { return func(int) time.Duration { return d } }

// away delays the frames from an index on until the station is back.
func away(from int, back time.Duration) func(int) time.Duration {
	return func(i int) time.Duration {
		if i < from {
			return 0
		}
		return max(back-time.Duration(i)*interval, 0)
	}
}

// overloaded stalls at one frame in so many, for anything from 100 µs to 3 s.
func overloaded(r *rand.Rand, every int) func(int) time.Duration {
	return func(int) time.Duration {
		if r.IntN(every) > 0 {
			return 0
		}
		return time.Duration(1e5 * math.Pow(3e4, r.Float64()))
	}
}
