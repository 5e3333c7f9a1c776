package datalink_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// A round trip would pass even if both ends ignored a parameter, so these frames are put together by hand.
func TestManagedParametersShapeTheFrames(t *testing.T) {
	const uslpLink, sequenced = "protocol: uslp, fecf: none, scid: 42, ", record.Sequenced
	for _, c := range []struct {
		keys string
		to   record.Address
		want string
	}{
		{uslpLink + "channels: {vcid: 0, count_length: 0}", record.Address{}, "c002a000 000b 80 e0 e502e502"},
		{uslpLink + "channels: {vcid: 0, count_length: 7, sequence_count_length: 2}", record.Address{}, "c002a000 0012 87 00000000000000 e0 e502e502"},
		{uslpLink + "channels: {vcid: 0, count_length: 7, sequence_count_length: 2}", record.Address{QoS: sequenced}, "c002a000 000d 02 0000 e0 e502e502"},
		{uslpLink + "channels: {vcid: 0, blocking: false}", record.Address{QoS: sequenced}, "c002a000 000a 01 00 e0 e502 | c002a000 000a 01 01 e0 e502"},
		{uslpLink + "channels: {vcid: 0, service: access, upid: 9}", record.Address{QoS: sequenced}, "c002a000 000a 01 00 e9 e502 | c002a000 000a 01 01 e9 e502"},
		{uslpLink + "channels: {vcid: 0, frame_length: 16}", record.Address{QoS: sequenced}, "c002a000 000f 01 00 00 0000 e502e502 e0"},
		{uslpLink + "destination: true", record.Address{VCID: 62, MAP: 15, QoS: sequenced}, "c002afde 000c 01 00 e0 e502e502"},
		{"protocol: prox1, scid: 42", record.Address{QoS: sequenced}, "802a 0008 00 e502e502"},
		{"protocol: prox1, scid: 1023, destination: true", record.Address{VCID: 1, MAP: 7}, "a3ff f808 00 e502e502"},
	} {
		u := datalink.Unit{Channel: c.to, Data: []byte{0xE5, 2}}
		assert.Equal(t, fmt.Sprintf("%x", octets(t, c.want)), fmt.Sprintf("%x", send(t, sender(t, side(t, "%s", c.keys)), u, u)), c.keys)
	}
}

func TestAChannelsLimitsAndPriority(t *testing.T) {
	for _, protocol := range []string{"uslp", "prox1"} {
		s := side(t, "protocol: %s, scid: 9, max_frame_length: 50, channels: [{%s: 0, max_packet_length: 100}, {%[2]s: 1, segmentation: false, priority: 1}]",
			protocol, map[string]string{"uslp": "vcid", "prox1": "pcid"}[protocol])
		tx, second := sender(t, s), record.Address{VCID: 1}
		require.ErrorContains(t, tx.Check(datalink.Unit{Data: space(0, 101)}), "at most 100")
		require.ErrorContains(t, tx.Check(datalink.Unit{Channel: second, Data: space(0, 50)}), "does not segment")
		frames := send(t, tx, datalink.Unit{Data: space(0, 9)}, datalink.Unit{Data: space(1, 100)}, datalink.Unit{Channel: second, Data: space(2, 9)})
		assert.Equal(t, [][]byte{space(2, 9), space(0, 9), space(1, 100)}, listen(t, s).hear(frames...).data(), protocol)
	}
}

func TestProximity1TakesOnlyTheSpacecraftListed(t *testing.T) {
	rx := listen(t, side(t, "protocol: prox1, scid: 42")).hear(octets(t, "802a 0006 00 e502 | 802b 0006 00 e602 | 802a 0806 01 e502 | 802b 0806 01 e602")...)
	assert.Equal(t, 2, rx.rejected)
	assert.Equal(t, octets(t, "e502|e502"), rx.data())
}

func TestEveryServiceUnderSDLS(t *testing.T) {
	for _, length := range []string{"frame_length", "max_frame_length"} {
		for _, service := range []string{"packets", "access", "stream"} {
			s := side(t, "protocol: uslp, scid: 9, %s: 99, ocf: true, ocf_data: 80aabbcc, channels: {vcid: 0, service: %s, sdls: {spi: 7, key_file: %s}}",
				length, service, keyFile(t, "11"))
			frames := send(t, sender(t, s), datalink.Unit{Data: space(0, 200)})
			rx := listen(t, s).hear(frames...)
			require.Len(t, rx.frames, len(frames))
			var got []byte
			for _, piece := range rx.data() {
				got = append(got, piece...)
			}
			assert.Equal(t, space(0, 200), got, service)
			for i, f := range frames {
				assert.Equal(t, record.Verified, rx.frames[i].Security)
				assert.Equal(t, []byte{0, 7}, f[uslp.HeaderLength+4:][:2], "the SPI follows the count")
				assert.Equal(t, []byte{0x80, 0xAA, 0xBB, 0xCC}, f[len(f)-6:][:4], "the OCF is in the clear")
			}
		}
	}
}
