package datalink_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
)

// rota interleaves three channels and idle frames at random. count numbers a frame from its place in its channel,
// among the frames with data, and among all frames. An idle frame's first two are -1.
func rota(rng *rand.Rand, protocol string, oneSize bool, count func(own, data, all int) int) (frames, sent [][]byte) {
	var zones [3][]zone
	for vcid := range zones {
		some := somePackets(rng, vcid, 80, 120)
		for i := 0; oneSize && i < len(some); i++ { // so that the pointer agrees after a loss of three frames
			some[i] = spacePacket(vcid, i, randomOctets(rng, 54))
		}
		zones[vcid], _ = cutIntoZones(some, 40, 0, func() bool { return !oneSize && rng.IntN(10) == 0 })
		sent = append(sent, some...)
	}
	var own [3]int
	for data := 0; data < len(zones[0])+len(zones[1])+len(zones[2]); {
		all := len(frames)
		switch vcid := rng.IntN(4); {
		case vcid == 3:
			idle := header{vcid: 63, count: count(-1, -1, all), master: all}
			if protocol == "tm" {
				idle.vcid = 7
			}
			frames = append(frames, idle.frame(protocol, zone{first: 0x7FE, data: make([]byte, 40)}))
		case own[vcid] < len(zones[vcid]):
			h := header{vcid: vcid, count: count(own[vcid], data, all), master: all}
			frames = append(frames, h.frame(protocol, zones[vcid][own[vcid]]))
			own[vcid]++
			data++
		}
	}
	return frames, sent
}

// lose drops bursts of up to eight frames.
func lose(rng *rand.Rand, frames [][]byte, oneIn int) (heard [][]byte) {
	for i := 0; i < len(frames); i++ {
		if i > 0 && i < len(frames)-20 && rng.IntN(oneIn) == 0 {
			i += 1 + rng.IntN(8)
		}
		heard = append(heard, frames[i])
	}
	return heard
}

func codes(s *station) (list []string) {
	for _, doubt := range s.Doubts() {
		list = append(list, doubt.Code)
	}
	return list
}

func layoutEvents(s *station) []string {
	return slices.DeleteFunc(slices.Clone(s.events), func(e string) bool { return !strings.HasPrefix(e, "layout:") })
}

func TestOddCountsJoinPacketsAndSpliceNone(t *testing.T) {
	stuck := func(int, int, int) int { return 5 }
	for _, c := range []struct {
		key, doubt  string
		protocols   []string
		count       func(own, data, all int) int
		lossIsExact bool
	}{
		{"shared", datalink.CountShared, downlinks, func(_, _, all int) int { return all }, false},
		{"shared", datalink.CountShared, downlinks, func(_, data, _ int) int { return max(data, 0) }, false},
		{"master", datalink.CountStuck, []string{"tm"}, stuck, true},
		{"none", datalink.CountStuck, downlinks, stuck, false},
	} {
		for _, protocol := range c.protocols {
			for seed := range 4 {
				rng := seeded(seed)
				frames, sent := rota(rng, protocol, seed%2 == 1, c.count)
				standard := "fecf: none, protocol: " + protocol
				keys := side(t, "%s, frame_count: %s", standard, c.key)
				name := []any{"%s %s %d", protocol, c.key, seed}

				unaided := listen(t, side(t, "%s", standard)).hear(frames...)
				assert.Len(t, layoutEvents(unaided), 1, name...)
				assert.Contains(t, codes(listen(t, side(t, "%s", standard)).hear(frames[:200]...)), c.doubt, name...)

				whole := listen(t, keys).hear(frames...)
				require.Len(t, whole.data(), len(sent), name...)
				assert.Empty(t, invented(whole.data(), sent), name...)
				assert.Empty(t, whole.events, name...)

				heard := lose(rng, frames, 15)
				lossy := listen(t, keys).hear(heard...)
				assert.Greater(t, len(lossy.data()), len(sent)/4, name...)
				if c.key == "none" { // which cannot see every loss
					assert.LessOrEqual(t, len(invented(lossy.data(), sent)), len(sent)/50, name...)
					continue
				}
				assert.Empty(t, invented(lossy.data(), sent), name...)
				assert.Empty(t, layoutEvents(lossy), name...)
				if c.lossIsExact {
					assert.EqualValues(t, len(frames)-len(heard), lossy.Counters()["lost_frames"], name...)
				}
				if protocol != "uslp" {
					bridged := listen(t, side(t, "protocol: uslp, fecf: none")).hear(lossy.uslp()...)
					assert.Equal(t, lossy.data(), bridged.data(), name...)
				}
			}
		}
	}
}

