package pipeline

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/sdr"
)

type keptFrames [][]byte

func (k *keptFrames) Frame(f *record.Frame) { *k = append(*k, bytes.Clone(f.Frame)) }
func (*keptFrames) Packet(*record.Packet)   {}
func (*keptFrames) Event(events.Event)      {}

// readInput returns the frames that a link with some keys takes from an input.
func readInput(t testing.TB, keys string, input io.Reader, recorded bool) keptFrames {
	spec, err := tree.Parse([]byte("{" + keys + "}"))
	require.NoError(t, err)
	side, err := config.ResolveSide(spec, sdr.Frames)
	require.NoError(t, err)
	var got keptFrames
	r, err := NewReceiver("it", side, nil, &got)
	require.NoError(t, err)
	o := r.Options()
	o.Recorded = recorded
	require.NoError(t, sdr.Read(input, o, r))
	r.End()
	return got
}

// streamKinds are links whose frames lie back to back, with and without a CRC or a length.
var streamKinds = []string{
	"protocol: tm, frame_length: 100",
	"protocol: tm, frame_length: 100, scid: 77",
	"protocol: tm, frame_length: 100, fecf: none",
	"protocol: aos, frame_length: 100, fecf: none",
	"protocol: tc",
	"protocol: tc, fecf: none",
	"protocol: uslp",
	"protocol: uslp, fecf: none",
}

// framesFor returns frames of spacecraft 77 with random data.
func framesFor(keys string, rng *rand.Rand, n int) (frames [][]byte) {
	for i := range n {
		count := byte(i)
		length := 100
		if !strings.Contains(keys, "frame_length") {
			length = 30 + rng.IntN(100)
		}
		var frame []byte
		switch {
		case strings.Contains(keys, ": tm"):
			frame = []byte{0x04, 0xd2, count, count, 0x1f, 0xff}
		case strings.Contains(keys, ": aos"):
			frame = []byte{0x53, 0x41, 0, 0, count, 0, 0x07, 0xff}
		case strings.Contains(keys, ": tc"):
			frame = []byte{0x20, 77, 0, byte(length - 1), 0, 0xc0}
		default:
			frame = []byte{0xc0, 0x04, 0xd0, 0x20, 0, byte(length - 1), 0x81, count, 0xe5}
		}
		for len(frame) < length {
			frame = append(frame, byte(rng.Uint32()))
		}
		if !strings.Contains(keys, "fecf: none") {
			frame = link.CRC16.Append(frame[:length-2], 0)
		}
		frames = append(frames, frame)
	}
	return frames
}

// score returns how many of the frames sent are missing, and how many of those got were never sent.
func score(sent, got [][]byte) (missing, invented int) {
	for _, frame := range got {
		if !slices.ContainsFunc(sent, func(s []byte) bool { return bytes.Equal(s, frame) }) {
			invented++
		}
	}
	return len(sent) - len(got) + invented, invented
}

func TestAStreamOfFramesRealigns(t *testing.T) {
	for _, keys := range streamKinds {
		for seed := range uint64(10) {
			rng := rand.New(rand.NewPCG(seed, 1))
			sent := framesFor(keys, rng, 40)
			whole := slices.Concat(sent...)
			at := len(whole)/3 + rng.IntN(len(whole)/3)
			for name, input := range map[string][]byte{
				"whole":       whole,
				"late start":  whole[1+rng.IntN(25):],
				"octet lost":  slices.Concat(whole[:at], whole[at+1:]),
				"octet added": slices.Concat(whole[:at], []byte{0x9c}, whole[at:]),
				"text added":  slices.Concat(whole[:at], []byte("[WARN] queue full\r\n"), whole[at:]),
			} {
				where := fmt.Sprintf("%s, seed %d, %s", keys, seed, name)
				got := readInput(t, keys, bytes.NewReader(input), true)
				missing, invented := score(sent, got)
				assert.Zero(t, invented, where)
				assert.LessOrEqual(t, missing, 2, where)
				assert.False(t, name == "whole" && missing > 0, where)
				if seed == 0 {
					assert.Equal(t, got, readInput(t, keys, iotest.OneByteReader(bytes.NewReader(input)), true), where)
				}
			}
		}
	}
}

