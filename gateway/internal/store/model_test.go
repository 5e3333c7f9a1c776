package store

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

func spacePacket(apid uint16, octets int) []byte {
	return append([]byte{byte(apid >> 8), byte(apid)}, make([]byte, octets-2)...)
}

// model is a store beside a plain list of every packet that it was given.
type model struct {
	*Store
	t      *testing.T
	rng    *rand.Rand
	all    []record.Packet // the id of each is its place plus one
	placed holds
}

var modelLinks = []string{"sat", "sat", "sat", "rover", "clockless"}

// skewed returns a number below n, and each is an eighth as likely as the one before.
func (m *model) skewed(n int) (v int) {
	for v < n-1 && m.rng.IntN(8) == 0 {
		v++
	}
	return v
}

func (m *model) timeOf(link string, id int) time.Time {
	if link == "clockless" {
		return time.Unix(int64(id), 0).UTC()
	}
	return epoch.Add(time.Duration(id) * time.Millisecond)
}

func (m *model) commit(packets int) {
	b := Batch{Link: modelLinks[m.rng.IntN(len(modelLinks))], Stored: epoch.Add(time.Duration(len(m.all)) * time.Second)}
	for range packets {
		p := record.Packet{
			ID:      uint64(len(m.all) + 1),
			Link:    b.Link,
			Time:    m.timeOf(b.Link, len(m.all)),
			Address: record.Address{SCID: uint16(m.skewed(5)), VCID: uint8(m.skewed(3)), MAP: uint8(m.skewed(2))},
			Kind:    record.KindPacket,
			Data:    spacePacket(uint16(m.skewed(6)), 20),
		}
		b.AddPacket(&p)
		m.all = append(m.all, p)
	}
	require.NoError(m.t, m.Commit(&b))
}

func (m *model) filter() (f Filter) {
	sometimes := func() bool { return m.rng.IntN(3) == 0 }
	link := modelLinks[m.rng.IntN(len(modelLinks))]
	if sometimes() {
		f.Links = []string{link}
	}
	if sometimes() {
		f.SCID = []uint16{uint16(m.rng.IntN(6))}
	}
	if sometimes() {
		f.VCID = []uint8{uint8(m.rng.IntN(3))}
	}
	if sometimes() {
		f.MAP = []uint8{1}
	}
	if !sometimes() {
		f.APID = []uint16{uint16(m.rng.IntN(7)), 5}
	}
	from := m.rng.IntN(len(m.all))
	if sometimes() {
		f.Since = m.timeOf(link, from)
	}
	if sometimes() {
		f.Until = m.timeOf(link, from+m.rng.IntN(9000))
	}
	return f
}

func picks(f *Filter, p *record.Packet) bool { return within(f.Links, p.Link) && f.packet(p) }

// ids reads to the end of the log, in short steps.
func (m *model) ids(after uint64, f Filter) (ids []uint64, err error) {
	f.SearchLimit = 200_000
	for _, newest := m.Extent(Packets); after < newest && err == nil; {
		after, err = m.ReadPackets(after, f, func(p *record.Packet) bool {
			if want := &m.all[p.ID-1]; p.Link != want.Link || !p.Time.Equal(want.Time) || p.Address != want.Address {
				require.Equal(m.t, want, p)
			}
			ids = append(ids, p.ID)
			return true
		})
	}
	return ids, err
}

// kept says of each packet whether an unfiltered read, which uses no index, finds it.
func (m *model) kept() []bool {
	ids, err := m.ids(0, Filter{SkipExpired: true})
	require.NoError(m.t, err)
	kept := make([]bool, len(m.all))
	for _, id := range ids {
		kept[id-1] = true
	}
	return kept
}

