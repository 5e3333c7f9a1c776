package datalink_test

import (
	"encoding/binary"
	"maps"
	"math/big"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

func securedSide(t *testing.T, more string) *config.Side {
	return side(t, "protocol: uslp, scid: 9, channels: {vcid: 0, sdls: {spi: 7, key_file: %s%s}}", keyFile(t, "11"), more)
}

// runOn starts a sender on a store, and returns three frames and their IVs.
func runOn(t *testing.T, s *config.Side, store *vault) (frames, ivs [][]byte) {
	tx, err := datalink.NewSender(s, store)
	require.NoError(t, err)
	length := s.Channels[0].SDLS[0].Baseline(record.USLP).IVLength
	for i := range 3 {
		frames = append(frames, send(t, tx, datalink.Unit{Data: space(i, 9)})[0])
		ivs = append(ivs, frames[i][uslp.HeaderLength+4+2:][:length])
	}
	return frames, ivs
}

func TestSeparateStoresShareNoIV(t *testing.T) {
	for _, more := range []string{"", ", algorithm: aes-gmac", ", window: 5", ", counter: 9", ", iv_length: 8",
		", iv_length: 8, window: 5", ", iv_length: 32", ", sequence_length: 2", ", iv_prefix: a1"} {
		s, used := securedSide(t, more), map[string]bool{}
		for range 5 {
			frames, ivs := runOn(t, s, &vault{})
			assert.Len(t, listen(t, s).hear(frames...).packets, 3, more)
			for _, iv := range ivs {
				require.False(t, used[string(iv)], "%s: IV %x", more, iv)
				used[string(iv)] = true
			}
		}
	}
}

func TestAWipedOrRestoredStoreRepeatsNoIVAndIsNoReplay(t *testing.T) {
	s, store := securedSide(t, ""), &vault{}
	first, _ := runOn(t, s, store)
	backup := &vault{next: maps.Clone(store.next)}
	rx := listen(t, s).hear(first...)
	for _, next := range []*vault{store, backup, {}} {
		frames, _ := runOn(t, s, next)
		rx.hear(frames...)
	}
	assert.Zero(t, rx.Counters()["frames_replay_failure"], "so every counter was higher than the last")
	assert.EqualValues(t, 3, rx.hear(first...).Counters()["frames_replay_failure"])
}

// Other implementations take the whole IV for the counter.
func TestTheWholeIVStaysInThePeersWindow(t *testing.T) {
	for _, more := range []string{", window: 10", ", window: 10, iv_prefix: '00000000'"} {
		s, store := securedSide(t, more), &vault{}
		var last *big.Int
		if strings.Contains(more, "iv_prefix") {
			last = new(big.Int)
		}
		for range 4 {
			_, ivs := runOn(t, s, store)
			for _, iv := range ivs {
				n := new(big.Int).SetBytes(iv)
				if last != nil {
					assert.Equal(t, "1", new(big.Int).Sub(n, last).String(), more)
				}
				last = n
			}
		}
	}
}

func TestAStoreThatSentZerosGoesOnUnlessThePeerSendsThemToo(t *testing.T) {
	for _, alsoReceived := range []bool{false, true} {
		s, store := securedSide(t, ", window: 10"), &vault{}
		runOn(t, s, store)
		maps.DeleteFunc(store.next, func(name string, _ uint64) bool { return strings.HasSuffix(name, "-sender") })
		s.Channels[0].SDLS[0].AlsoReceived = alsoReceived
		for run := range uint64(2) {
			_, ivs := runOn(t, s, store)
			assert.Equal(t, alsoReceived, binary.BigEndian.Uint32(ivs[0]) != 0)
			assert.Equal(t, 4+3*run, binary.BigEndian.Uint64(ivs[0][4:]))
		}
	}
}

func TestAVersion3FrameDoesNotGetPastSDLS(t *testing.T) {
	keys := "protocol: uslp, mode: pltu, format: packed, channels: {vcid: 0, sdls: {spi: 7, key_file: %s}}"
	frames := send(t, sender(t, side(t, "protocol: prox1, scid: 9")), datalink.Unit{Data: space(0, 9)})
	rx := listen(t, side(t, keys, keyFile(t, "11"))).hear(frames...)
	assert.Empty(t, rx.packets)
	assert.Equal(t, record.InvalidSPI, rx.frames[0].Security)
	rx.accounted(t)
}

func TestAMaskOverTheCountSurvivesANewNumber(t *testing.T) {
	s := side(t, "protocol: tc, scid: 9, channels: {vcid: 0, sdls: {spi: 7, key_file: %s, mask: ffffffffffff}}", keyFile(t, "11"))
	tx := sender(t, s)
	tx.ProtectOnRenew()
	frame := send(t, tx, datalink.Unit{Channel: record.Address{QoS: record.Sequenced}, Data: space(0, 9)})[0]
	for _, number := range []uint64{5, 5, 77} {
		require.NoError(t, tx.Renew(frame, number))
		require.NoError(t, tx.Renumber(frame, number))
		heard := listen(t, s).hear(frame).frames[0]
		assert.Equal(t, record.Verified, heard.Security)
		assert.Equal(t, number, heard.Count)
	}
}
