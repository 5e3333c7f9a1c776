package combine

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/sdr"
)

// The simulated link is concatenated, with short frames.
const (
	frameOctets  = 223
	frameSymbols = 2 * 8 * (4 + 255)
	symbolRate   = 50_000
	tick         = 10 * time.Millisecond
	testWait     = 500 * time.Millisecond
)

// Es/N0 in dB.
const (
	enoughForOne = 0.5
	enoughForTwo = -3.2
)

// sized returns the first by default, and the second under USLPGW_LONG.
func sized(quick, full int) int {
	if os.Getenv("USLPGW_LONG") != "" {
		return full
	}
	return quick
}

func testConfig(t testing.TB) Config {
	spec, err := tree.Parse([]byte("{protocol: tm, frame_length: 223, code: rs223, conv: 1/2, fecf: none}"))
	require.NoError(t, err)
	side, err := config.ResolveSide(spec, sdr.F32)
	require.NoError(t, err)
	return Config{
		Delay:       time.Second,
		Wait:        testWait,
		SymbolRate:  symbolRate,
		Coding:      side.CS,
		Framing:     datalink.NewFraming(side),
		FrameOctets: frameOctets,
		Spacecraft:  datalink.SpacecraftOf(side),
	}
}

// numberedFrames returns the symbols of frames whose data begins with their number.
func numberedFrames(t testing.TB, n int) (symbols []float32) {
	coder, err := cs.NewTransmitter(testConfig(t).Coding)
	require.NoError(t, err)
	random := rand.NewChaCha8([32]byte{})
	var bits []byte
	for i := range n {
		frame := make([]byte, frameOctets)
		_, _ = random.Read(frame)
		copy(frame, []byte{0x02, 0xA0, byte(i), byte(i), 0x18, 0x00, byte(i >> 8), byte(i)})
		bits, err = coder.AppendFrames(bits, frame)
		require.NoError(t, err)
	}
	for _, bit := range coder.AppendEnd(bits) {
		symbols = append(symbols, 2*float32(bit)-1)
	}
	return symbols
}

// heard adds noise for an Es/N0 in dB.
func heard(symbols []float32, esN0 float64, seed uint64) []float32 {
	random := rand.New(rand.NewPCG(seed, 1))
	deviation := math.Sqrt(0.5 / math.Pow(10, esN0/10))
	noisy := slices.Clone(symbols)
	for i := range noisy {
		noisy[i] += float32(deviation * random.NormFloat64())
	}
	return noisy
}

func noise(n int, seed uint64) []float32 { return heard(make([]float32, n), -3, seed) }

func timeOf(symbols int) time.Duration { return time.Duration(symbols) * time.Second / symbolRate }

// A message is symbols or an event that a source gives at a time.
type message struct {
	time    time.Duration
	symbols []float32
	event   sdr.Event
}

// paced returns the messages of a source that gives symbols at their rate from a time on, so many at once.
func paced(symbols []float32, start time.Duration, size int) (messages []message) {
	var given int
	for part := range slices.Chunk(symbols, size) {
		given += len(part)
		messages = append(messages, message{time: start + timeOf(given), symbols: part})
	}
	return messages
}

// A simulation runs a Combiner in simulated time, and decodes its output.
type simulation struct {
	*Combiner
	receiver *cs.Receiver
	now      time.Duration

	symbols []float32
	frames  []int           // their numbers
	times   []time.Duration // at which they came out
	changes []string        // each source's name and new state
	held    int64           // the most symbols that a source has held
}

func (s *simulation) Data(d sdr.Data) {
	s.symbols = append(s.symbols, d.Float...)
	s.receiver.PushFloat(d.Float, s.note)
}

func (s *simulation) Event(e sdr.Event) {
	if e.Kind == sdr.Gap || e.Kind == sdr.Disconnected {
		s.receiver.Break(e.Lost, s.note)
	}
}

func (s *simulation) SourceChanged(status SourceStatus) {
	s.changes = append(s.changes, status.Source+" "+string(status.State))
}

func (s *simulation) note(f *cs.Frame) {
	s.frames = append(s.frames, int(binary.BigEndian.Uint16(f.Data[6:])))
	s.times = append(s.times, s.now)
}

// simulate gives the sources' messages, and then lets all waits run out. Only a recorded source ends.
func simulate(t testing.TB, recorded bool, sources ...[]message) *simulation {
	c := testConfig(t)
	for i := range sources {
		c.Sources = append(c.Sources, Source{Name: strconv.Itoa(i), Recorded: recorded})
	}
	s := &simulation{}
	var err error
	s.receiver, err = cs.NewReceiver(c.Coding, c.Framing)
	require.NoError(t, err)
	s.Combiner, err = New(c, s)
	require.NoError(t, err)
	sources = slices.Clone(sources)
	for end := 2 * testWait; s.now <= end; s.now += tick {
		require.Less(t, s.now, time.Hour, "the combiner takes no more input")
		for i := range sources {
			sources[i] = s.give(i, sources[i])
			if len(sources[i]) > 0 {
				end = s.now + 2*testWait
			} else if recorded {
				s.End(i)
			}
		}
		s.Advance(s.clock())
		if !recorded {
			s.receiver.Flush(s.note)
		}
	}
	s.receiver.Break(0, s.note)
	return s
}

func (s *simulation) clock() time.Time { return time.Unix(1e9, 0).Add(s.now) }

// give hands over the messages that are due and wanted, and returns the rest.
func (s *simulation) give(number int, messages []message) []message {
	for len(messages) > 0 && messages[0].time <= s.now && s.Wants(number) {
		if messages[0].event.Kind != 0 {
			s.Combiner.Event(number, messages[0].event)
		}
		s.Combiner.Data(number, sdr.Data{Float: messages[0].symbols}, s.clock())
		messages = messages[1:]
	}
	s.held = max(s.held, s.sources[number].end-s.sources[number].floor)
	return messages
}

// longestDelay is the most by which a frame came out after its last symbol was sent.
func (s *simulation) longestDelay() (longest time.Duration) {
	for i, number := range s.frames {
		longest = max(longest, s.times[i]-timeOf((number+1)*frameSymbols))
	}
	return longest
}

// missing returns the numbers below n of the frames that did not come out.
func (s *simulation) missing(n int) (numbers []int) {
	for i := range n {
		if !slices.Contains(s.frames, i) {
			numbers = append(numbers, i)
		}
	}
	return numbers
}

// inOrder reports whether each frame came once, and after those before it.
func (s *simulation) inOrder() bool {
	return slices.IsSorted(s.frames) && len(slices.Compact(slices.Clone(s.frames))) == len(s.frames)
}
