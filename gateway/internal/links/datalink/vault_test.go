package datalink_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// recordingVault notes the count of every call, by name.
type recordingVault struct {
	vault
	counts map[string][]uint64
}

func (v *recordingVault) Reserve(name string, n uint64) (uint64, error) {
	v.counts[name] = append(v.counts[name], n)
	return v.vault.Reserve(name, n)
}

// A Vault can reserve ahead, and so keep the disk out of the transmitter's way, only if it can tell the next call.
func TestEveryReservationOfAKeyIsAlike(t *testing.T) {
	cases := []struct {
		name   string
		first  string // more keys of the association on VCID 0
		second string // the association on VCID 1
		want   []uint64
	}{
		{
			name:   "the default window",
			second: "spi: 7, key_file: KEY1",
			want:   []uint64{4096},
		},
		{
			name:   "an eighth of the window",
			first:  ", window: 64",
			second: "spi: 7, key_file: KEY1, window: 64",
			want:   []uint64{8, 8, 8},
		},
		{
			name:   "the narrower of two windows",
			second: "spi: 8, key_file: KEY1, window: 64",
			want:   []uint64{8, 8, 8, 8},
		},
		{
			name:   "one jump past the configuration's counter",
			first:  ", window: 64, counter: 999",
			second: "spi: 7, key_file: KEY1, window: 64, counter: 999",
			want:   []uint64{8, 1000, 8, 8},
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			keys := "channels: [{vcid: 0, sdls: {spi: 7, key_file: KEY1" + c.first + "}}, " +
				"{vcid: 1, sdls: {" + c.second + "}}]"
			v := &recordingVault{counts: map[string][]uint64{}}
			tx, err := datalink.NewSender(side(t, "protocol: uslp, scid: 9, %s", withKeys(t, keys)), v)
			require.NoError(t, err)
			for i := range 20 {
				send(t, tx, datalink.Unit{Channel: record.Address{VCID: uint8(i % 2)}, Data: space(i, 9)})
			}
			require.Len(t, v.counts, 1)
			for _, counts := range v.counts {
				assert.Equal(t, c.want, counts)
			}
		})
	}
}
