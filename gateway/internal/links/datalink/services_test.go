package datalink_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/cop1"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func (s *station) of(kind record.Kind) (all [][]byte) {
	for _, p := range s.packets {
		if p.Kind == kind {
			all = append(all, p.Data)
		}
	}
	return all
}

func TestOCFAndInsertServices(t *testing.T) {
	for _, keys := range []string{"protocol: uslp, frame_length: 50, insert_zone: 2", "protocol: uslp, max_frame_length: 50, insert_zone: 2",
		"protocol: aos, frame_length: 50, insert_zone: 2", "protocol: tm, frame_length: 50, secondary_header: 2"} {
		s := side(t, "%s, scid: 9, ocf: true, ocf_data: 80000001, insert_data: 0a01, deliver: [ocf, insert]", keys)
		tx, to := sender(t, s), record.Address{VCID: 1}
		units, data := packets(record.Address{VCID: 2}, 20, 300)
		rx := listen(t, s).hear(send(t, tx, units[0])...)
		rx.hear(send(t, tx, units[1], datalink.Unit{Channel: to, Kind: record.KindOCF, Data: []byte{0x80, 0, 0, 2}},
			datalink.Unit{Channel: to, Kind: record.KindInsert, Data: []byte{10, 2}},
			datalink.Unit{Channel: to, Kind: record.KindOCF, Data: []byte{0x80, 0, 0, 3}})...).accounted(t)
		assert.Equal(t, data, rx.of(record.KindPacket), keys)
		ocfs := map[uint8][][]byte{}
		for _, p := range rx.packets {
			if p.Kind == record.KindOCF {
				ocfs[p.VCID] = slices.CompactFunc(append(ocfs[p.VCID], p.Data), bytes.Equal)
			}
		}
		assert.Equal(t, map[uint8][][]byte{1: octets(t, "80000002|80000003"), 2: octets(t, "80000001")}, ocfs, keys)
		assert.Subset(t, rx.of(record.KindInsert), octets(t, "0a01|0a02"), keys)
		assert.Len(t, rx.of(record.KindInsert), len(rx.frames), "every frame has the field")
		assert.Empty(t, rx.events, keys)

		more := send(t, tx, units[1])
		before := len(rx.packets)
		for _, p := range rx.hear(more[len(more)-1]).packets[before:] {
			assert.True(t, p.Loss, "%s: %s", keys, p.Kind)
		}
		assert.Len(t, rx.packets, before+2)
	}
}

func TestAFieldRidesOnItsChannelsDataAndIsNotified(t *testing.T) {
	tx := sender(t, side(t, "protocol: uslp, scid: 42, fecf: none, ocf: true"))
	for id, kind := range []record.Kind{record.KindOCF, record.KindPacket} {
		require.NoError(t, tx.Queue(datalink.Unit{ID: uint64(id), Kind: kind, Data: []byte{0xE5, 4, 0, byte(id)}}))
	}
	out, ok := tx.Next(epoch, false)
	require.True(t, ok)
	assert.Equal(t, fixture.Octets(t, "c002a000 0013 8c 00000000 e0 e5040001 e5040000"), out.Frame)
	assert.Equal(t, []uint64{1, 0}, out.IDs)
	assert.Zero(t, tx.Backlog(record.Address{}))
}

func TestAtMost65536FieldsWait(t *testing.T) {
	tx, u := sender(t, side(t, "protocol: uslp, scid: 42, ocf: true")), datalink.Unit{Kind: record.KindOCF, Data: make([]byte, 4)}
	n := 0
	for tx.Queue(u) == nil {
		n++
	}
	assert.Equal(t, 1<<16, n)
	assert.ErrorIs(t, tx.Queue(u), datalink.ErrFull)
}

func TestFrameServices(t *testing.T) {
	for _, link := range []string{"protocol: tm, frame_length: 50", "protocol: uslp, frame_length: 50"} {
		tx, want := sender(t, side(t, "%s, scid: 9", link)), [][]byte{space(0, 20)}
		require.NoError(t, tx.Queue(datalink.Unit{Data: want[0]}))
		var made [][]byte
		for i, scid := range []int{9, 10} { // a virtual channel of our master channel, and another master channel
			want = append(want, space(i+1, 20))
			made = append(made, send(t, sender(t, side(t, "%s, scid: %d", link, scid)), datalink.Unit{Channel: record.Address{VCID: 3}, Data: want[i+1]})...)
			require.NoError(t, tx.Queue(datalink.Unit{Channel: record.Address{VCID: 3}, Kind: datalink.KindFrame, Data: made[i]}))
		}
		frames := send(t, tx)
		if strings.Contains(link, "tm") {
			assert.Equal(t, []byte{0, 1, 0}, []byte{frames[0][2], frames[1][2], frames[2][2]}, "the master channel counts")
		} else {
			assert.Equal(t, made[0], frames[1])
		}
		assert.Equal(t, made[1], frames[2])
		rx := listen(t, side(t, "%s", link)).hear(frames...)
		assert.Equal(t, want, rx.data())
		assert.Len(t, rx.Channels(), 3)
		assert.Equal(t, want[2:], listen(t, side(t, "%s, scid: 10", link)).hear(frames...).data())
	}
}

