package store

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// receive stores 60 frames and their packets, of 1000 octets each. The first packet has the given APID.
func receive(t *testing.T, s *Store, link string, second int, apid uint16) {
	b := batch(link, second, 60)
	b.AddPacket(&record.Packet{Kind: record.KindPacket, Data: spacePacket(apid, 1000)})
	for range 59 {
		b.AddPacket(&record.Packet{Kind: record.KindPacket, Data: spacePacket(commonAPID, 1000)})
	}
	require.NoError(t, s.Commit(b))
}

func countPackets(t *testing.T, s *Store, f Filter) (count int) {
	_, err := s.ReadPackets(0, f, func(*record.Packet) bool { count++; return true })
	require.NoError(t, err)
	return count
}

func TestOnlyWhatIsOwedOutlastsRetention(t *testing.T) {
	const size = 1_000_000
	s := inMemory(t)
	owed := Filter{Links: []string{"sat"}, APID: []uint16{rareAPID}}
	s.Hold("route", Hold{Log: Packets, Filter: owed})
	for second := range 100 { // every page of packets has one that is owed
		receive(t, s, "sat", second, rareAPID)
		require.NoError(t, s.Trim(epoch, size, 0))
		require.NoError(t, s.Full())
		require.LessOrEqual(t, s.Size(), int64(size))
	}
	assert.Equal(t, 100, countPackets(t, s, owed), "and the read has missed nothing")
	assert.Greater(t, len(counts(t, s, s.Oldest(Frames, Filter{}), Filter{})), 300)

	s.Hold("route", Hold{Log: Packets, After: 60 * 40, Filter: owed})
	receive(t, s, "sat", 100, commonAPID)
	require.NoError(t, s.Trim(epoch, size, 0))
	owed.SkipExpired = true
	assert.Equal(t, 60, countPackets(t, s, owed), "what has been sent is the first to go")
}

func TestTheNewestOfEachLogStayWhenOwedDataFillsTheStore(t *testing.T) {
	const size = 2_000_000
	s := inMemory(t)
	s.Hold("route", Hold{Log: Packets})
	first := Batch{Stored: epoch}
	first.AddEvent(&record.Event{Event: events.StoreFull.New("full")})
	require.NoError(t, s.Commit(&first))
	for second := range 50 {
		receive(t, s, "sat", second, commonAPID)
	}
	require.NoError(t, s.Trim(epoch, size, 0))
	require.ErrorContains(t, s.Full(), "owed")
	assert.Equal(t, 3000, countPackets(t, s, Filter{}))
	assert.Len(t, counts(t, s, 0, Filter{SkipExpired: true}), 120)
	oldest, newest := s.Extent(Events)
	assert.Equal(t, []uint64{0, 1}, []uint64{oldest, newest})

	s.Release("route")
	require.NoError(t, s.Trim(epoch, size, 0))
	require.NoError(t, s.Full())
	assert.Greater(t, s.Size(), int64(size*9/10), "no more goes than must")
}

func TestACursorExpiresOnlyIfItsFilterHasLostSomething(t *testing.T) {
	s := inMemory(t)
	receive(t, s, "quiet", 0, rareAPID)
	for second := range 200 {
		receive(t, s, "busy", second, commonAPID)
	}
	require.NoError(t, s.Trim(epoch, 1_000_000, 0))
	read := func(after uint64, f Filter) error {
		_, err := s.ReadPackets(after, f, func(*record.Packet) bool { return false })
		return err
	}
	require.NoError(t, read(60, Filter{Links: []string{"quiet"}}))
	require.NoError(t, read(1, Filter{APID: []uint16{rareAPID}}))
	require.NoError(t, read(0, Filter{Since: time.Now()}))
	assert.Equal(t, &ExpiredError{Oldest: 60}, read(59, Filter{Links: []string{"quiet"}}))
	assert.Equal(t, &ExpiredError{Oldest: 1}, read(0, Filter{APID: []uint16{rareAPID}}))
}