func TestRecordsRealignToo(t *testing.T) {
	for _, keys := range streamKinds {
		sent := framesFor(keys, rand.New(rand.NewPCG(1, 1)), 40)
		var file []byte
		for _, frame := range sent {
			file = append(binary.BigEndian.AppendUint32(file, uint32(len(frame))), frame...)
		}
		file = slices.Delete(file, 1530, 1531)
		for _, wrapping := range []string{", record_header: 4", ", record_length_field: u32be"} {
			missing, invented := score(sent, readInput(t, keys+wrapping, bytes.NewReader(file), true))
			assert.Zero(t, invented, keys+wrapping)
			assert.LessOrEqual(t, missing, 2, keys+wrapping)
		}
	}
}

// The release took any frames in a stream, and so must an aligner that has little to go by.
func TestAShortStreamLosesNoFrame(t *testing.T) {
	for _, keys := range streamKinds {
		for n := 1; n <= 4; n++ {
			sent := framesFor(keys, rand.New(rand.NewPCG(1, 1)), n)
			for _, recorded := range []bool{true, false} {
				assert.Equal(t, keptFrames(sent), readInput(t, keys, bytes.NewReader(slices.Concat(sent...)), recorded), keys)
			}
		}
	}
}

func TestTextAtTheEndOfAStreamCostsNoFrame(t *testing.T) {
	for _, keys := range streamKinds {
		for _, lines := range []int{1, 20} {
			sent := framesFor(keys, rand.New(rand.NewPCG(1, 1)), 20)
			input := append(slices.Concat(sent...), strings.Repeat("End of pass 12\r\n", lines)...)
			missing, invented := score(sent, readInput(t, keys, bytes.NewReader(input), true))
			assert.Zero(t, missing, keys)
			assert.Zero(t, invented, keys)
		}
	}
}

// oddTM returns TM frames of 100 octets, mostly zeros, on four channels. Each count moves on by up to step.
func oddTM(rng *rand.Rand, spacecraft []int, step int, status byte) (frames keptFrames) {
	counts := map[int]byte{}
	for range 60 {
		scid := spacecraft[rng.IntN(len(spacecraft))]
		channel := scid<<4 | rng.IntN(4)<<1
		master := -scid
		counts[channel] += byte(min(step, 1+rng.IntN(step+1)))
		counts[master] += byte(min(step, 1+rng.IntN(step+1)))
		frame := make([]byte, 100)
		binary.BigEndian.PutUint16(frame, uint16(channel))
		copy(frame[2:], []byte{counts[master], counts[channel], status, byte(rng.IntN(90))})
		for range 5 {
			frame[6+rng.IntN(94)] = byte(rng.Uint32())
		}
		frames = append(frames, frame)
	}
	return frames
}

func TestAWholeStreamIsNotCutAnew(t *testing.T) {
	const keys = "protocol: tm, frame_length: 100, fecf: none"
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 1))
		sent := oddTM(rng, []int{230, 1, 77}[:1+rng.IntN(3)], []int{0, 1, 9}[seed%3], []byte{0, 0x18}[seed%2])
		missing, invented := score(sent, readInput(t, keys, bytes.NewReader(slices.Concat(sent...)), true))
		assert.Zero(t, missing+invented, "seed %d", seed)
	}
}

// Behind a zero, a TM header looks like that of another spacecraft whose count follows on.
func TestALateStartAmongZerosFindsTheTrueHeaders(t *testing.T) {
	const keys = "protocol: tm, frame_length: 100, fecf: none"
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		sent := oddTM(rng, []int{223}, 1, 0x18)
		input := slices.Concat(sent...)[1+rng.IntN(99):]
		missing, invented := score(sent, readInput(t, keys, bytes.NewReader(input), true))
		assert.Zero(t, invented, "seed %d", seed)
		assert.LessOrEqual(t, missing, 2, "seed %d", seed)
	}
}

