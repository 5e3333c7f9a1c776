//go:build unix

package store

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

func onDisk(b *testing.B) *Store {
	s, err := Open(b.TempDir(), Options{})
	require.NoError(b, err)
	b.Cleanup(func() { require.NoError(b, s.Close()) })
	return s
}

// cpuOf returns the CPU time that a job takes on average.
func cpuOf(b *testing.B, times int, job func()) time.Duration {
	used := func() time.Duration {
		var u syscall.Rusage
		require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &u))
		return time.Duration(u.Utime.Nano() + u.Stime.Nano())
	}
	before := used()
	for range times {
		job()
	}
	return (used() - before) / time.Duration(times)
}

// BenchmarkQueries gives the CPU time of queries in 25 million packets, as a ratio to that in 250,000. Run it once.
func BenchmarkQueries(b *testing.B) {
	var stores [2]*Store
	for i, packets := range []int{250_000, 25_000_000} {
		stores[i] = onDisk(b)
		fill(b, stores[i], packets)
		require.NoError(b, stores[i].db.Flush())
	}
	for stores[1].db.Metrics().Compact.NumInProgress > 0 {
		time.Sleep(time.Second)
	}
	compare := func(name string, f Filter, want, times int) {
		cost := [2]time.Duration{time.Hour, time.Hour}
		for range 5 { // the least of five, since Pebble's background work counts too
			for i, s := range stores {
				cost[i] = min(cost[i], cpuOf(b, times, func() { newestFifty(b, s, f, want) }))
			}
		}
		b.ReportMetric(float64(cost[1])/float64(cost[0]), name+"-ratio")
		b.ReportMetric(float64(cost[1].Microseconds()), name+"-µs")
	}
	compare("rare", Filter{APID: []uint16{rareAPID}}, rareCount, 10)
	for name, f := range vainFilters {
		compare("no-"+name, f, 0, 1000)
	}
}

// newestFifty does what REST does for last=50. If there are none, it searches forwards too.
func newestFifty(b *testing.B, s *Store, f Filter, want int) {
	_, newest := s.Extent(Packets)
	cursor, count, err := s.Newest(b.Context(), Packets, 0, newest, f, rareCount)
	require.NoError(b, err)
	require.Equal(b, want, count)
	if count == 0 {
		cursor = 0
	}
	_, err = s.ReadPackets(cursor, f, func(*record.Packet) bool { count--; return true })
	require.NoError(b, err)
	require.Zero(b, count)
}

func octetsIn(dir string) (total int64) {
	_ = filepath.WalkDir(dir, func(_ string, d fs.DirEntry, err error) error { // files come and go meanwhile
		if err != nil {
			return nil //nolint:nilerr
		}
		if info, err := d.Info(); err == nil {
			total += info.Sys().(*syscall.Stat_t).Blocks * 512
		}
		return nil
	})
	return total
}

// BenchmarkDiskUse stores three times the size limit as fast as it can, and gives the most that the folder takes.
func BenchmarkDiskUse(b *testing.B) {
	for _, size := range []int64{10e6, 100e6, 600e6} {
		b.Run(fmt.Sprint(size/1e6, "MB"), func(b *testing.B) {
			s := onDisk(b)
			var peak atomic.Int64
			var watching sync.WaitGroup
			b.Cleanup(watching.Wait)
			watching.Go(func() {
				periodic.Every(b.Context(), 50*time.Millisecond, func() { peak.Store(max(peak.Load(), octetsIn(s.dir))) })
			})
			noise := rand.NewChaCha8([32]byte{})
			data := make([]byte, 1000)
			_, _ = noise.Read(data)
			batch := Batch{Link: "sat"}
			for megabyte := range max(3*size, 300e6) / 1e6 {
				for range 500 {
					batch.AddFrame(&record.Frame{Frame: data})
					batch.AddPacket(&record.Packet{Data: data})
				}
				require.NoError(b, s.Commit(&batch))
				batch.Reset()
				if megabyte%5 == 0 {
					require.NoError(b, s.Trim(time.Now(), size, 0))
				}
			}
			b.ReportMetric(float64(peak.Load())/1e6, "peak-MB")
			require.Less(b, peak.Load(), size*3/2+200e6, "what docs/store.md says to leave")
		})
	}
}
