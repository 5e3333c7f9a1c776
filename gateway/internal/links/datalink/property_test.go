package datalink_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

func seeds() uint64 {
	if testing.Short() {
		return 5
	}
	return 100
}

func eachScenario(t *testing.T, check func(*testing.T, *scenario)) {
	key := keyFile(t, "5a")
	for _, family := range families {
		t.Run(family, func(t *testing.T) {
			for seed := range seeds() {
				s := newScenario(t, family, seed, key)
				s.transmit(t, pick(s.Rand, 40, 40, 40, 400))
				check(t, s)
			}
		})
	}
}

func requireDelivered(t *testing.T, s *scenario, want []delivery, got []record.Packet, lossless bool) {
	t.Helper()
	for i := range min(len(want), len(got)) {
		w, p := want[i], got[i]
		p.SCID = 0
		// The flag must be up after a loss. It may also be where a lost frame could have been this channel's.
		truncated := strings.Contains(s.keys, "truncated_length")
		if p.Address != w.Address || p.Kind != w.Kind || !slices.Equal(p.Data, w.Data) || w.Loss && !p.Loss && !truncated || lossless && p.Loss {
			t.Fatalf("unit %d is %v, not %v, with %s", i, delivery{p.Address, p.Kind, p.Data, p.Loss}, w, s.keys)
		}
	}
	require.Len(t, got, len(want), s.keys)
}

func TestDeliveredIsExactlyWhatSurvivingFramesCarried(t *testing.T) {
	eachScenario(t, func(t *testing.T, s *scenario) {
		rx, rate, lost := listen(t, s.side), pick(s.Rand, 0, 0.03, 0.3), make([]bool, len(s.frames))
		for i, f := range s.frames {
			switch lost[i] = s.Float64() < rate; {
			case !lost[i]:
				rx.hear(f.octets)
			case f.flow != nil && f.flow.uncounted:
				rx.Missed()
			}
			if s.IntN(100) == 0 {
				rx.restart(t, s.side)
			}
		}
		require.Zero(t, rx.rejected, s.keys)
		requireDelivered(t, s, s.survivors(lost), rx.packets, rate == 0)
	})
}

func TestTranslatedFramesCarryTheSamePackets(t *testing.T) {
	eachScenario(t, func(t *testing.T, s *scenario) {
		if s.side.Protocol == record.USLP {
			return
		}
		rx := listen(t, s.side)
		for _, f := range s.frames {
			if f.flow != nil && f.flow.uncounted || s.IntN(10) > 0 {
				rx.hear(f.octets)
			}
		}
		rx.accounted(t)
		require.Zero(t, rx.Counters()["untranslated"], s.keys)
		insert := 0
		if s.side.USLPInsertZone != nil {
			insert = *s.side.USLPInsertZone
		}
		second := listen(t, side(t, "protocol: uslp, fecf: none, insert_zone: %d", insert)).hear(rx.uslp()...)
		require.Len(t, second.packets, len(rx.packets), s.keys)
		for i, p := range rx.packets {
			got := second.packets[i]
			if p.Protocol == record.AOS && p.Kind == record.KindStream { // it travels as its B_PDU
				got.Kind, got.Data = p.Kind, got.Data[2:][:len(p.Data)]
			}
			if p.Protocol == record.Prox1 {
				got.VCID /= 32
			}
			require.Equal(t, delivery{p.Address, p.Kind, p.Data, false}, delivery{got.Address, got.Kind, got.Data, false}, s.keys)
		}
	})
}

// sequenced returns the frames that a COP would send on the first virtual channel.
func (s *scenario) sequenced() []sentFrame {
	return slices.DeleteFunc(slices.Clone(s.frames), func(f sentFrame) bool {
		return f.flow == nil || f.flow.VCID != s.streams[0].VCID || f.flow.QoS != record.Sequenced || f.flow.uncounted
	})
}

// A listener hears all that go-back-N sends, while the far end loses some.
func TestGoBackNYieldsEachUnitOnce(t *testing.T) {
	eachScenario(t, func(t *testing.T, s *scenario) {
		lane := s.sequenced()
		once, rx := listen(t, s.side), listen(t, s.side)
		window := pick(s.Rand, 3, 20, 127)
		for acknowledged := 0; acknowledged < len(lane); {
			burst := lane[acknowledged:min(acknowledged+1+s.IntN(window), len(lane))]
			for _, f := range burst {
				rx.hear(f.octets)
			}
			accepted := s.IntN(len(burst) + 1)
			for _, f := range burst[:accepted] {
				once.hear(f.octets)
			}
			if acknowledged += accepted; s.IntN(10) == 0 {
				rx.restart(t, s.side)
			}
		}
		require.Equal(t, once.packets, rx.packets, s.keys)
		fresh := slices.DeleteFunc(rx.frames, func(f record.Frame) bool { return f.Repeat })
		require.Len(t, fresh, len(lane), s.keys)
	})
}

// Here the listener loses what the far end loses, and hears it when it is sent again.
func TestRetransmissionsFillGapsAndNeverDouble(t *testing.T) {
	eachScenario(t, func(t *testing.T, s *scenario) {
		if strings.Contains(s.keys, "sdls") { // anti-replay refuses a frame that is older than one accepted
			return
		}
		lane := s.sequenced()
		once, rx := listen(t, s.side), listen(t, s.side)
		for next := 0; next < len(lane); {
			inOrder := true
			for _, f := range lane[next:min(next+1+s.IntN(12), len(lane))] {
				if next > 0 && s.IntN(8) == 0 {
					inOrder = false
					continue
				}
				if rx.hear(f.octets); inOrder {
					once.hear(f.octets)
					next++
				}
			}
		}
		want, got := once.data(), rx.data()
		slices.SortFunc(want, slices.Compare)
		slices.SortFunc(got, slices.Compare)
		require.Len(t, got, len(want), s.keys)
		require.Equal(t, want, got, s.keys)
	})
}