// query holds reads in both directions to the list. exact demands that no ExpiredError be given in vain.
func (m *model) query(kept []bool, exact bool) {
	f := m.filter()
	after := uint64(m.rng.IntN(2) * m.rng.IntN(len(m.all)))
	var want []uint64
	var missed bool
	for i := range m.all[after:] {
		if p := &m.all[after:][i]; picks(&f, p) && kept[p.ID-1] {
			want = append(want, p.ID)
		} else if picks(&f, p) {
			missed = true
		}
	}
	_, err := m.ids(after, f)
	if missed {
		require.ErrorAs(m.t, err, new(*ExpiredError), "%+v after %d", f, after)
	} else if exact && f.Since.IsZero() && f.Until.IsZero() {
		require.NoError(m.t, err, "%+v after %d", f, after)
	}
	f.SkipExpired = true
	got, err := m.ids(after, f)
	require.NoError(m.t, err)
	require.True(m.t, slices.Equal(want, got), "%+v after %d gave %d, not %d", f, after, len(got), len(want))

	through := after + m.rng.Uint64N(uint64(len(m.all))-after+1)
	want = slices.DeleteFunc(want, func(id uint64) bool { return id > through })
	want = want[max(len(want)-50, 0):]
	f.SearchLimit = 100_000
	cursor, count, err := m.Newest(m.t.Context(), Packets, after, through, f, 50)
	require.NoError(m.t, err)
	require.Equal(m.t, len(want), count, "%+v", f)
	if count > 0 {
		require.Equal(m.t, want[0]-1, cursor)
	}
}

// trim requires that nothing owed goes.
func (m *model) trim(size int64) []bool {
	before := m.kept()
	require.NoError(m.t, m.Trim(epoch, size, 0))
	kept := m.kept()
	for _, h := range m.placed {
		for i := range m.all {
			if p := &m.all[i]; before[i] && !kept[i] && h.ids().has(p.ID) && picks(&h.Filter, p) {
				require.Failf(m.t, "an owed packet has gone", "%d of %+v", p.ID, h)
			}
		}
	}
	return kept
}

func (m *model) moveAHold() {
	holder := string(rune('a' + m.rng.IntN(3)))
	h, ok := m.placed[holder]
	switch {
	case ok && m.rng.IntN(3) == 0:
		delete(m.placed, holder)
		m.Release(holder)
		return
	case ok:
		h.After += m.rng.Uint64N(6000)
	default:
		h = Hold{Log: Packets, After: m.rng.Uint64N(uint64(len(m.all))), Filter: m.filter()}
		h.Through = m.rng.Uint64N(2) * (h.After + 9000)
	}
	m.placed[holder] = h
	m.Hold(holder, h)
}

func (m *model) reopen(disk vfs.FS) {
	require.NoError(m.t, m.Close())
	report, err := Check(m.t.Context(), "data", Options{FS: disk})
	require.NoError(m.t, err)
	require.Empty(m.t, report.Faults)
	m.Store = open(m.t, "data", disk)
	for holder, h := range m.placed {
		m.Hold(holder, h)
	}
}

func newModel(t *testing.T, disk vfs.FS, seed uint64) *model {
	m := &model{Store: open(t, "data", disk), t: t, rng: rand.New(rand.NewPCG(seed, 1)), placed: holds{}}
	t.Cleanup(func() { require.NoError(t, m.Close()) })
	return m
}

func TestReadsAndRetentionAgreeWithAPlainList(t *testing.T) {
	seeds := uint64(3)
	if os.Getenv("USLPGW_LONG") != "" {
		seeds = 40
	}
	for seed := range seeds {
		disk := vfs.NewMem()
		m := newModel(t, disk, seed)
		for round := range 14 {
			for range 12 {
				m.commit(1 + m.rng.IntN(2)*m.rng.IntN(1500))
			}
			m.moveAHold()
			kept := m.trim(400_000 + m.rng.Int64N(2)*700_000)
			if round%5 == 4 {
				m.reopen(disk)
			}
			for range 6 {
				m.query(kept, true)
			}
		}

		for holder := range m.placed {
			m.Release(holder)
		}
		require.NoError(t, m.Trim(epoch.AddDate(1, 0, 0), 1<<30, time.Second))
		assert.Zero(t, m.Size(), "every page and node was counted out as it was counted in")
		oldest, newest := m.Extent(Packets)
		assert.Equal(t, newest, oldest)
	}
}

func TestSearchesCrossTheLevelsOfTheIndex(t *testing.T) {
	disk := vfs.NewMem()
	m := newModel(t, disk, 7)
	for len(m.all) < 2*partCount*leafIDs+5000 {
		m.commit(3000)
	}
	m.reopen(disk)
	m.commit(1)
	kept := m.trim(m.Size() * 4 / 10)
	for range 8 {
		m.query(kept, true)
	}
}
