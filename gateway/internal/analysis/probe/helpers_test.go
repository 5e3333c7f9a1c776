package probe

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/cs/crc"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

func keysOf(t testing.TB, keys string) tree.Node {
	n, err := tree.Parse([]byte("{" + keys + "}"))
	require.NoError(t, err)
	return n
}

func sideOf(t testing.TB, keys string) *config.Side {
	side, err := config.ResolveSide(keysOf(t, keys), "")
	require.NoError(t, err)
	return side
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func random(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

// makeFrames returns frames full of Space Packets of random data or, for protocol raw, random octets.
func makeFrames(t testing.TB, rng *rand.Rand, side *config.Side, n int) (frames [][]byte) {
	for side.Protocol == record.Raw && len(frames) < n {
		frame := random(rng, side.FrameLength)
		if side.FECF == config.CRC16 {
			end := len(frame) - 2
			binary.BigEndian.PutUint16(frame[end:], crc.Sum16(frame[:end]))
		}
		frames = append(frames, frame)
	}
	sender, err := datalink.NewSender(side, noVault{})
	require.NoError(t, err)
	for i := 0; len(frames) < n; i++ {
		p := random(rng, 10+rng.IntN(200))
		binary.BigEndian.PutUint32(p, 100<<16|0xC000|uint32(i&0x3FFF))
		binary.BigEndian.PutUint16(p[4:], uint16(len(p)-7))
		require.NoError(t, sender.Queue(datalink.Unit{ID: uint64(i), Data: p}))
		for out, ok := sender.Next(time.Time{}, side.FrameLength == 0); ok; out, ok = sender.Next(time.Time{}, side.FrameLength == 0) {
			frames = append(frames, bytes.Clone(out.Frame))
		}
	}
	return frames[:n]
}

// transmit returns the symbols of frames, with idle between them where the mode has any.
func transmit(t testing.TB, rng *rand.Rand, side *config.Side, frames [][]byte) (symbols []float32) {
	tx, err := cs.NewTransmitter(side.CS)
	require.NoError(t, err)
	bits := tx.AppendIdle(nil, 128)
	for _, frame := range frames {
		tx.SelectBlock(rng.IntN(max(1, len(side.Blocks))))
		bits, err = tx.AppendFrames(bits, frame)
		require.NoError(t, err)
		bits = tx.AppendIdle(bits, 64*rng.IntN(3))
	}
	for _, bit := range tx.AppendEnd(bits) {
		symbols = append(symbols, 2*float32(bit)-1)
	}
	return symbols
}

// overTheAir puts silence around symbols, leaves them as a demodulator of that modulation might, and adds noise.
func overTheAir(rng *rand.Rand, symbols []float32, modulation cs.Modulation, esN0 float64) []float32 {
	before := 2 * (500 + rng.IntN(500))
	out := make([]float32, before+len(symbols)+1000)
	for i, v := range symbols {
		switch modulation {
		case cs.QPSK: // a quarter turn
			out[before+(i^1)] = v * float32(1-i&1*2)
		case cs.OQPSK: // the same, and a rail late
			out[before+(i^1)+2-i&1*2] = v * float32(1-i&1*2)
		default:
			out[before+1+i] = -v
		}
	}
	sigma := math.Sqrt(0.5 / math.Pow(10, esN0/10))
	for i := range out {
		out[i] += float32(sigma * rng.NormFloat64())
	}
	return out
}

func noise(rng *rand.Rand, n int) []float32 { return overTheAir(rng, make([]float32, n), cs.BPSK, 0) }

func encode(format sdr.Format, symbols []float32) []byte {
	e := sdr.NewEncoder(format)
	return e.AppendEnd(e.AppendSymbols(nil, symbols))
}

// signal returns n frames of a link, and the file of their symbols.
func signal(t testing.TB, seed uint64, keys string, n int, esN0 float64) (frames [][]byte, file []byte) {
	rng, side := seeded(seed), sideOf(t, keys)
	frames = makeFrames(t, rng, side, n)
	return frames, encode(side.Format, overTheAir(rng, transmit(t, rng, side, frames), side.CS.Modulation, esN0))
}

func run(t testing.TB, file []byte, hints string) *Report {
	report, err := Run(t.Context(), Input{Data: Octets(file), Hints: keysOf(t, hints)})
	require.NoError(t, err)
	require.LessOrEqual(t, len(report.Candidates), maxCandidates)
	require.Equal(t, report.Found, len(report.Candidates) > 0)
	require.Equal(t, report.Confidence == Unsure, len(report.Guesses) > 0)
	requireProbedTags(t, report, keysOf(t, hints))
	return report
}

// requireProbedTags demands the tag by which the console knows to take a key off a link when the findings lack it.
// A link's channels are added to instead.
func requireProbedTags(t testing.TB, report *Report, hints tree.Node) {
	for _, c := range slices.Concat(report.Candidates, report.Guesses) {
		for _, key := range tree.Keys[config.Side]() {
			found := c.Settings.Has(key.Name) && !hints.Has(key.Name) && !hints.Has("profile")
			if found && key.Name != "channels" {
				require.True(t, key.Probed, "the probe finds %s, so that key needs the tag probed", key.Name)
			}
		}
	}
}

// load reads a configuration's text as the gateway does.
func load(t testing.TB, text string) *config.Side {
	root, err := tree.Parse([]byte(text))
	require.NoError(t, err, text)
	file, err := config.NewFile("", root)
	require.NoError(t, err, text)
	plan, err := config.NewPlan(file.Entries)
	require.NoError(t, err, text)
	return plan.Links["main"].Receive
}

// decode returns the frames that a link gets from a file of symbols.
func decode(t testing.TB, side *config.Side, file []byte) [][]byte {
	var c collector
	require.NoError(t, sdr.Read(bytes.NewReader(file), sdr.Options{Format: side.Format}, &c))
	return dataOf((&prober{ctx: t.Context()}).receive(side.CS, datalink.NewFraming(side), c.symbols))
}

func reasonFor(c Candidate, key string) string {
	for _, e := range c.Evidence {
		if e.Key == key {
			return e.Reason
		}
	}
	return ""
}

// long skips a test that has no concurrency, when only those that have are wanted.
func long(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds, on one goroutine")
	}
}

// fullSizeOnly skips a test that takes too long for every run.
func fullSizeOnly(t *testing.T) {
	if !fullSize() {
		t.Skip("runs when USLPGW_LONG is set")
	}
}

// noVault stands in for the store of SDLS sequence numbers, which a link without SDLS never asks.
type noVault struct{}

func (noVault) Reserve(string, uint64) (uint64, error) { return 0, errors.ErrUnsupported }

func (noVault) Update(string, func(uint64) uint64) (uint64, error) { return 0, errors.ErrUnsupported }
