package gateway_test

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var fullSize = os.Getenv("USLPGW_LONG") != ""

// sized returns the first by default, and the second under USLPGW_LONG.
func sized(quick, full int) int {
	if fullSize {
		return full
	}
	return quick
}

// A transmission is the symbols of some frames, with no noise.
type transmission struct {
	keys    string // the link's, as flags
	frames  []string
	symbols []float32
}

// transmit encodes frames, given in hex lines, or packets if the flags say so.
func transmit(t testing.TB, keys, flags, input string) transmission {
	f32 := must(t, input, "encode - "+keys+" "+flags)
	return transmission{keys: keys, frames: strings.Fields(must(t, f32, "decode - "+keys)), symbols: floatsOf(f32)}
}

// tmFrames returns TM frames with no FECF. Those that idle picks differ only in their headers.
func tmFrames(scid, n, length int, idle func(i int) bool) string {
	random := rand.NewChaCha8([32]byte{byte(scid)})
	var text strings.Builder
	for i := range n {
		frame := slices.Repeat([]byte{0x55}, length)
		if idle == nil || !idle(i) {
			_, _ = random.Read(frame)
		}
		copy(frame, []byte{byte(scid >> 4), byte(scid << 4), byte(i), byte(i), 0x1F, 0xFE})
		text.WriteString(hex.EncodeToString(frame) + "\n")
	}
	return text.String()
}

const concatenatedKeys = "--profile tm-concatenated --fecf none"

// concatenatedRate is the frame bits in a symbol of that link, in dB. Eb/N0 plus this is Es/N0.
var concatenatedRate = 10 * math.Log10(1115.0/(4+1275)/2)

func concatenated(t testing.TB, scid, frames int, idle func(i int) bool) transmission {
	return transmit(t, concatenatedKeys, "", tmFrames(scid, frames, 1115, idle))
}

func floatsOf(f32 string) []float32 {
	symbols := make([]float32, len(f32)/4)
	for i := range symbols {
		symbols[i] = math.Float32frombits(binary.LittleEndian.Uint32([]byte(f32[4*i : 4*i+4])))
	}
	return symbols
}

func f32Of(symbols []float32) []byte {
	octets := make([]byte, 0, 4*len(symbols))
	for _, v := range symbols {
		octets = binary.LittleEndian.AppendUint32(octets, math.Float32bits(v))
	}
	return octets
}

// whiteNoise has unit variance.
func whiteNoise(n int, seed uint64) []float32 {
	random := rand.New(rand.NewPCG(seed, 18))
	noise := make([]float32, n)
	for i := range noise {
		noise[i] = float32(random.NormFloat64())
	}
	return noise
}

// withNoise adds noise of unit variance to symbols of amplitude 1, scaled for an Es/N0 in dB.
func withNoise(symbols, noise []float32, esN0 float64) []float32 {
	deviation := float32(math.Sqrt(0.5 / math.Pow(10, esN0/10)))
	sum := slices.Clone(symbols)
	for i := range sum {
		sum[i] += deviation * noise[i]
	}
	return sum
}

func (tx transmission) heard(esN0 float64, seed uint64) []float32 {
	return withNoise(tx.symbols, whiteNoise(len(tx.symbols), seed), esN0)
}

func mapped(symbols []float32, f func(float32) float32) []float32 {
	result := make([]float32, len(symbols))
	for i, v := range symbols {
		result[i] = f(v)
	}
	return result
}

func scaled(symbols []float32, factor float32) []float32 {
	return mapped(symbols, func(v float32) float32 { return factor * v })
}

func hardened(symbols []float32) []float32 {
	return mapped(symbols, func(v float32) float32 { return float32(math.Copysign(1, float64(v))) })
}

// delayedBy puts noise before the symbols.
func delayedBy(n int, symbols []float32) []float32 {
	return slices.Concat(whiteNoise(n, uint64(n)), symbols)
}

// A reception is what decode made of some sources.
type reception struct {
	frames  int
	states  []string
	summary string
}

func sourceFiles(t testing.TB, sources ...[]float32) (paths []string) {
	dir := t.TempDir()
	for i, symbols := range sources {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(i, ".f32")))
		require.NoError(t, os.WriteFile(paths[i], f32Of(symbols), 0o600))
	}
	return paths
}

var sourceState = regexp.MustCompile(`(?m)^source \S+: (\w+)`)

// receive decodes the sources together, and requires that every frame was sent, and comes once and in order.
func (tx transmission) receive(t testing.TB, sources ...[]float32) reception {
	t.Helper()
	paths := sourceFiles(t, sources...)
	r := uslpgw(t, "", "decode "+tx.keys+" "+strings.Join(paths, " --combine "))
	require.NoError(t, os.RemoveAll(filepath.Dir(paths[0])))
	require.Contains(t, []int{0, 1}, r.status, r.err)
	got := reception{summary: r.err}
	unsent := tx.frames
	for frame := range strings.FieldsSeq(r.out) {
		i := slices.Index(unsent, frame)
		require.GreaterOrEqual(t, i, 0, "frame %d was not sent, or is out of order\n%s", got.frames, r.err)
		unsent = unsent[i+1:]
		got.frames++
	}
	for _, match := range sourceState.FindAllStringSubmatch(r.err, -1) {
		got.states = append(got.states, match[1])
	}
	return got
}
