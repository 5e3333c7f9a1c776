package merge

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const window = 10 * time.Second

// three returns stations with clocks up to an hour out and links up to 8 s slow, which is three cycles of a short count.
func three(r *rand.Rand, hears func(k int) func(int) bool) (all []station) {
	for k, name := range []string{"a", "b", "c"} {
		all = append(all, station{name: name, hears: hears(k), clock: time.Duration(r.Int64N(2*3600e9) - 3600e9), delay: lag(time.Duration(r.Int64N(8e9)))})
	}
	return all
}

func TestUnionInOrder(t *testing.T) {
	losses := map[string]func(r *rand.Rand, k int) func(int) bool{
		"scattered": func(r *rand.Rand, _ int) func(int) bool { return losing(r, 0.3) },
		"heavy":     func(r *rand.Rand, _ int) func(int) bool { return losing(r, 0.7) },
		"fades":     func(r *rand.Rand, k int) func(int) bool { return fading(r, 0, 1000*k, 1000*k+900) },
		"both": func(r *rand.Rand, _ int) func(int) bool {
			at := r.IntN(2400)
			return fading(r, 0.3, at, at+r.IntN(1200))
		},
	}
	for name, loss := range losses {
		for _, countLength := range []int{1, 3} {
			t.Run(fmt.Sprint(name, countLength), func(t *testing.T) {
				seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
					all, heard := newPass(r, 3000, 1, countLength, nil).stream(r, three(r, func(k int) func(int) bool { return loss(r, k) })...)
					got := newRun(Config{Window: window}).play(t, all, nil)
					same(t, union(heard), indexes(got.inOrder))
					for _, f := range got.inOrder {
						require.True(t, slices.Equal(heard[f.Offset], f.HeardBy), "frame %d", f.Offset)
					}
				})
			})
		}
	}
}

func TestRecordingsReplayedOneAfterAnother(t *testing.T) {
	seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
		stations := three(r, func(k int) func(int) bool { return fading(r, 0.3, 1000*k, 1000*k+900) })
		for k := range stations {
			stations[k].replay, stations[k].delay = true, away(0, time.Minute+time.Duration(k)*time.Second)
		}
		all, heard := newPass(r, 3000, 1, 1, nil).stream(r, stations...)
		same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
	})
}

// All hear the last frame: after the last one in common, nothing can tell a stall from a fade.
func TestAStationsStallsAreNoFades(t *testing.T) {
	for _, replay := range []bool{true, false} {
		for _, every := range []int{10, 100, 1000} {
			t.Run(fmt.Sprint(replay, every), func(t *testing.T) {
				seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
					outage, length := 1600+r.IntN(200), r.IntN(300)
					stations := three(r, func(k int) func(int) bool {
						hears := fading(r, 0.22, 300+900*k, 600+900*k)
						return func(i int) bool { return i == 2999 || hears(i) && (replay || i < outage || i >= outage+length) }
					})
					for k := range stations {
						stations[k].replay, stations[k].stall = replay, overloaded(r, every)
					}
					all, heard := newPass(r, 3000, 1, 1, nil).stream(r, stations...)
					same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
				})
			})
		}
	}
}

func TestAStallHidesNoFade(t *testing.T) {
	for staller := range 2 {
		seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
			stations := []station{{name: "a", hears: fading(r, 0.3, 1000, 1260+r.IntN(40))}, {name: "b", hears: fading(r, 0.3, 1050, 1400)}}
			for k := range stations {
				stations[k].stall = func(i int) time.Duration {
					if k == staller && i == 995 {
						return time.Second
					}
					return 0
				}
			}
			all, heard := newPass(r, 2000, 1, 1, nil).stream(r, stations...)
			same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
		})
	}
}

func TestChannelsKeepTheirInterleaving(t *testing.T) {
	for _, master := range []bool{false, true} {
		seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
			p, stations := newPass(r, 3000, 4, 1, nil), three(r, func(int) func(int) bool { return losing(r, 0.3) })
			p.master = master
			for k := range stations { // with a master count, the times are not needed
				stations[k].replay = master
			}
			all, heard := p.stream(r, stations...)
			same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
		})
	}
}

func TestFramesWithNoCountGoByCorrectedClocks(t *testing.T) {
	seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
		stations := three(r, func(int) func(int) bool { return losing(r, 0.3) })
		for k := range stations {
			stations[k].clock /= 20
		}
		all, heard := newPass(r, 1000, 1, 0, nil).stream(r, stations...)
		same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
	})
}