func TestOddCountsGoOnAcrossARestart(t *testing.T) {
	for _, key := range []string{"shared", "master"} {
		rng := seeded(2)
		frames, sent := rota(rng, "tm", true, func(_, _, all int) int { return all })
		keys := side(t, "protocol: tm, fecf: none, frame_count: %s", key)
		heard := lose(rng, frames, 15)
		restarted := listen(t, keys)
		for _, frame := range heard {
			restarted.hear(frame).restart(t, keys)
		}
		unbroken := listen(t, keys).hear(heard...)
		assert.Equal(t, unbroken.data(), restarted.data(), key)
		assert.Equal(t, unbroken.uslp(), restarted.uslp(), key)
		assert.Empty(t, invented(restarted.data(), sent), key)

		restarted.restart(t, side(t, "protocol: tm, fecf: none")) // the key may be taken away
	}
}

func TestWithNoCountNoPacketIsJoinedAcrossARestart(t *testing.T) {
	rng := seeded(3)
	var sent [][]byte
	for apid := range 4 {
		sent = append(sent, spacePacket(apid, 0, randomOctets(rng, 54)))
	}
	zones, _ := cutIntoZones(sent, 40, 0, nil)
	frames := framesOf("aos", zones)
	keys := side(t, "protocol: aos, fecf: none, frame_count: none")
	rx := listen(t, keys).hear(frames[0])
	rx.restart(t, keys)
	rx.hear(frames[4:]...) // whose first pointer fits the packet that was begun
	assert.Equal(t, sent[3:], rx.data())
	assert.Equal(t, sent[3:], listen(t, side(t, "protocol: uslp, fecf: none")).hear(rx.uslp()...).data())
}

func TestARepeatUnderASharedCountYieldsNothingTwice(t *testing.T) {
	frames, sent := rota(seeded(1), "aos", false, func(_, _, all int) int { return all })
	rx := listen(t, side(t, "protocol: aos, fecf: none, frame_count: shared"))
	for _, frame := range frames {
		rx.hear(frame, frame)
	}
	require.Len(t, rx.data(), len(sent))
	assert.Empty(t, invented(rx.data(), sent))
	assert.Equal(t, rx.data(), listen(t, side(t, "protocol: uslp, fecf: none")).hear(rx.uslp()...).data())
}

func TestLossRaisesNoDoubt(t *testing.T) {
	for _, protocol := range downlinks {
		for seed := range 6 {
			rng := seeded(seed)
			frames, sent := rota(rng, protocol, seed%2 == 1, func(own, _, _ int) int { return max(own, 0) })
			rx := listen(t, side(t, "fecf: none, protocol: %s", protocol)).hear(lose(rng, frames, 2+seed)...)
			assert.Empty(t, layoutEvents(rx))
			assert.Empty(t, rx.Doubts())
			assert.Zero(t, rx.Counters()["pointers_disagreed"]+rx.Counters()["units_withheld"])
			assert.Empty(t, invented(rx.data(), sent))
		}
	}
}

func TestAWrongLayoutIsDoubtedAndInventsLittle(t *testing.T) {
	rng := seeded(6)
	sent := somePackets(rng, 9, 2000, 60)
	zones, _ := cutIntoZones(sent, 200, 0, nil)
	for name, build := range map[string]func(h header, z zone) []byte{
		"a CRC":          func(h header, z zone) []byte { return withCRC(h.frame("aos", z)) },
		"parity":         func(h header, z zone) []byte { return append(h.frame("aos", z), randomOctets(rng, 32)...) },
		"blanked parity": func(h header, z zone) []byte { return append(h.frame("aos", z), make([]byte, 32)...) },
		"an insert zone": func(h header, z zone) []byte {
			h.extra = []byte{0, 0, 0, 1}
			return h.frame("aos", z)
		},
		"no packets": func(h header, _ zone) []byte {
			return h.frame("aos", zone{first: rng.IntN(200), data: randomOctets(rng, 200)})
		},
	} {
		rx := listen(t, side(t, "protocol: aos, fecf: none"))
		for i, z := range zones {
			rx.hear(build(header{count: i}, z))
		}
		assert.Equal(t, []string{datalink.PointersDisagree}, codes(rx), name)
		assert.Len(t, layoutEvents(rx), 1, name)
		t.Logf("%s: %d invented in %d frames", name, len(invented(rx.data(), sent)), len(zones))
		assert.LessOrEqual(t, len(invented(rx.data(), sent)), len(zones)/25, name)

		for i, z := range zones[:20] {
			rx.hear(header{count: len(zones) + i}.frame("aos", z))
		}
		assert.Empty(t, rx.Doubts(), "%s: the frames fit again", name)
	}
}

func TestAChannelWithNoServiceIsNotRead(t *testing.T) {
	zones, _ := cutIntoZones(somePackets(seeded(7), 9, 10, 60), 40, 0, nil)
	rx := listen(t, side(t, "protocol: aos, fecf: none, channels: [{vcid: 1, service: none}]"))
	rx.hear(framesOf("aos", zones)...)
	assert.Empty(t, rx.packets)
	assert.Len(t, rx.uslp(), len(zones))
}
