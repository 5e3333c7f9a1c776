package cs

import (
	"cmp"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A sentFrame is a frame, and the symbols that are needed to receive it.
type sentFrame struct {
	data                []byte
	from, markerEnd, to int
}

// broadcast sends frames, with idle between some where the mode has it.
func broadcast(t testing.TB, rng *rand.Rand, l link, count int) (symbols []float32, sent []sentFrame) {
	tx := newTransmitter(t, l.Config)
	var hard []byte
	open := 0 // the first frame whose last codeblock is not yet sent
	finish := func() {
		for ; open < len(sent) && len(hard) > sent[open].to; open++ {
			sent[open].to = len(hard)
		}
	}
	for range count {
		tx.SelectBlock(rng.IntN(3))
		hard = tx.AppendIdle(hard, rng.IntN(2)*rng.IntN(300))
		finish()
		f := sentFrame{data: l.frame(rng), from: len(hard)}
		var err error
		hard, err = tx.AppendFrames(hard, f.data)
		require.NoError(t, err)
		finish()
		f.markerEnd, f.to = int(tx.LastMarkerEnd()), len(hard)
		if sent = append(sent, f); len(tx.slice) == 0 && !tx.line.holding {
			open = len(sent)
		}
	}
	hard = tx.AppendEnd(hard)
	finish()
	require.False(t, tx.Pending())
	return modulate(hard), sent
}

// turn does to symbols what a demodulator that has locked some other way would.
func turn(rng *rand.Rand, m Modulation, symbols []float32) {
	even, odd, swap, late := float32(-1), float32(-1), false, 0
	if m == QPSK || m == OQPSK {
		even, odd, swap = float32(1-2*rng.IntN(2)), float32(1-2*rng.IntN(2)), rng.IntN(2) == 0
	}
	if m == OQPSK {
		late = rng.IntN(2) * 2
	}
	for i := 0; i+1+late < len(symbols); i += 2 {
		symbols[i], symbols[i+1] = even*symbols[i], odd*symbols[i+1+late]
		if swap {
			symbols[i], symbols[i+1] = symbols[i+1], symbols[i]
		}
	}
}

// feed pushes symbols in pieces of random size, and calls between after each.
func (s *station) feed(rng *rand.Rand, symbols []float32, between func(func(*Frame))) {
	for len(symbols) > 0 {
		n := min(len(symbols), 1+rng.IntN(1<<rng.IntN(15)))
		s.PushFloat(symbols[:n], s.keep)
		symbols = symbols[n:]
		between(s.keep)
	}
}

func goroutines(workers int) func(int, func(worker, i int)) {
	return func(jobs int, job func(worker, i int)) {
		var wg sync.WaitGroup
		for worker := range workers {
			wg.Go(func() {
				for i := worker; i < jobs; i += workers {
					job(worker, i)
				}
			})
		}
		wg.Wait()
	}
}

// setting reads a number that makes a test longer.
func setting(t *testing.T, name, usual string) int {
	n, err := strconv.Atoi(cmp.Or(os.Getenv(name), usual))
	require.NoError(t, err, name)
	return n
}

// sized picks, with USLPGW_LONG set, the size that docs/coding.md reports.
func sized(usual, long string) string {
	if os.Getenv("USLPGW_LONG") != "" {
		return long
	}
	return usual
}

func TestEveryLinkThroughEveryFault(t *testing.T) {
	for i, l := range links() {
		if testing.Short() && l.FrameLength > 900 {
			continue
		}
		t.Run(l.name, func(t *testing.T) {
			for round := range setting(t, "USLPGW_FAULT_ROUNDS", "1") {
				throughFaults(t, seeded(uint64(1000*round+i)), l)
			}
		})
	}
}

func throughFaults(t *testing.T, rng *rand.Rand, l link) {
	count := 60
	if l.softCoded() && l.Mode == "" {
		count = 12
	}
	clean, sent := broadcast(t, rng, l, count)
	at := func(fifth int) int { return (fifth*len(clean)/5 + rng.IntN(len(clean)/20)) &^ 1 }
	flip, slip, fade, gap, lost := at(1), at(2), at(3), at(4), 2+2*rng.IntN(300)
	symbols := append(addNoise(rng, clean, l.esn0), noise(rng, 500)...)
	turn(rng, l.Modulation, symbols[flip:])
	copy(symbols[fade:], noise(rng, lost))
	lead, slipped := noise(rng, rng.IntN(3000)), 1+rng.IntN(3)
	before, after := slices.Concat(lead, symbols[:slip], symbols[slip+slipped:gap]), symbols[gap+lost:]

	whole := newStation(t, l.Config, l.framing())
	whole.PushFloat(before, whole.keep)
	whole.Break(int64(lost), whole.keep)
	whole.receive(t, after)

	got := whole.frames
	for i, f := range sent {
		const margin = 64 // a convolutional decoder looks a little beyond the frame
		touches := func(from, n int) bool { return from < f.to+margin && from+n > f.from-2 }
		if len(got) == 0 || string(got[0].Data) != string(f.data) {
			require.True(t, touches(flip, 0) || touches(slip, slipped) || touches(fade, lost) || touches(gap, lost),
				"frame %d at %d is lost; faults at %d, %d, %d and %d; %+v", i, f.from, flip, slip, fade, gap, whole.Stats())
			continue
		}
		if want := f.markerEnd + len(lead); f.to < flip {
			assert.Equal(t, int64(want), got[0].MarkerEnd)
		} else if f.from > gap {
			assert.InDelta(t, want-slipped, got[0].MarkerEnd, 3)
		}
		assert.Equal(t, CheckCRC, got[0].Check)
		got = got[1:]
	}
	require.Empty(t, got, "frames that were not sent")

	for _, way := range []string{"cut", "flushed", "forked", "gathered"} {
		s, between := newStation(t, l.Config, l.framing()), func(func(*Frame)) {}
		switch way {
		case "forked":
			s.SetRunner(3, goroutines(3))
			s.SetGather(true)
		case "gathered":
			s.SetWorkers(3, startGoroutine)
			s.SetGather(true)
		case "flushed":
			s.SetWorkers(1+rng.IntN(2), startGoroutine)
			between = s.Flush
			s.SetGather(rng.IntN(2) == 0)
		}
		s.feed(rng, before, between)
		s.Break(int64(lost), s.keep)
		s.feed(rng, after, between)
		if s.receive(t, nil); way == "flushed" { // which may decode with fewer symbols, and so with another quality
			require.Subset(t, s.data(), whole.data())
			require.Len(t, slices.CompactFunc(s.data(), slices.Equal), len(s.frames))
			require.LessOrEqual(t, len(s.frames), len(whole.frames)+1)
			continue
		}
		require.Equal(t, whole.frames, s.frames, way)
		require.Equal(t, whole.Stats(), s.Stats(), way)
	}
}

func TestIdleCountsAsNoFailure(t *testing.T) {
	const count = 20
	for _, l := range links() {
		if l.Mode == "" {
			continue
		}
		rng := seeded(3)
		symbols, _ := broadcast(t, rng, l, count)
		n := newStation(t, l.Config, l.framing()).receive(t, addNoise(rng, symbols, l.esn0)).Stats()
		assert.EqualValues(t, count, n.Frames, l.name)
		assert.EqualValues(t, count, n.Markers, "%s: %+v", l.name, n)
	}
}

func TestNoiseGivesNoCheckedFrame(t *testing.T) {
	total, rng := setting(t, "USLPGW_NOISE_SYMBOLS", sized("1000000", "100000000")), seeded(7)
	type listener struct {
		*station
		name string
		hard bool
	}
	var all []listener
	for _, l := range briefLinks() {
		var framing Framing // none is the sterner test, where a code can vouch for a frame alone
		if l.FrameLength == 0 || l.Code == "" {
			framing = l.framing()
		}
		for _, hard := range []bool{false, true} {
			all = append(all, listener{newStation(t, l.Config, framing), l.name, hard})
		}
	}
	for done := 0; done < total; done += 250000 {
		symbols := map[bool][]int8{false: quantize(noise(rng, 250000), 30)}
		for _, v := range symbols[false] {
			symbols[true] = append(symbols[true], 2*(v&1)-1)
		}
		for _, s := range all {
			s.Push(symbols[s.hard], s.keep)
		}
	}
	for _, s := range all {
		assert.Empty(t, s.receive(t, nil).frames, s.name)
		assert.LessOrEqual(t, s.Stats().Markers, uint64(2+total/1e6), "%s, hard %v: %+v", s.name, s.hard, s.Stats())
		if n := s.Stats().Markers; n > 0 {
			t.Logf("%s, hard %v: %d failures counted", s.name, s.hard, n)
		}
	}
}
