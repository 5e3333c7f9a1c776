package cs

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/crc"
)

// uslp frames have that standard's version and length fields, a spacecraft in octet 1, and an FECF of so many octets.
type uslp struct{ fecf int }

func (uslp) Length(head []byte) int {
	if len(head) < 6 || head[0]>>4 != 0xC {
		return 0
	}
	return int(binary.BigEndian.Uint16(head[4:])) + 1
}

func (u uslp) Judge(frame []byte) Verdict {
	switch {
	case u.fecf == 2 && crc.Sum16(frame) != 0, u.fecf == 4 && crc.Sum32(frame) != 0:
		return BadCRC
	case u.Length(frame) != len(frame):
		return Implausible
	case frame[1] == otherCraft:
		return Foreign
	}
	return [...]Verdict{2: Verified16, 4: Verified32}[u.fecf]
}

const otherCraft = 0xEE

func (u uslp) frame(rng *rand.Rand, octets int) []byte {
	b := make([]byte, octets)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	b[0], b[1] = 0xC0, 42
	binary.BigEndian.PutUint16(b[4:], uint16(octets-1))
	return u.seal(b)
}

func (u uslp) seal(b []byte) []byte {
	switch body := b[:len(b)-u.fecf]; u.fecf {
	case 2:
		return binary.BigEndian.AppendUint16(body, crc.Sum16(body))
	case 4:
		return binary.BigEndian.AppendUint32(body, crc.Sum32(body))
	}
	return b
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// A station is a receiver that keeps what it emits.
type station struct {
	*Receiver
	frames []Frame
}

func newStation(t testing.TB, c Config, f Framing) *station {
	r, err := NewReceiver(c, f)
	require.NoError(t, err)
	return &station{Receiver: r}
}

func (s *station) keep(f *Frame) {
	kept := *f
	kept.Data = bytes.Clone(f.Data)
	s.frames = append(s.frames, kept)
}

// receive takes a whole input, and checks that the counters add up.
func (s *station) receive(t testing.TB, symbols []float32) *station {
	s.PushFloat(symbols, s.keep)
	s.Break(0, s.keep)
	n := s.Stats()
	require.Equal(t, n.Markers, n.Frames+n.CodeFailed+n.CRCFailed+n.Implausible+n.Foreign+n.Cut+n.Overlapped)
	require.Len(t, s.frames, int(n.Frames))
	return s
}

func (s *station) data() (all [][]byte) {
	for _, f := range s.frames {
		all = append(all, f.Data)
	}
	return all
}

func newTransmitter(t testing.TB, c Config) *Transmitter {
	tx, err := NewTransmitter(c)
	require.NoError(t, err)
	return tx
}

// transmit returns the clean symbols of frames sent one by one.
func transmit(t testing.TB, c Config, frames ...[]byte) []float32 {
	tx := newTransmitter(t, c)
	var hard []byte
	for _, frame := range frames {
		var err error
		hard, err = tx.AppendFrames(hard, frame)
		require.NoError(t, err)
	}
	return modulate(tx.AppendEnd(hard))
}

func modulate(hard []byte) []float32 {
	symbols := make([]float32, len(hard))
	for i, h := range hard {
		symbols[i] = 2*float32(h) - 1
	}
	return symbols
}

func unpack(octets []byte) []byte {
	hard := make([]byte, 8*len(octets))
	for i := range hard {
		hard[i] = bitOf(octets, i)
	}
	return hard
}

func addNoise(rng *rand.Rand, symbols []float32, esn0 float64) []float32 {
	sigma := math.Sqrt(0.5 / math.Pow(10, esn0/10))
	for i := range symbols {
		symbols[i] += float32(sigma * rng.NormFloat64())
	}
	return symbols
}

func noise(rng *rand.Rand, n int) []float32 { return addNoise(rng, make([]float32, n), -3) }

func scaled(symbols []float32, factor float32) []float32 {
	out := make([]float32, len(symbols))
	for i, v := range symbols {
		out[i] = v * factor
	}
	return out
}

func quantize(symbols []float32, factor float32) []int8 {
	out := make([]int8, len(symbols))
	for i, v := range symbols {
		out[i] = int8(max(-128, min(127, math.Round(float64(v*factor)))))
	}
	return out
}

// A link is a channel, and an Es/N0 at which it makes no errors.
type link struct {
	name string
	Config
	esn0 float64
}

func (l link) framing() uslp {
	if l.Mode == ModePLTU {
		return uslp{}
	}
	return uslp{fecf: 2}
}

func (l link) frame(rng *rand.Rand) []byte {
	if l.FrameLength > 0 {
		return l.framing().frame(rng, l.FrameLength)
	}
	return l.framing().frame(rng, 9+rng.IntN(250))
}

func rs223(depth int) Coding { return Coding{Code: CodeRS223, Interleave: depth} }
func ldpcOf(bits int, rate Rate) Coding {
	return Coding{Code: CodeLDPC, CodeBits: bits, CodeRate: rate}
}

var concatenated = Config{Conv: Rate1of2, Coding: rs223(5), FrameLength: 1115}

// links returns every mode, code, rate and modulation at least once.
func links() []link {
	all := []link{
		{"uncoded", Config{FrameLength: 100}, 13},
		{"uncoded nrzm", Config{FrameLength: 64, NRZM: true, Randomizer: RandomizerTM131071}, 13},
		{"rs223", Config{Coding: rs223(2), FrameLength: 446}, 7},
		{"rs239 qpsk", Config{Modulation: QPSK, Coding: Coding{Code: CodeRS239, Interleave: 8, Basis: BasisConventional}, FrameLength: 800}, 8},
		{"concatenated", concatenated, 1.5},
		{"concatenated nrzm oqpsk", Config{Modulation: OQPSK, Conv: Rate1of2, NRZM: true, Coding: rs223(1), FrameLength: 114}, 2.5},
		{"conv qpsk", Config{Modulation: QPSK, Conv: Rate1of2, Convention: ConventionDSN, FrameLength: 60}, 5},
		{"nrzs concatenated", Config{Conv: Rate1of2, NRZS: true, Coding: rs223(2), FrameLength: 100}, 2.5},
		{"rail nrzm", Config{Modulation: OQPSK, NRZM: true, PerRail: PerRailAll, FrameLength: 60}, 13},
		{"stream dqpsk", Config{Mode: ModeStream, Modulation: QPSK, DQPSK: true}, 13},
		{"dqpsk rail 3/4", Config{Modulation: QPSK, DQPSK: true, Conv: Rate3of4, PerRail: PerRailAll, Coding: rs223(1), FrameLength: 101}, 5},
		{"randomized frame", Config{Coding: rs223(3), FrameLength: 99, Randomize: RandomizeFrame}, 8},
		{"stream", Config{Mode: ModeStream, Randomizer: RandomizerTM255}, 13},
		{"stream conv", Config{Mode: ModeStream, Conv: Rate1of2, Convention: ConventionDSNUninverted}, 5},
		{"stream 3/4 qpsk", Config{Mode: ModeStream, Conv: Rate3of4, Modulation: QPSK}, 8},
		{"stream rs conv", Config{Mode: ModeStream, Conv: Rate1of2, Coding: rs223(1)}, 2.5},
		{"stream ar4ja", Config{Mode: ModeStream, Coding: ldpcOf(1024, Rate1of2)}, 1},
		{"sliced turbo", Config{Mode: ModeSliced, Coding: Coding{Code: CodeTurbo, CodeBits: 1784, CodeRate: Rate1of3, Codewords: 2}}, -1},
		{"pltu", Config{Mode: ModePLTU}, 13},
		{"pltu conv", Config{Mode: ModePLTU, Conv: Rate1of2}, 4},
		{"pltu conv biphase", Config{Mode: ModePLTU, Conv: Rate1of2, Modulation: Biphase}, 2},
		{"pltu ldpc", Config{Mode: ModePLTU, Coding: Coding{Code: CodeLDPC}}, 1},
		{"pltu ldpc biphase", Config{Mode: ModePLTU, Coding: Coding{Code: CodeLDPC}, Modulation: Biphase}, -1},
		{"bch", Config{Mode: ModeCLTU}, 10},
		{"bch detect", Config{Mode: ModeCLTU, BCHMode: BCHDetect, Randomizer: RandomizerTC255, NRZM: true}, 13},
		{"bch biphase", Config{Mode: ModeCLTU, Modulation: Biphase, Randomizer: RandomizerTC255}, 8},
		{"tc128", Config{Mode: ModeCLTU, Coding: ldpcOf(64, "")}, 5},
		{"tc128 2026", Config{Mode: ModeCLTU, Coding: ldpcOf(64, ""), Tail: Tail2026}, 5},
		{"tc128 no tail", Config{Mode: ModeCLTU, Coding: ldpcOf(64, ""), Tail: TailNone}, 5},
		{"tc512", Config{Mode: ModeCLTU, Coding: ldpcOf(256, "")}, 3},
		{"c2 oqpsk", Config{Modulation: OQPSK, Coding: ldpcOf(0, Rate7of8), FrameLength: 892}, 5.5},
		{"sliced c2", Config{Mode: ModeSliced, Coding: ldpcOf(0, Rate7of8), FrameLength: 665}, 5.5},
		{"sliced ar4ja", Config{Mode: ModeSliced, Coding: Coding{Code: CodeLDPC, CodeBits: 1024, CodeRate: Rate4of5, Codewords: 3}}, 5},
		{"sliced rs conv", Config{Mode: ModeSliced, Conv: Rate2of3, Coding: rs223(1)}, 4.5},
		{"variable coding", Config{Mode: ModeSliced, Blocks: []Block{
			{Coding: ldpcOf(1024, Rate1of2)}, {Coding: rs223(1)}, {CSM: []byte(markerThird), Coding: ldpcOf(1024, Rate2of3)},
		}}, 7},
	}
	for i, rate := range []Rate{Rate2of3, Rate3of4, Rate5of6, Rate7of8} {
		all = append(all, link{"conv " + string(rate), Config{Conv: rate, Coding: rs223(1), FrameLength: 223}, 4.5 + float64(i)})
	}
	for i, rate := range []Rate{Rate1of2, Rate1of3, Rate1of4, Rate1of6} {
		for _, octets := range []int{223, 446, 892, 1115} {
			c := Config{Coding: Coding{Code: CodeTurbo, CodeRate: rate}, FrameLength: octets}
			all = append(all, link{"turbo " + string(rate), c, 0.5 - 1.7*float64(i)})
		}
	}
	for i, rate := range []Rate{Rate1of2, Rate2of3, Rate4of5} {
		for _, octets := range []int{128, 512, 2048} {
			all = append(all, link{"ar4ja " + string(rate), Config{Coding: ldpcOf(0, rate), FrameLength: octets}, 1 + 2*float64(i)})
		}
	}
	return all
}

func (l link) softCoded() bool { return l.Code == CodeTurbo || l.Code == CodeLDPC }
