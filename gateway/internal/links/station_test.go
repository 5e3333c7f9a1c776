package links

import (
	"encoding/binary"
	"log/slog"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/sdr"
)

// The frames of these tests are TM, of 64 octets. With its marker, each takes one second at 544 symbols a second.
const (
	tmLength   = 64
	tmData     = tmLength - 8
	tmSymbols  = 8 * (4 + tmLength)
	tmKeys     = "protocol: tm, frame_length: 64, "
	symbolKeys = tmKeys + "format: s8, randomizer: none"
	pacedKeys  = symbolKeys + ", symbol_rate: 544"
	frameKeys  = tmKeys + "format: frames"
)

var monday = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)

func tmFrameOf(vcid, count int, pointer uint16, data []byte) []byte {
	frame := binary.BigEndian.AppendUint16(nil, uint16(421<<4|vcid<<1))
	frame = append(frame, byte(count), byte(count))
	frame = binary.BigEndian.AppendUint16(frame, 0x1800|pointer)
	return link.CRC16.Append(append(frame, data...), 0)
}

func spacePacket(number, length int) []byte {
	packet := make([]byte, length)
	binary.BigEndian.PutUint32(packet, 100<<16|0xC000|uint32(number&0x3FFF))
	binary.BigEndian.PutUint16(packet[4:], uint16(length-7))
	for i := 6; i < length; i++ {
		packet[i] = byte(number + 37*i)
	}
	return packet
}

// tmFrame holds one whole packet.
func tmFrame(vcid, count int) []byte { return tmFrameOf(vcid, count, 0, spacePacket(count, tmData)) }

func symbolsOf(frame []byte) (soft []int8) {
	for _, octet := range append([]byte{0x1A, 0xCF, 0xFC, 0x1D}, frame...) {
		for bit := 7; bit >= 0; bit-- {
			soft = append(soft, int8(64*int(octet>>bit&1)-32))
		}
	}
	return soft
}

func noise(random *rand.Rand, symbols int) []int8 {
	soft := make([]int8, symbols)
	for i := range soft {
		soft[i] = int8(random.IntN(65) - 32)
	}
	return soft
}

// station is links on a real store, under a simulated clock.
type station struct {
	t       *testing.T
	plan    *config.Plan
	disk    *vfs.MemFS
	free    atomic.Uint64 // octets of the disk
	clock   atomic.Int64
	db      *store.Store
	gateway *Gateway
	links   map[string]*Link
}

type stationDisk struct {
	vfs.FS
	free *atomic.Uint64
}

func (d stationDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: d.free.Load(), TotalBytes: 1 << 40}, nil
}

func newStation(t *testing.T, links string) *station {
	s := &station{t: t, plan: planOf(t, "links: {"+links+"}"), disk: vfs.NewCrashableMem()}
	s.free.Store(1 << 40)
	s.set(monday)
	s.start()
	t.Cleanup(s.stop)
	return s
}

func (s *station) now() time.Time        { return time.Unix(0, s.clock.Load()).UTC() }
func (s *station) set(now time.Time)     { s.clock.Store(now.UnixNano()) }
func (s *station) skip(by time.Duration) { s.clock.Add(int64(by)) }

func (s *station) start() {
	var err error
	s.db, err = store.Open("data", store.Options{FS: stationDisk{FS: s.disk, free: &s.free}})
	require.NoError(s.t, err)
	s.gateway = NewGateway(s.db, slog.New(slog.DiscardHandler))
	s.gateway.now = s.now
	s.links = map[string]*Link{}
	for name, c := range s.plan.Links {
		s.links[name], err = s.gateway.Start(c, nil)
		require.NoError(s.t, err)
	}
}

func (s *station) stop() {
	for _, l := range s.links {
		l.Stop()
	}
	require.NoError(s.t, s.db.Close())
}

func (s *station) restart() {
	s.stop()
	s.start()
}

// crash starts again from what had been synced by the end of one more commit.
func (s *station) crash() {
	s.commit()
	survivor := s.disk.CrashClone(vfs.CrashCloneCfg{})
	s.stop()
	s.disk = survivor
	s.start()
}

func (s *station) commit() {
	for _, l := range s.links {
		require.NoError(s.t, l.committer.commit())
	}
}

// wait lets time go by with no input.
func (s *station) wait(d time.Duration) {
	s.skip(d)
	for _, l := range s.links {
		l.tick()
	}
	s.commit()
}

func (s *station) setFree(octets uint64) {
	s.free.Store(octets)
	require.NoError(s.t, s.db.Trim(time.Now(), math.MaxInt64/2, 0))
}

func (s *station) input(name string, d sdr.Data) {
	s.links[name].receiver.Data(d)
	s.links[name].receiver.flush()
}

// give passes a frame to a link in its own format. tag may be zero.
func (s *station) give(name string, frame []byte, tag time.Time) {
	if s.plan.Links[name].Receive.Format.Framed() {
		s.input(name, sdr.Data{Frame: frame, Time: tag})
	} else {
		s.input(name, sdr.Data{Soft: symbolsOf(frame), Time: tag})
	}
}

// run gives a link n frames of one channel, a second apart.
func (s *station) run(name string, first, n int, tag time.Time) {
	for i := range n {
		s.give(name, tmFrame(1, first+i), tag)
		s.skip(time.Second)
		if !tag.IsZero() {
			tag = tag.Add(time.Second)
		}
	}
}

func (s *station) passes(name string) (all []*passes.Pass) {
	s.commit()
	ids, err := passes.Find(s.db, passes.Span{Through: math.MaxInt64}, store.Filter{Links: []string{name}}, math.MaxInt)
	require.NoError(s.t, err)
	for _, id := range ids {
		p, err := passes.Get(s.db, id)
		require.NoError(s.t, err)
		all = append(all, p)
	}
	return all
}

func (s *station) events(f store.Filter) (all []record.Event) {
	s.commit()
	_, err := s.db.ReadEvents(0, f, func(e *record.Event) bool {
		kept := *e
		kept.Data = append([]byte(nil), e.Data...)
		all = append(all, kept)
		return true
	})
	require.NoError(s.t, err)
	return all
}

func (s *station) kinds() (all []string) {
	for _, e := range s.events(store.Filter{}) {
		all = append(all, e.Kind)
	}
	return all
}

// contents returns what a pass's spans hold.
func (s *station) contents(p *passes.Pass) (frameTimes []time.Time, packets int, kinds []string) {
	own := store.Filter{Links: []string{p.Link}}
	_, err := s.db.ReadFrames(p.Span(store.Frames).After, own, func(f *record.Frame) bool {
		within := f.ID <= p.Span(store.Frames).Through
		if within {
			frameTimes = append(frameTimes, f.Time.UTC())
		}
		return within
	})
	require.NoError(s.t, err)
	_, err = s.db.ReadPackets(p.Span(store.Packets).After, own, func(k *record.Packet) bool {
		within := k.ID <= p.Span(store.Packets).Through
		if within {
			packets++
		}
		return within
	})
	require.NoError(s.t, err)
	for _, e := range s.events(own) {
		if span := p.Span(store.Events); e.ID > span.After && e.ID <= span.Through {
			kinds = append(kinds, e.Kind)
		}
	}
	return frameTimes, packets, kinds
}
