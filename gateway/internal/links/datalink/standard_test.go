package datalink_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// The packets are equally long, so only the pseudo packet ID shows that two segments do not belong together.
func TestTranslationJoinsNoSegmentsThatVersion3WouldNot(t *testing.T) {
	const first, continuing, last = 0x40, 0x00, 0x80
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var frames [][]byte
		var part [2]int
		var id [2]byte
		for n := range 600 {
			port := random.IntN(2)
			if random.IntN(8) == 0 || part[port] == 0 { // the sender may also give up a packet, and go on inside the next
				id[port] = (id[port] + 1) % 64
			}
			header := []byte{0x84 | byte(seed%2)<<5, 9, byte(port << 4), 15, byte(n), []byte{first, continuing, last}[part[port]] | id[port]}
			frames = append(frames, append(header, space(int(id[port]), 30)[10*part[port]:][:10]...))
			part[port] = (part[port] + 1) % 3
		}
		v3 := listen(t, side(t, "protocol: prox1")).hear(frames...)
		require.Greater(t, len(v3.packets), 100)
		require.Less(t, len(v3.packets), 190)
		v4 := listen(t, side(t, "protocol: uslp, fecf: none")).hear(v3.uslp()...)
		require.Equal(t, v3.data(), v4.data(), "seed %d", seed)
		assert.Zero(t, v4.Counters()["gaps"])
	}
}

func TestTheUPIDStandsForThePseudoPacketID(t *testing.T) {
	for upid, want := range map[string]int{"c6": 1, "c8": 0} {
		rx := listen(t, side(t, "protocol: uslp, fecf: none"))
		rx.hear(fixture.Octets(t, "c0009000 000c 01 00 86 0001c000"), fixture.Octets(t, "c0009000 000c 01 01"+upid+"00010102"))
		assert.Len(t, rx.packets, want)
	}
}

func TestATruncatedFrameSharesNoCLTUWithAFullOne(t *testing.T) {
	s := side(t, "protocol: uslp, scid: 9, channels: {vcid: 0, service: access, truncated_length: 9}")
	frames := send(t, sender(t, s), datalink.Unit{Data: []byte("MNPQ")}, datalink.Unit{Data: []byte("MNPQR")})
	for i, a := range frames {
		for j, b := range frames {
			assert.Equal(t, i == j, datalink.MayShareCLTU(s, a, b))
		}
	}
}

func TestAnOCFStaysOnItsVirtualChannel(t *testing.T) {
	for _, name := range []string{"uslp", "tm", "aos"} {
		s := side(t, "protocol: %s, scid: 9, frame_length: 40, ocf: true, ocf_data: 'aaaaaaaa', deliver: ocf", name)
		tx := sender(t, s)
		frames := send(t, tx, datalink.Unit{Channel: record.Address{VCID: 1}, Kind: record.KindOCF, Data: []byte{1, 1, 1, 1}})
		frames = append(frames, send(t, tx, datalink.Unit{Channel: record.Address{VCID: 2}, Kind: record.KindOCF, Data: []byte{2, 2, 2, 2}})...)
		for vcid := range uint8(3) {
			frames = append(frames, send(t, tx, datalink.Unit{Channel: record.Address{VCID: vcid}, Data: space(0, 9)})...)
		}
		var got []byte
		for _, p := range listen(t, s).hear(frames...).packets {
			if p.Kind == record.KindOCF {
				got = append(got, p.Data[0])
			}
		}
		assert.Equal(t, []byte{1, 2, 0xAA, 1, 2}, got, name)
	}
}

func TestAPLTUHasNoInsertZone(t *testing.T) {
	_, err := resolve("protocol: uslp, format: packed, mode: pltu, insert_zone: 2")
	assert.ErrorContains(t, err, "remove insert_zone")
}

func TestTheFrameServiceOnlyMultiplexes(t *testing.T) {
	for _, name := range []string{"uslp", "tm, frame_length: 40", "tc"} {
		foreign := send(t, sender(t, side(t, "protocol: %s, scid: 99", name)), datalink.Unit{Channel: record.Address{VCID: 5}, Data: space(0, 9)})
		for _, keys := range []string{"service: access", "service: stream", "service: packets", "sdls: {header_length: 2}"} {
			tx := sender(t, side(t, "protocol: %s, scid: 9, channels: {vcid: 0, %s}", name, keys))
			assert.Equal(t, foreign, send(t, tx, datalink.Unit{Kind: datalink.KindFrame, Data: foreign[0]}), keys)
		}
	}
}

func TestMasterChannelsHaveTheirOwnFrameTypes(t *testing.T) {
	const link = "protocol: uslp, master_channels: {scid: 9, frame_length: 50}"
	unit := datalink.Unit{Channel: record.Address{VCID: 3}, Data: space(0, 9)}
	fixed := send(t, sender(t, side(t, link+", scid: 9")), unit)[0]
	variable := send(t, sender(t, side(t, link+", scid: 10")), unit)[0]
	wrong := send(t, sender(t, side(t, "protocol: uslp, scid: 9")), unit)[0]
	assert.Len(t, fixed, 50)
	assert.Len(t, variable, uslp.HeaderLength+4+1+9+2)

	rx := listen(t, side(t, link)).hear(fixed, variable, wrong)
	assert.Len(t, rx.packets, 2)
	assert.EqualValues(t, 1, rx.Counters()["frames_bad_header"])
	tx := sender(t, side(t, link+", scid: 10"))
	require.NoError(t, tx.Check(datalink.Unit{Kind: datalink.KindFrame, Data: fixed}))
	assert.ErrorContains(t, tx.Check(datalink.Unit{Kind: datalink.KindFrame, Data: wrong}), "master_channels")
}

func TestIncompletePacketsAreDeliveredOnRequest(t *testing.T) {
	for _, link := range []string{"uslp, frame_length: 50", "uslp, max_frame_length: 50", "tm, frame_length: 50", "prox1, max_frame_length: 50"} {
		units, data := packets(record.Address{VCID: 1}, 150, 20)
		frames := send(t, sender(t, side(t, "protocol: %s, scid: 9", link)), units...)
		frames = append(frames[:2], frames[3:]...)
		assert.Equal(t, data[1:], listen(t, side(t, "protocol: %s", link)).hear(frames...).data(), link)

		got := listen(t, side(t, "protocol: %s, deliver: incomplete", link)).hear(frames...).packets
		require.Len(t, got, 2, link)
		assert.Equal(t, record.KindIncomplete, got[0].Kind)
		assert.EqualValues(t, 1, got[0].VCID)
		assert.Greater(t, len(got[0].Data), 60)
		assert.Equal(t, data[0][:len(got[0].Data)], got[0].Data)
		assert.Equal(t, data[1], got[1].Data)
	}
}