func TestHandOverWithNoFrameInCommon(t *testing.T) {
	seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
		all, heard := newPass(r, 2000, 1, 1, nil).stream(r,
			station{name: "a", hears: fading(r, 0.1, 800, 2000), delay: lag(9 * time.Second)},
			station{name: "b", hears: fading(r, 0.1, 0, 800+r.IntN(600)), clock: time.Duration(r.Int64N(2e9) - 1e9)})
		same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
	})
}

func TestEqualFramesACycleApartAreTwoFrames(t *testing.T) {
	constant := map[string]func(int) bool{"stretch": func(i int) bool { return i > 500 && i < 2500 }, "throughout": func(int) bool { return true }}
	for name, where := range constant {
		t.Run(name, func(t *testing.T) {
			seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
				stations := three(r, func(k int) func(int) bool { return fading(r, 0.3, 1200, 1200+k/2*600) })
				for k := range stations {
					if name == "throughout" { // only the clocks can tell the cycles apart
						stations[k].clock /= 8000
					}
				}
				all, heard := newPass(r, 3000, 1, 1, where).stream(r, stations...)
				same(t, union(heard), indexes(newRun(Config{Window: window}).play(t, all, nil).inOrder))
			})
		})
	}
}

func TestLateStationFillsGapsOutOfOrderAndRepeatsNothing(t *testing.T) {
	for _, countLength := range []int{1, 3} {
		seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
			stations := three(r, func(k int) func(int) bool { return fading(r, 0.3, 1000, 1600-k/2*600) })
			stations[2].delay = away(500, time.Hour)
			all, heard := newPass(r, 3000, 1, countLength, nil).stream(r, stations...)
			got := newRun(Config{Window: window}).play(t, all, func() bool { return r.IntN(100) == 0 })
			require.True(t, slices.IsSorted(indexes(got.inOrder)))
			require.True(t, slices.IsSorted(indexes(got.late)))
			require.Greater(t, len(got.late), 400)
			same(t, union(heard), slices.Sorted(slices.Values(indexes(got.inOrder, got.late))))
		})
	}
}

func TestRestartNeitherLosesNorRepeats(t *testing.T) {
	seeds(t, rounds, func(t *testing.T, r *rand.Rand) {
		p := newPass(r, 3000, 3, 1, nil)
		p.master = true
		all, heard := p.stream(r, three(r, func(int) func(int) bool { return losing(r, 0.3) })...)
		for range 20 { // a station that restarts sends its last messages again
			i := r.IntN(len(all))
			all = slices.Insert(all, i+1, all[i])
		}
		got := newRun(Config{Window: window})
		got.history.size = 4 * pageEntries // so that its ring goes round
		same(t, union(heard), indexes(got.play(t, all, func() bool { return r.IntN(100) == 0 }).inOrder))
	})
}

// one is a copy of the frame with that count.
func one(name string, id uint64, count int) Copy {
	return Copy{Source: Source{Station: name}, CountLength: 1, Frame: &record.Frame{ID: id, Count: uint64(uint8(count)), Offset: int64(count),
		Time: epoch.Add(time.Duration(count) * interval), Frame: fmt.Append(nil, count)}}
}

func TestWindow(t *testing.T) {
	r := newRun(Config{Window: window})
	r.Add(one("a", 1, 5))
	r.Advance(window - 1)
	r.Add(one("b", 1, 4))
	r.drain()
	require.Empty(t, r.inOrder)
	r.Advance(1)
	r.drain()
	require.Equal(t, []int64{4, 5}, indexes(r.inOrder))
}

func TestFrameThatAllStationsHaveNeedNotWait(t *testing.T) {
	r := newRun(Config{Window: window, Stations: []string{"b", "a", "b"}})
	for _, c := range []Copy{one("a", 1, 1), one("a", 2, 3), one("a", 3, 4), one("c", 1, 3), one("b", 1, 2)} {
		r.Add(c)
	}
	r.drain()
	require.Empty(t, r.inOrder)
	r.Add(one("b", 2, 3))
	r.drain()
	require.Equal(t, []int64{1, 2, 3}, indexes(r.inOrder))
	require.Equal(t, []string{"a", "b", "c"}, r.inOrder[2].HeardBy)
}

func TestBestTimeStampIsKept(t *testing.T) {
	r, tagged := newRun(Config{Window: window}), one("b", 1, 1)
	tagged.Frame.TimeSource, tagged.Frame.Time = record.FromTag, epoch.Add(3*time.Second+interval)
	r.play(t, []message{{0, []Copy{one("c", 1, 1)}}, {1, []Copy{tagged, one("a", 1, 1)}}}, nil)
	require.Equal(t, tagged.Frame.Time, r.inOrder[0].Time)
	require.InDelta(t, 3, r.Stations()[1].ClockOffset, 1e-9)
}

