package config_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func words[T comparable](values []T) (all []string) {
	var none T
	for _, v := range values {
		if word := fmt.Sprint(v); v != none && !slices.Contains(all, word) {
			all = append(all, word)
		}
	}
	return all
}

func TestTheValuesOfKeysAreThoseOfTheReceiversTables(t *testing.T) {
	choices := cs.AllChoices()
	ofCodes := func(field func(cs.CodeInfo) string) (all []string) {
		for _, mode := range choices.Modes {
			for _, code := range cs.Codes(mode) {
				all = append(all, strings.TrimPrefix(field(code), "0"))
			}
		}
		return words(all)
	}
	want := map[string][]string{
		"mode":       words(choices.Modes),
		"modulation": words(choices.Modulations),
		"conv":       words(choices.ConvRates),
		"convention": words(choices.Conventions),
		"per_rail":   words(choices.PerRails),
		"randomizer": words(choices.Randomizers),
		"randomize":  words(choices.Randomizes),
		"code":       ofCodes(func(c cs.CodeInfo) string { return string(c.Code) }),
		"code_rate":  ofCodes(func(c cs.CodeInfo) string { return string(c.CodeRate) }),
		"basis":      ofCodes(func(c cs.CodeInfo) string { return string(c.Basis) }),
		"code_bits":  ofCodes(func(c cs.CodeInfo) string { return fmt.Sprint(c.CodeBits) }),
		"interleave": ofCodes(func(c cs.CodeInfo) string { return fmt.Sprint(c.Interleave) }),
	}
	for _, k := range allKeys() {
		name := strings.Join(k.path, ".")
		if values, ok := want[name]; ok && k.section == config.Links {
			assert.ElementsMatch(t, values, slices.Concat(k.value.Enum, words(k.value.Only)), name)
			delete(want, name)
		}
	}
	assert.Empty(t, want, "these are no keys of a link")
}

// locks is the number of ways in which a demodulator can lock, as numbered by locked.
var locks = map[cs.Modulation]int{cs.BPSK: 1, cs.QPSK: 8, cs.OQPSK: 24}

// locked leaves symbols as a demodulator might. The bits of way choose the rails' signs, whether they are swapped, and
// which is late.
func locked(symbols []int8, modulation cs.Modulation, way int) []int8 {
	if modulation == cs.BPSK {
		way = 3
	}
	out := make([]int8, len(symbols)+4)
	for n, v := range symbols {
		rail := n & 1
		late := 2 * (way >> (3 + rail) & 1)
		out[n^way>>2&1+late] = max(v, -127) * int8(1-2*(way>>rail&1))
	}
	return out
}

// ofLength is the cs.Framing of frames that all have one length, and no check.
type ofLength int

func (n ofLength) Length([]byte) int     { return int(n) }
func (ofLength) Judge([]byte) cs.Verdict { return cs.Plausible }

func framesOf(t *testing.T, c cs.Config, octets int, symbols []int8) (frames []string) {
	r, err := cs.NewReceiver(c, ofLength(octets))
	require.NoError(t, err)
	keep := func(f *cs.Frame) { frames = append(frames, string(f.Data)) }
	r.Push(symbols, keep)
	r.Break(0, keep)
	return frames
}

func channelOf(t *testing.T, profile string) cs.Config {
	side, err := config.ResolveSide(tree.Map(tree.Value("profile", profile)), "")
	require.NoError(t, err)
	return side.CS
}

func TestEveryProfileDecodesAtAnyLock(t *testing.T) {
	for _, p := range config.Profiles() {
		c := channelOf(t, p.Name)
		frame := make([]byte, max(c.FrameLength, 56))
		_, _ = rand.NewChaCha8([32]byte{}).Read(frame)
		tx, err := cs.NewTransmitter(c)
		require.NoError(t, err)
		hard, err := tx.AppendFrames(tx.AppendIdle(nil, 64), frame)
		require.NoError(t, err)
		var symbols []int8
		for _, bit := range tx.AppendEnd(hard) {
			symbols = append(symbols, 2*int8(bit)-1)
		}
		for way := range locks[c.Modulation] {
			got := framesOf(t, c, len(frame), append(make([]int8, way%2), locked(symbols, c.Modulation, way)...))
			assert.True(t, slices.Equal([]string{string(frame)}, got), "%s, lock %d", p.Name, way)
		}
	}
}

// The modulation is the spacecraft's, and so shows whether the profile has it.
func TestMeteorRecordingsDecodeAtAnyLock(t *testing.T) {
	for name, modulation := range map[string]cs.Modulation{"meteor-m2": cs.QPSK, "meteor-m2-2": cs.OQPSK} {
		file, err := os.ReadFile(fixture.Shared(t, "vectors/air/"+name+".s8"))
		require.NoError(t, err)
		symbols := make([]int8, len(file))
		for i, octet := range file {
			symbols[i] = int8(octet)
		}
		c := channelOf(t, name)
		want := framesOf(t, c, 0, symbols)
		require.NotEmpty(t, want)
		for way := range locks[modulation] {
			assert.True(t, slices.Equal(want, framesOf(t, c, 0, locked(symbols, modulation, way))), "%s, lock %d", name, way)
		}
	}
}
