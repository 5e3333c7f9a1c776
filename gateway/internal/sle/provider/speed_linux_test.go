package provider_test

import (
	"io"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/sletest"
)

const (
	frameOctets = 1115
	batchFrames = 1000
)

func cpuTime(t testing.TB) time.Duration {
	var usage syscall.Rusage
	require.NoError(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkRAF stores frames and delivers them over loopback, on one core. Its rate is by the CPU time of the whole
// process, which includes the store's writing and the user's reading.
func BenchmarkRAF(b *testing.B) {
	for _, level := range []service.Level{service.BindAuth, service.AllAuth} {
		b.Run("auth="+string(level), func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			s := newStation(b)
			in := s.start(complete, ", auth: "+string(level))
			c := dialWithKeys(b, in.address, level)
			require.Nil(b, sletest.Call[*pdu.BindReturn](c, c.BindTo(complete)).Refusal)
			c.Start(pdu.Start{})
			require.NoError(b, c.SetReadDeadline(time.Time{}))
			go func() { _, _ = io.Copy(io.Discard, c) }()

			before := cpuTime(b)
			for b.Loop() {
				s.store(batchFrames)
				for in.Status().Frames.Delivered < uint64(s.stored) {
					time.Sleep(time.Millisecond)
				}
			}
			b.ReportMetric(float64(8*frameOctets*s.stored)/1e6/(cpuTime(b)-before).Seconds(), "Mbit/CPU-s")
		})
	}
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// growthWhileStalled returns the heap that an instance holds, once so many batches have come for a user that reads nothing.
func growthWhileStalled(t testing.TB, batches int) (octets int64) {
	s := newStation(t)
	in := s.start(complete, "")
	c := sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	for range batches {
		s.store(batchFrames)
	}
	in.await(t, func(s provider.Status) bool { return s.Frames.Delivered > 0 })
	stalled := heapInUse()
	assert.Greater(t, in.Status().Frames.Behind, uint64(s.stored/2))
	require.NoError(t, c.Close())
	in.stop()
	return stalled - heapInUse()
}

func BenchmarkRAFWithAStalledUser(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(float64(growthWhileStalled(b, 30))/1e3, "kB-after-33MB")
		b.ReportMetric(float64(growthWhileStalled(b, 300))/1e3, "kB-after-330MB")
	}
}
