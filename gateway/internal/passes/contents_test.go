package passes

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

func spacePacket(vcid uint8, apid, count uint16, length int) *record.Packet {
	data := make([]byte, length)
	copy(data, []byte{byte(apid >> 8), byte(apid), 0xC0 | byte(count>>8), byte(count)})
	return &record.Packet{Address: record.Address{SCID: 42, VCID: vcid}, Kind: record.KindPacket, Data: data}
}

// reopen gives a Tracker its latest pass as the store would.
func reopen(t *testing.T, tracker *Tracker) {
	s, err := readHead(tracker.latest.write(&store.Batch{}))
	require.NoError(t, err)
	require.NoError(t, s.readDetails([]byte("{}")))
	tracker.latest = s
}

func TestContentsFollowEachAPIDAcrossARestart(t *testing.T) {
	tracker := newTestTracker()
	show(tracker, noon, &record.Frame{})
	tracker.Packet(spacePacket(2, 100, 7, 9))
	for i, count := range []uint16{16382, 16383, 0, 0, 4, 5, 1} { // it wraps, stands still, skips three, goes back
		tracker.Packet(spacePacket(1, 100, count, 20-i))
		reopen(t, tracker)
	}
	tracker.Packet(&record.Packet{Address: record.Address{SCID: 42, VCID: 1}, Kind: record.KindAccess, Data: []byte{1}})

	text, err := json.Marshal(tracker.Latest().Contents)
	require.NoError(t, err)
	const channel = `"scid": 42, "qos": "expedited", "map": 0`
	assert.JSONEq(t, `[
		{`+channel+`, "vcid": 1, "kind": "packet", "apid": 100, "packets": 7, "octets": 119,
			"shortest": 14, "longest": 20, "gap_count": 2, "lost_packets": 3},
		{`+channel+`, "vcid": 1, "kind": "access", "apid": null, "packets": 1, "octets": 1,
			"shortest": 1, "longest": 1, "gap_count": 0, "lost_packets": 0},
		{`+channel+`, "vcid": 2, "kind": "packet", "apid": 100, "packets": 1, "octets": 9,
			"shortest": 9, "longest": 9, "gap_count": 0, "lost_packets": 0}]`, string(text))
}

func TestContentsAreBounded(t *testing.T) {
	tracker := newTestTracker()
	show(tracker, noon, &record.Frame{})
	for i := range 4000 {
		tracker.Packet(spacePacket(1, uint16(i%2000), uint16(i/2000), 7))
	}
	pass := tracker.Latest()
	require.Len(t, pass.Contents, maxContents)
	assert.EqualValues(t, 4000-2*maxContents, pass.UnlistedPackets)
	assert.Less(t, len(tracker.latest.write(&store.Batch{})), 16<<10)
}

func TestAPassWithoutContentsStillOpens(t *testing.T) {
	s, err := readHead(append(make([]byte, spansSize), `{"packets": 5, "step": 1000000000}`...))
	require.NoError(t, err)
	require.NoError(t, s.readDetails([]byte("{}")))
	assert.Equal(t, []Content{}, s.report().Contents)
	assert.EqualValues(t, 5, s.report().UnlistedPackets)
}

func BenchmarkFrameAndPacket(b *testing.B) {
	tracker := newTestTracker()
	var f record.Frame
	p := spacePacket(0, 100, 0, 200)
	at := noon
	for b.Loop() {
		at = at.Add(time.Microsecond)
		tracker.Arrive(time.Time{}, Arrival{Time: at})
		tracker.Frame(&f)
		tracker.Packet(p)
	}
}
