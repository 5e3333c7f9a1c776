package cs

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var codedPLTUs = Config{Mode: ModePLTU, Conv: Rate1of2}

// misreading gives a length of its own for a head whose seventh octet is the mark, but not for the whole frame. So
// does a head that is decoded wrongly for want of the symbols after it.
type misreading struct {
	uslp
	octets int
}

const misreadMark = 0xA5

func (m misreading) Length(head []byte) int {
	if len(head) == headOctets && head[headOctets-1] == misreadMark {
		return m.octets
	}
	return m.uslp.Length(head)
}

// inEveryWay returns what comes of symbols in one push, after checking that other pushes and workers change nothing.
func inEveryWay(t *testing.T, f Framing, symbols []float32) *station {
	want := newStation(t, codedPLTUs, f).receive(t, symbols)
	for _, cores := range []int{1, 3} {
		for _, piece := range []int{97, 1500, len(symbols)} {
			s := newStation(t, codedPLTUs, f)
			s.SetWorkers(cores, startGoroutine)
			s.SetGather(cores > 1)
			for some := range slices.Chunk(symbols, piece) {
				s.PushFloat(some, s.keep)
			}
			s.receive(t, nil)
			require.Equal(t, want.frames, s.frames, "%d cores, pieces of %d", cores, piece)
			require.Equal(t, want.Stats(), s.Stats(), "%d cores, pieces of %d", cores, piece)
		}
	}
	return want
}

func TestRunsOfOneLengthMayEndInAnyOther(t *testing.T) {
	rng := seeded(1)
	var sent [][]byte
	for _, octets := range []int{60, 12, 200, 199, 200, 7} {
		for range minSameLength + rng.IntN(4) {
			sent = append(sent, uslp{}.frame(rng, octets))
		}
	}
	assert.Equal(t, sent, inEveryWay(t, uslp{}, addNoise(rng, transmit(t, codedPLTUs, sent...), 4)).data())

	weak := inEveryWay(t, uslp{}, addNoise(rng, transmit(t, codedPLTUs, slices.Repeat(sent, 3)...), -0.3))
	assert.Subset(t, sent, weak.data())
	assert.Positive(t, weak.Stats().Recovered)
}

// The CRC-32 passes a frame with zeros after it, so only the header shows that the length was another.
func TestAShortFrameAndZerosAreNotTakenForTheUsualLength(t *testing.T) {
	rng := seeded(2)
	var sent [][]byte
	for range minSameLength {
		sent = append(sent, uslp{}.frame(rng, 60))
	}
	short := uslp{}.frame(rng, 20)
	withCRC := uslp{fecf: 4}.seal(append(slices.Clone(short), 0, 0, 0, 0))
	padded := append(withCRC, make([]byte, 60-len(withCRC))...)
	symbols := transmit(t, codedPLTUs, append(slices.Clone(sent), padded)...)
	assert.Equal(t, append(sent, short), inEveryWay(t, uslp{}, symbols).data())
}

func TestAMisreadLengthInARunCostsNoFrameInAnyWay(t *testing.T) {
	rng := seeded(3)
	var sent [][]byte
	for range 2 * minSameLength {
		frame := uslp{}.frame(rng, 60)
		frame[headOctets-1] = 0
		sent = append(sent, frame)
	}
	sent[minSameLength+3][headOctets-1] = misreadMark
	symbols := transmit(t, codedPLTUs, sent...)
	for _, octets := range []int{0, 20, 2000} {
		assert.Equal(t, sent, inEveryWay(t, misreading{octets: octets}, symbols).data(), "read as %d", octets)
	}
}

func TestAShortFrameAfterARunDoesNotWaitForTheUsualLength(t *testing.T) {
	rng := seeded(4)
	var sent [][]byte
	for _, octets := range append(slices.Repeat([]int{1000}, minSameLength), 12, 12, 100) {
		sent = append(sent, uslp{}.frame(rng, octets))
	}
	s := newStation(t, codedPLTUs, uslp{})
	s.PushFloat(transmit(t, codedPLTUs, sent...), s.keep)
	assert.GreaterOrEqual(t, len(s.frames), len(sent)-1)
}
