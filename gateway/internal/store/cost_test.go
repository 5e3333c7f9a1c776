package store

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const (
	commonAPID = 100
	rareAPID   = 7
	rareCount  = 50
)

// fill stores packets of 20 octets, one each millisecond. Fifty of them, evenly spread, have the rare APID.
func fill(t testing.TB, s *Store, packets int) {
	b := Batch{Link: "sat"}
	p := record.Packet{Kind: record.KindPacket, Address: record.Address{SCID: 42, VCID: 1}}
	common := spacePacket(commonAPID, 20)
	for i := range packets {
		p.Time = epoch.Add(time.Duration(i) * time.Millisecond)
		p.Data = common
		if i%(packets/rareCount) == 0 {
			p.Data = spacePacket(rareAPID, 20)
		}
		b.AddPacket(&p)
		if b.Size() > 1<<20 || i == packets-1 {
			require.NoError(t, s.Commit(&b))
			b.Reset()
		}
	}
}

// Each of these matches nothing, though the last has only members that many packets have.
var vainFilters = map[string]Filter{
	"apid":  {APID: []uint16{8}},
	"scid":  {SCID: []uint16{8}},
	"vcid":  {VCID: []uint8{8}},
	"map":   {MAP: []uint8{8}},
	"link":  {Links: []string{"other"}},
	"since": {Since: epoch.AddDate(1, 0, 0)},
	"until": {Until: epoch.Add(-time.Hour)},
	"both":  {APID: []uint16{rareAPID}, VCID: []uint8{8}},
}

func TestAReadOpensOnlyThePagesOfItsAnswer(t *testing.T) {
	const packets = 500_000 // about 300 pages
	s := inMemory(t)
	fill(t, s, packets)
	opened := func(f Filter) (pages, found int) {
		for _, backwards := range []bool{false, true} {
			c, err := s.newScanner(Packets, &f, span{through: packets}, newReader(Packets))
			require.NoError(t, err)
			if backwards {
				err = c.backwards(func(uint64) bool { found++; return true })
			} else {
				err = c.forwards(func(uint64, string) bool { found++; return true })
			}
			require.NoError(t, c.finish(err))
			pages = max(pages, c.pages.octets)
		}
		return (pages + pageSize - 1) / pageSize, found / 2
	}
	for name, f := range vainFilters {
		pages, found := opened(f)
		assert.Zero(t, pages+found, name)
	}
	pages, found := opened(Filter{APID: []uint16{rareAPID}})
	assert.Equal(t, rareCount, found)
	assert.Less(t, pages, rareCount+10)
	pages, found = opened(Filter{Since: epoch.Add(200 * time.Second), Until: epoch.Add(200*time.Second + 5*time.Millisecond)})
	assert.Equal(t, 5, found)
	assert.LessOrEqual(t, pages, 3)
}

func TestMoreLabelsThanANodeListsAreStillFound(t *testing.T) {
	s := inMemory(t)
	const packets = 4 * maxEntries
	b := Batch{Link: "noise"}
	for i := range packets {
		b.AddPacket(&record.Packet{Address: record.Address{SCID: uint16(i)}})
	}
	require.NoError(t, s.Commit(&b))
	assert.Len(t, s.indexes[Packets].open[1].entries, maxEntries+1)
	for _, scid := range []uint16{0, maxEntries, packets - 1} {
		cursor, count, err := s.Newest(t.Context(), Packets, 0, packets, Filter{SCID: []uint16{scid}}, 5)
		require.NoError(t, err)
		assert.Equal(t, 1, count)
		assert.EqualValues(t, scid, cursor)
	}
}

func FuzzNode(f *testing.F) {
	n := newNode()
	n.addRecords(origin{link: "a", kind: "gap"}, 70, []mark{{channel: 5, time: -1}, {channel: 6, time: 1e15}})
	f.Add(n.pack())
	f.Fuzz(func(t *testing.T, packed []byte) {
		var first, second node
		if first.unpack(packed) == nil {
			require.NoError(t, second.unpack(first.pack()))
			require.Equal(t, first, second)
		}
	})
}
