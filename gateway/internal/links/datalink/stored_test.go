package datalink_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// The expected values in this file were printed by the first release. Stores hold them, so they must never change.

// withKeys puts the paths of two key files in place of KEY1 and KEY2.
func withKeys(t *testing.T, keys string) string {
	return strings.NewReplacer("KEY1", keyFile(t, "11"), "KEY2", keyFile(t, "22")).Replace(keys)
}

func TestProtectionIsSpelledAsStored(t *testing.T) {
	cases := []struct{ name, keys, want string }{
		{
			name: "no SDLS",
			keys: "protocol: tc",
			want: "",
		},
		{
			name: "no key",
			keys: "protocol: uslp, channels: {vcid: 1, sdls: {header_length: 14, trailer_length: 16}}",
			want: "",
		},
		{
			name: "the TC baseline",
			keys: "protocol: tc, channels: {vcid: 1, sdls: {spi: 7, key_file: KEY1}}",
			want: " 1 0 {7 sdls-306a210eb1c64f46  0 0 0 0 [] [] 0 0}",
		},
		{
			name: "every key of GMAC",
			keys: "protocol: uslp, channels: {vcid: 2, map: 3, sdls: {spi: 300, key_file: KEY1, algorithm: aes-gmac, " +
				"iv_length: 12, pad_length: 1, mac_length: 12, iv_prefix: a1b2, mask: ff0007fe, window: 50, counter: 9}}",
			want: " 2 3 {300 sdls-306a210eb1c64f46 aes-gmac 12 0 1 12 [161 178] [255 0 7 254] 0 0}",
		},
		{
			name: "several channels and associations",
			keys: "protocol: uslp, channels: [{vcid: 4}, " +
				"{vcid: 5, sdls: [{spi: 1, key_file: KEY2, algorithm: aes-cmac, sequence_length: 8}, " +
				"{spi: 2, key_file: KEY1}]}, {vcid: 0, sdls: {spi: 3, key_file: KEY1}}]",
			want: " 5 0 {1 sdls-dd1c77d495e1cc91 aes-cmac 0 8 0 0 [] [] 0 0}" +
				" 0 0 {3 sdls-306a210eb1c64f46  0 0 0 0 [] [] 0 0}",
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			assert.Equal(t, c.want, sender(t, side(t, "scid: 9, %s", withKeys(t, c.keys))).Protection())
		})
	}
}

func TestSnapshotsAndCounterNamesAreAsStored(t *testing.T) {
	const (
		counterName   = "sdls-306a210eb1c64f46"
		senderState   = "0104010109010104"
		receiverState = "010000000200010001000901010000000100000001306a210eb1c64f4600070100000000000000070000000000000005" +
			"0101090101010102000003b3c9f2b50e0100000000001600010001003501080f161d242b323940474e555c636a00"
	)
	keys := "protocol: tm, scid: 9, frame_length: 64, channels: {vcid: 1, sdls: {spi: 7, key_file: KEY1, counter: 5}}"
	s := side(t, "%s", withKeys(t, keys))
	counters := &vault{}
	tx, err := datalink.NewSender(s, counters)
	require.NoError(t, err)
	units, _ := packets(record.Address{VCID: 1}, 30, 60)
	rx := listen(t, s).hear(send(t, tx, units...)[:2]...) // which leaves a packet unfinished

	assert.Contains(t, counters.next, counterName)
	assert.Equal(t, senderState, hex.EncodeToString(tx.AppendState(nil)))
	assert.Equal(t, receiverState, hex.EncodeToString(rx.AppendState(nil)))

	rx.restart(t, s)
	assert.Equal(t, receiverState, hex.EncodeToString(rx.AppendState(nil)))
}