func TestSpacecraftMayTakeTurnsInAStream(t *testing.T) {
	for _, keys := range streamKinds {
		for _, senders := range []int{2, 3, 5} {
			const turns = 20
			rng := rand.New(rand.NewPCG(1, 1))
			sent := make([][]byte, turns*senders)
			for sender := range senders {
				for turn, frame := range framesFor(keys, rng, turns) {
					frame[1] ^= byte(sender << 5)
					if !strings.Contains(keys, "fecf: none") {
						frame = link.CRC16.Append(frame[:len(frame)-2], 0)
					}
					sent[turn*senders+sender] = frame
				}
			}
			got := readInput(t, strings.TrimSuffix(keys, ", scid: 77"), bytes.NewReader(slices.Concat(sent...)), true)
			missing, invented := score(sent, got)
			assert.Zero(t, missing+invented, "%s, %d senders", keys, senders)
		}
	}
}

func TestEveryFrameInAStreamMayBeOfAnotherSpacecraft(t *testing.T) {
	for _, keys := range []string{"protocol: tc, fecf: none", "protocol: uslp, fecf: none"} {
		sent := framesFor(keys, rand.New(rand.NewPCG(1, 1)), 200)
		for i, frame := range sent {
			frame[1] = byte(i)
		}
		assert.Equal(t, keptFrames(sent), readInput(t, keys, bytes.NewReader(slices.Concat(sent...)), true), keys)
	}
}

// One octet late, the headers of these frames have the right version, a steady spacecraft id, and a count.
func TestShiftedHeadersAreNotTakenForAStrangers(t *testing.T) {
	const keys = "protocol: tm, frame_length: 100, fecf: none"
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 1))
		sent := framesFor(keys, rng, 200)
		for _, frame := range sent {
			frame[1] = 0x10
		}
		_, invented := score(sent, readInput(t, keys, bytes.NewReader(slices.Concat(sent...)[1:]), true))
		assert.Zero(t, invented, "late start, seed %d", seed)

		for _, frame := range sent[10:] {
			if rng.IntN(6) == 0 {
				frame[0] ^= 1 << rng.IntN(8)
			}
		}
		_, invented = score(sent, readInput(t, keys, bytes.NewReader(slices.Concat(sent...)), true))
		assert.Zero(t, invented, "damaged headers, seed %d", seed)
	}
}

func TestHexThatIsNotAFrameOnEachLine(t *testing.T) {
	const keys = "protocol: tm, frame_length: 100, format: hex"
	sent := framesFor(keys, rand.New(rand.NewPCG(1, 1)), 5)
	var plainDump, array, oneLine strings.Builder
	for row := range slices.Chunk(slices.Concat(sent...), 30) {
		fmt.Fprintf(&plainDump, "%x\n", row)
	}
	for _, frame := range sent {
		fmt.Fprintf(&array, "%s,\n", strings.ReplaceAll(fmt.Sprintf("% #x", frame), " ", ", "))
		fmt.Fprintf(&oneLine, "%x", frame)
	}
	for _, text := range []string{plainDump.String(), array.String(), "char a[] = {\n" + array.String() + "};", oneLine.String()} {
		assert.Equal(t, keptFrames(sent), readInput(t, keys, strings.NewReader(text), true), text)
	}
}

func FuzzStreamOfFrames(f *testing.F) {
	for i, keys := range streamKinds {
		whole := slices.Concat(framesFor(keys, rand.New(rand.NewPCG(1, 1)), 8)...)
		f.Add(uint8(i), slices.Delete(whole, 250, 251))
	}
	f.Fuzz(func(t *testing.T, kind uint8, input []byte) {
		keys := streamKinds[int(kind)%len(streamKinds)] + []string{"", ", record_header: 3"}[kind>>7]
		for _, recorded := range []bool{true, false} {
			rest := input
			for _, frame := range readInput(t, keys, iotest.HalfReader(bytes.NewReader(input)), recorded) {
				at := bytes.Index(rest, frame)
				require.GreaterOrEqual(t, at, 0, "a frame is out of order, repeated or not of the input")
				rest = rest[at+len(frame):]
			}
		}
	})
}
