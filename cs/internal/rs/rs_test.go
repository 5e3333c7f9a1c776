package rs

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs/internal/cpu"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// spoil changes n octets of codeword w.
func spoil(rng *rand.Rand, c *Code, block []byte, w, n int) {
	for _, i := range rng.Perm(len(block) / c.interleave)[:n] {
		block[i*c.interleave+w] ^= byte(1 + rng.IntN(255))
	}
}

func randomBlock(t testing.TB, e, interleave, frameLen int) (*Code, []byte) {
	c, err := New(e, interleave, frameLen, Dual)
	require.NoError(t, err)
	frame := make([]byte, frameLen)
	_, _ = rand.NewChaCha8([32]byte{}).Read(frame)
	return c, c.Append(nil, frame)
}

func TestKnownAnswersWithEveryNumberOfErrors(t *testing.T) {
	type vector struct {
		Name       string
		Parameters struct {
			E          int `json:"rs_e"`
			Interleave int
			Basis      string
		}
		Input, Output fixture.Hex
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, v := range fixture.Lines[vector](t, fixture.Path("coding/rs.jsonl")) {
		p := v.Parameters
		c, err := New(p.E, p.Interleave, len(v.Input), map[string]Basis{"dual": Dual, "conventional": Conventional}[p.Basis])
		require.NoError(t, err)
		for level := range cpu.Each() {
			require.Equal(t, []byte(v.Output), c.Append([]byte{7}, v.Input)[1:], "%s, %v", v.Name, level)
			for n := range p.E + 1 {
				block, want := slices.Clone(v.Output), Result{}
				for w := range p.Interleave {
					want.Corrected[w] = uint8((n + w) % (p.E + 1))
					spoil(rng, c, block, w, int(want.Corrected[w]))
				}
				require.Equal(t, want, c.Correct(block), "%s, %v", v.Name, level)
				require.Equal(t, v.Output, block)
			}
		}
	}
}

// The rows come in pairs, so that the fault of the emulator in testdata/avx512.sh cancels out.
// The known answers have odd numbers of them.
func TestTwins(t *testing.T) {
	random, rows, weights := rand.NewChaCha8([32]byte{1}), make([]row, 240), make([]byte, 240*MaxInterleave)
	for i := range rows {
		_, _ = random.Read(rows[i][:])
	}
	for i := range weights {
		weights[i] = byte(i + i>>8)
	}
	for _, alphabet := range alphabets {
		for _, n := range []int{2, 4, 18, 32, 240} {
			for stride := 1; stride <= MaxInterleave; stride++ {
				want := alphabet().combineGo(rows[:n], weights, stride)
				for level := range cpu.Each() {
					require.Equal(t, want, alphabet().combine(rows[:n], weights, stride), "%d rows, %v", n, level)
				}
			}
		}
	}
}

func TestFailedCodewordIsUntouchedAndCanBeRetried(t *testing.T) {
	c, sent := randomBlock(t, 16, 5, 1115)
	rng := rand.New(rand.NewPCG(2, 2))
	for range cpu.Each() {
		for n := 17; n < 255; n++ {
			want := slices.Clone(sent)
			spoil(rng, c, want, 3, n)
			block := slices.Clone(want)
			spoil(rng, c, block, 0, 4)
			r := c.Correct(block)
			require.Equal(t, Result{Failed: 1 << 3, Corrected: [8]uint8{4}}, r)
			require.Equal(t, want, block)

			copy(block, sent)
			spoil(rng, c, block, 3, 16)
			r = c.Retry(block, r)
			require.True(t, r.OK())
			require.Equal(t, 20, r.Total())
			require.Equal(t, sent, block)
		}
	}
}

func TestErrorInVirtualFillIsAFailure(t *testing.T) {
	_, long := randomBlock(t, 16, 1, 223)
	short, _ := randomBlock(t, 16, 1, 222)
	require.NotZero(t, long[0])
	for range cpu.Each() {
		assert.False(t, short.Correct(long[1:]).OK())
	}
}

func TestImpossibleLayoutsAreRefused(t *testing.T) {
	for cause, p := range map[string][3]int{
		"not 4": {4, 1, 100}, "interleave is 6": {16, 6, 600}, "to 223 octets": {16, 1, 224},
		"frame_length is 0": {8, 1, 0}, "multiple": {16, 5, 1114},
	} {
		_, err := New(p[0], p[1], p[2], Dual)
		assert.ErrorContains(t, err, cause)
	}
}

func TestNoAllocation(t *testing.T) {
	c, block := randomBlock(t, 16, 5, 1115)
	out := make([]byte, 0, c.BlockLen())
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		block[9]++
		c.Correct(block)
		c.Append(out, block)
	}))
}

func BenchmarkCorrect(b *testing.B) {
	c, sent := randomBlock(b, 16, 5, 1115)
	for _, n := range []int{0, 2, 8, 16, 40} {
		received, block := slices.Clone(sent), slices.Clone(sent)
		for w := range c.Interleave() {
			spoil(rand.New(rand.NewPCG(3, uint64(w))), c, received, w, n)
		}
		for level := range cpu.Each() {
			b.Run(fmt.Sprintf("%d errors/%v", n, level), func(b *testing.B) {
				b.SetBytes(int64(c.FrameLen()))
				for b.Loop() {
					copy(block, received)
					c.Correct(block)
				}
			})
		}
	}
}