func TestSameBeaconOnALaterPassIsAnotherFrame(t *testing.T) {
	later := one("b", 1, 0)
	later.Frame.Time = epoch.Add(MaxSkew + 1)
	r := newRun(Config{Window: window}).play(t, []message{{0, []Copy{one("a", 1, 0)}}, {MaxSkew, []Copy{later}}}, nil)
	require.Len(t, r.inOrder, 2)
}

func TestStationThatUsesItsIDsAgainIsHeard(t *testing.T) {
	wiped := one("a", 1, 3)
	wiped.Origin = 1
	r := newRun(Config{Window: window}).play(t, []message{{0, []Copy{one("a", 7, 1), one("a", 7, 1), one("a", 5, 2), wiped}}}, nil)
	require.Equal(t, []int64{1, 2, 3}, indexes(r.inOrder))
	require.EqualValues(t, 1, r.Counters().Resent)
}

func TestBeyondTheHistoryNothingIsRepeated(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	all, _ := newPass(r, 3000, 1, 1, nil).stream(r, station{name: "a", hears: losing(r, 0.3)},
		station{name: "b", hears: losing(r, 0), delay: lag(time.Hour)})
	got := newRun(Config{Window: window})
	got.history.size = 4 * pageEntries
	got.play(t, all, nil)
	merged := slices.Sorted(slices.Values(indexes(got.inOrder, got.late)))
	require.Equal(t, slices.Compact(slices.Clone(merged)), merged)
	require.Greater(t, len(got.tooLate), 1000)
	require.Greater(t, len(got.late), 200)
}

func TestHeldOctetsAreBounded(t *testing.T) {
	r := newRun(Config{Window: time.Hour})
	r.maxHeld = 100_000
	for i := range 1000 {
		r.Add(one("a", uint64(i+1), i))
		r.drain()
		require.LessOrEqual(t, r.heldOctets, r.maxHeld)
	}
	require.True(t, slices.IsSorted(indexes(r.inOrder)))
	require.Greater(t, r.Counters().Hurried, uint64(700))
}

func TestFeedsAreBounded(t *testing.T) {
	r := newRun(Config{Window: window})
	for i := range MaxChains + 1 {
		r.Add(one(fmt.Sprint(i), 1, 0))
	}
	require.EqualValues(t, 1, r.Counters().Refused)
	r.play(t, nil, nil).play(t, []message{{0, []Copy{one("new", 1, 1)}}}, nil)
	require.Len(t, r.inOrder, 2)
	require.Len(t, r.Stations(), MaxChains)
}

// FuzzAnyCopies gives the Merger stations that contradict one another. Every frame must still come out.
func FuzzAnyCopies(f *testing.F) {
	f.Add([]byte{0, 1, 0, 2, 1, 2, 1, 3, 2, 3, 2, 1, 0x80, 1, 0x45, 9})
	f.Fuzz(func(t *testing.T, script []byte) {
		var all []message
		var at time.Duration
		want := map[int64][]string{}
		for i := 0; i+1 < len(script); i += 2 {
			c := one(fmt.Sprint(script[i]&3), uint64(i+1), int(script[i+1]))
			c.CountLength, c.Frame.VCID = int(script[i+1]%3), script[i+1]%2
			at += time.Duration(script[i]>>5) * window / 4
			all, want[c.Frame.Offset] = append(all, message{at, []Copy{c}}), nil
		}
		n := 0
		got := newRun(Config{Window: window, Stations: []string{"0", "1"}})
		got.history.size = 16 * pageEntries
		got.play(t, all[:min(len(all), 1000)], func() bool { n++; return script[n%len(script)]&0x1C == 4 })
		if len(all) <= 1000 {
			same(t, union(want), slices.Compact(slices.Sorted(slices.Values(indexes(got.inOrder, got.late)))))
		}
	})
}

func FuzzRestore(f *testing.F) {
	r := newRun(Config{Window: window}).play(f, []message{{0, []Copy{one("a", 1, 1), one("b", 1, 2)}}}, nil)
	r.restart(f)
	f.Add(r.head, r.pages[0])
	f.Fuzz(func(t *testing.T, head, page []byte) {
		if m, err := Restore(r.config, head, func(int) ([]byte, error) { return page, nil }); err == nil {
			(&run{Merger: m}).play(t, []message{{0, []Copy{one("a", 2, 3), one("b", 2, 1)}}}, nil)
		}
	})
}

const rounds = 8 // of each seeded test
