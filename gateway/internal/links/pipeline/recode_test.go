package pipeline

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

type offsets []int64

func (o *offsets) Frame(f *record.Frame) { *o = append(*o, f.Offset) }
func (*offsets) Packet(*record.Packet)   {}
func (*offsets) Event(events.Event)      {}

func sideOf(t *testing.T, keys string) *config.Side {
	spec, err := tree.Parse([]byte("{protocol: prox1, " + keys + "}"))
	require.NoError(t, err)
	side, err := config.ResolveSide(spec, sdr.F32)
	require.NoError(t, err)
	return side
}

var codingKeys = map[string]string{config.None: "conv: none", config.Conv: "conv: 1/2", config.LDPC: "code: ldpc"}

// Each coding must give the symbols of a link that is configured with it.
func TestTheCodingChangesInMidStream(t *testing.T) {
	frame := []byte{0xB0, 0x2A, 0x00, 0x06, 0x01, 0x80, 0x00}
	send := func(tx *Transmitter) []float32 {
		tx.Idle(512)
		require.NoError(t, tx.Frames(frame))
		tx.Idle(2048)
		return tx.Take()
	}
	side := sideOf(t, "conv: 1/2")
	var got offsets
	rx, err := NewReceiver("it", side, nil, &got)
	require.NoError(t, err)
	tx, err := NewTransmitter(side)
	require.NoError(t, err)
	position := 0
	for i, coding := range []string{config.None, config.LDPC, config.Conv, config.None} {
		fixed, err := NewTransmitter(sideOf(t, codingKeys[coding]))
		require.NoError(t, err)
		require.NoError(t, tx.SetCoding(coding))
		symbols := send(tx)
		require.Equal(t, send(fixed), symbols, coding)

		require.NoError(t, rx.SetCoding(coding))
		rx.Data(sdr.Data{Float: symbols})
		rx.Flush()
		require.Len(t, got, i+1, coding)
		assert.GreaterOrEqual(t, got[i], int64(position))
		position += len(symbols)
	}
	assert.EqualValues(t, 4, rx.Counters().Frames)
	assert.EqualValues(t, position, rx.Counters().Symbols)
}

func TestIdleIsHeardAndNoiseIsNot(t *testing.T) {
	for coding, keys := range codingKeys {
		for _, line := range []string{"", ", nrzm: true", ", modulation: biphase"} {
			if coding == config.LDPC && line == ", nrzm: true" {
				continue
			}
			side := sideOf(t, keys+line)
			rx, err := NewReceiver("it", side, nil, &offsets{})
			require.NoError(t, err)
			require.NoError(t, rx.SetCoding(coding))
			tx, err := NewTransmitter(side)
			require.NoError(t, err)

			noise := make([]float32, 20000)
			rx.Data(sdr.Data{Float: noise})
			NewNoise(1).Add(noise, 0, 1)
			rx.Data(sdr.Data{Float: noise})
			assert.False(t, rx.HeardIdle(), keys+line)

			tx.Idle(8192)
			idle := tx.Take()[100:]
			NewNoise(2).Add(idle, 3, 0.5)
			rx.Data(sdr.Data{Float: idle})
			assert.True(t, rx.HeardIdle(), keys+line)
			assert.False(t, rx.HeardIdle())
		}
	}
}
