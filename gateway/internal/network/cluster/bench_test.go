//go:build unix

package cluster

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// The spacecraft of the benchmarks sends TM at 2 Mbit/s. A station loses 30% of it, and publishes at every commit.
const (
	frameLength   = 1115
	frameInterval = frameLength * 8 * time.Second / 2e6
	perMessage    = 3
)

func cpuSeconds(b *testing.B, who int) float64 {
	var u syscall.Rusage
	require.NoError(b, syscall.Getrusage(who, &u))
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()).Seconds()
}

// frameAt returns a frame that holds one packet.
func frameAt(noise *rand.ChaCha8, i int) record.Frame {
	frame := make([]byte, frameLength-2, frameLength)
	_, _ = noise.Read(frame)
	copy(frame, []byte{0x02, 0xA0, byte(i), byte(i), 0x18, 0, 0, 1, 0xC0, 0})
	be.PutUint16(frame[10:], frameLength-2-6-7)
	return record.Frame{ID: uint64(i + 1), Link: "rx", Time: time.Unix(1e9, 0).Add(time.Duration(i) * frameInterval), TimeSource: record.FromTag,
		Address: record.Address{SCID: 42}, Frame: link.CRC16.Append(frame, 0)}
}

func setUp(b testing.TB, url string) (*config.Plan, *store.Store) {
	root, err := tree.Parse(fmt.Appendf(nil, "links: {all: {protocol: tm, frame_length: %d, scid: 42, source: %q}}\n"+
		"outputs: {up: {to: %[2]q, cluster: {station: a}}}", frameLength, url))
	require.NoError(b, err)
	file, err := config.NewFile("", root)
	require.NoError(b, err)
	plan, err := config.NewPlan(file.Entries)
	require.NoError(b, err)
	db, err := store.Open(b.TempDir(), store.Options{Log: slog.New(slog.DiscardHandler)})
	require.NoError(b, err)
	b.Cleanup(func() { require.NoError(b, db.Close()) })
	return plan, db
}

type batchSink struct {
	store.Batch
	frames, packets int
}

func (s *batchSink) Frame(f *record.Frame)   { s.AddFrame(f); s.frames++ }
func (s *batchSink) Packet(p *record.Packet) { s.AddPacket(p); s.packets++ }
func (s *batchSink) Event(events.Event)      {}

// BenchmarkMerge takes messages to frames and packets on disk. One operation is a message's worth of the pass.
func BenchmarkMerge(b *testing.B) {
	for _, stations := range []int{1, 3, 10, 100} {
		b.Run(fmt.Sprint("stations=", stations), func(b *testing.B) {
			plan, db := setUp(b, "nats://127.0.0.1:1/unused")
			var out batchSink
			rx, err := pipeline.NewReceiver("all", plan.Links["all"].Receive, db, &out)
			require.NoError(b, err)
			r, err := NewReceiver(plan.Links["all"], db, rx, &out)
			require.NoError(b, err)
			noise, loss := rand.NewChaCha8([32]byte{}), rand.New(rand.NewPCG(1, 1))
			d, start := Delivery{}, cpuSeconds(b, syscall.RUSAGE_SELF)
			for i := 0; b.Loop(); i += perMessage {
				frames := [perMessage]record.Frame{frameAt(noise, i), frameAt(noise, i+1), frameAt(noise, i+2)}
				for s := range stations {
					d = Delivery{Sequence: d.Sequence + 1, Stored: frames[0].Time, Subject: fmt.Sprint(s), Data: appendHead(d.Data[:0], 1, "rx")}
					for k := range frames {
						if loss.IntN(10) >= 3 {
							d.Data = appendFrame(d.Data, &frames[k])
						}
					}
					r.Take(d)
					for more := true; more; {
						more = r.Release(1 << 20)
					}
				}
				r.Checkpoint(&out.Batch)
				require.NoError(b, db.Commit(&out.Batch))
				out.Reset()
			}
			r.Quiet(time.Minute)
			r.Release(1 << 30)
			require.NoError(b, db.Commit(&out.Batch))
			spent, c := cpuSeconds(b, syscall.RUSAGE_SELF)-start, r.Status().Counters
			require.EqualValues(b, c.Merged, out.packets)
			require.Equal(b, c.Copies, c.Merged+c.Duplicates)
			b.ReportMetric(float64(c.Copies)/spent, "copies/cpu-s")
			b.ReportMetric(spent/(time.Duration(b.N)*perMessage*frameInterval).Seconds(), "cores")
		})
	}
}

// tally is a Reader that stops at a number of messages.
type tally struct {
	left int
	stop func()
}

func (*tally) Resume(Extent) uint64 { return 1 }
func (*tally) Quiet(time.Duration)  {}
func (*tally) Trouble(error)        {}

func (t *tally) Take(Delivery) {
	if t.left--; t.left == 0 {
		t.stop()
	}
}

// BenchmarkCluster publishes to three real servers and reads it all back. One operation is a message.
func BenchmarkCluster(b *testing.B) {
	if _, err := FindServer(); err != nil {
		fixture.Missing(b, "nats-server")
	}
	var local Local
	for i := range 3 {
		local = append(local, &Node{Name: fmt.Sprint("node", i), Dir: b.TempDir(), Client: fixture.FreeAddress(b), Route: fixture.FreeAddress(b)})
	}
	defer local.Stop()
	servers := cpuSeconds(b, syscall.RUSAGE_CHILDREN)
	ctx, stop := context.WithTimeout(b.Context(), 10*fixture.Patience)
	defer stop()
	require.NoError(b, local.Start(ctx, "frames"))
	plan, db := setUp(b, local.Stream("frames").String())
	p, err := NewPublisher(plan.Outputs["up"], db)
	require.NoError(b, err)
	f, err := NewFollower(plan.Links["all"])
	require.NoError(b, err)
	noise := rand.NewChaCha8([32]byte{})
	batch := output.Batch{Frames: []record.Frame{frameAt(noise, 0), frameAt(noise, 1), frameAt(noise, 2)}}

	start := cpuSeconds(b, syscall.RUSAGE_SELF)
	for b.Loop() {
		_, err := p.Send(ctx, batch)
		require.NoError(b, err)
	}
	sent, read := cpuSeconds(b, syscall.RUSAGE_SELF), &tally{b.N, stop}
	f.Run(ctx, read)
	require.LessOrEqual(b, read.left, 0)
	b.ReportMetric(float64(b.N)/(sent-start), "published/cpu-s")
	b.ReportMetric(float64(b.N)/(cpuSeconds(b, syscall.RUSAGE_SELF)-sent), "read/cpu-s")
	require.NoError(b, p.Close())
	require.NoError(b, f.Close())
	local.Stop()
	b.ReportMetric(float64(b.N)/(cpuSeconds(b, syscall.RUSAGE_CHILDREN)-servers), "served/cpu-s")
}