func TestControlFramesMatchKnownOnes(t *testing.T) {
	tc := sender(t, side(t, "protocol: tc, scid: 682"))
	for i, data := range octets(t, "00|8200fe") {
		frame, err := tc.Control(record.Address{VCID: 7}, data)
		require.NoError(t, err)
		assert.Equal(t, []byte(linkcase.Read(t, "tc")[0].Frames[i]), frame)
	}
	hail, err := prox1.ParseSPDUs(fixture.Octets(t, "0429502192"))
	require.NoError(t, err)
	data, err := prox1.AppendSPDUs(nil, hail...)
	require.NoError(t, err)
	known := linkcase.Read(t, "prox1")[1]
	for keys, want := range map[string]fixture.Hex{"protocol: prox1": known.Frames[0], "protocol: uslp, format: f32, mode: pltu": known.Expect.USLP[0]} {
		frame, err := sender(t, side(t, "%s, scid: 341, destination: true", keys)).Control(record.Address{}, data)
		require.NoError(t, err)
		assert.Equal(t, []byte(want), frame)
	}
}

func TestControlFramesAreNotProtectedAndCarryTheCLCW(t *testing.T) {
	s := side(t, "protocol: uslp, scid: 9, ocf: true, channels: {vcid: 0, sdls: {spi: 7, key_file: %s}}", keyFile(t, "11"))
	tx, rx := sender(t, s), listen(t, s)
	tx.SetOCF([4]byte{1, 0, 0, 77})
	frame, err := tx.Control(record.Address{}, []byte{0})
	require.NoError(t, err)
	p, err := rx.Parse(frame)
	require.NoError(t, err)
	assert.True(t, p.Control)
	assert.Equal(t, []byte{0}, p.Data)
	clcw, err := cop1.ParseCLCW(p.OCF)
	require.NoError(t, err)
	assert.EqualValues(t, 77, clcw.ReportValue)
}

func TestRepetitionsByChannel(t *testing.T) {
	for _, protocol := range []string{"tc", "uslp"} {
		s := side(t, "protocol: %s, scid: 9, channels: {vcid: 1, repetitions: 3, command_repetitions: 5}", protocol)
		tx := sender(t, s)
		for to, want := range map[record.Address]int{{VCID: 1, QoS: record.Sequenced}: 3, {VCID: 1}: 1, {QoS: record.Sequenced}: 1} {
			assert.Equal(t, want, datalink.Repetitions(s, send(t, tx, datalink.Unit{Channel: to, Data: space(0, 9)})[0]))
		}
		frame, err := tx.Control(record.Address{VCID: 1}, []byte{0})
		require.NoError(t, err)
		assert.Equal(t, 5, datalink.Repetitions(s, frame))
	}
}

func TestIdleFramesLookLikeNoLoss(t *testing.T) {
	for _, keys := range []string{"protocol: tm", "protocol: tm, channels: {vcid: 7}", "protocol: aos, ocf: true", "protocol: uslp, ocf: true"} {
		s := side(t, "%s, scid: 9, frame_length: 50", keys)
		tx, rx := sender(t, s), listen(t, s)
		var want [][]byte
		for n := 7; n < 100; n++ { // every spare size
			want = append(want, space(n, n))
			rx.hear(send(t, tx, datalink.Unit{Channel: record.Address{VCID: 7}, Data: space(n, n)})...).hear(tx.Idle())
			assert.True(t, rx.frames[len(rx.frames)-1].Idle)
		}
		second := listen(t, side(t, "protocol: uslp, fecf: %s", map[bool]string{true: "crc16", false: "none"}[s.Protocol == record.USLP])).hear(rx.uslp()...)
		for _, heard := range []*station{rx, second} {
			assert.Equal(t, want, heard.data(), keys)
			assert.Empty(t, heard.events, keys)
			assert.Zero(t, heard.Counters()["units_incomplete"], keys)
		}
	}
}

func TestWhatASenderRefuses(t *testing.T) {
	for _, c := range []struct {
		keys string
		unit datalink.Unit
		want string
	}{
		{"protocol: uslp", datalink.Unit{Data: space(0, 9)[:8]}, "claims 9 octets"},
		{"protocol: uslp", datalink.Unit{}, "empty"},
		{"protocol: uslp", datalink.Unit{Channel: record.Address{VCID: 63}, Data: space(0, 9)}, "0 to 62"},
		{"protocol: prox1", datalink.Unit{Channel: record.Address{MAP: 8}, Data: space(0, 9)}, "port 0 to 7"},
		{"protocol: tc, segment_header: false", datalink.Unit{Data: space(0, 1018)}, "does not segment"},
		{"protocol: tc", datalink.Unit{Kind: record.KindAccess, Data: []byte{1}}, "give the channel's service"},
		{"protocol: tm, frame_length: 50, channels: {vcid: 0, service: access}", datalink.Unit{Data: []byte{1}}, "42 octets"},
		{"protocol: uslp, channels: {vcid: 0, service: stream}", datalink.Unit{Kind: record.KindPacket, Data: space(0, 9)}, "carries a stream"},
		{"protocol: uslp, channels: {vcid: 0, sdls: {header_length: 3}}", datalink.Unit{Data: space(0, 9)}, "no key"},
		{"protocol: uslp", datalink.Unit{Kind: record.KindOCF, Data: make([]byte, 4)}, "set ocf"},
		{"protocol: uslp, ocf: true", datalink.Unit{Kind: record.KindOCF, Channel: record.Address{QoS: record.Sequenced}}, "qos expedited"},
		{"protocol: uslp, insert_zone: 3", datalink.Unit{Kind: record.KindInsert, Data: make([]byte, 4)}, "insert_zone is 3"},
		{"protocol: uslp", datalink.Unit{Kind: datalink.KindFrame, Data: octets(t, "c002a842 0009 01 09 e0 e0")[0]}, "crc16"},
	} {
		assert.ErrorContains(t, sender(t, side(t, "%s, scid: 9", c.keys)).Queue(c.unit), c.want)
	}
}
