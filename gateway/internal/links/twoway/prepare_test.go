package twoway_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// stored returns the pairings whose frames go to disk before they leave.
func stored() []pairing {
	return slices.DeleteFunc(slices.Clone(pairings), func(p pairing) bool { return !p.restarts })
}

// storedFrames counts the sequence-controlled frames on a node's disk.
func (n *node) storedFrames() (count int) {
	_ = n.disk.Each("link/it/sent/", "", func(string, []byte) bool {
		count++
		return true
	})
	return count
}

func (n *node) offerExpedited(size int) {
	n.offer(nil, 1, size)
	n.units[len(n.units)-1].QoS = record.Expedited
}

func TestOnlyNewFramesWaitForTheDisk(t *testing.T) {
	for _, p := range stored() {
		t.Run(p.name, func(t *testing.T) {
			w := p.world(t)
			w.a.offer(nil, 1, 10)
			w.finish()

			// The second packet is on the sender's disk and lost on the way. The third never reaches the disk.
			w.forward.lose = func([]byte) bool { return true }
			w.a.offer(nil, 1, 10)
			w.until(func() bool { return w.a.COP().FOPs[0].Outstanding == 1 })
			w.a.stalled = true
			w.forward.lose = nil
			w.a.offer(nil, 1, 10)
			w.a.offerExpedited(10)
			w.wait(time.Minute)

			sent := w.a.sent()
			assert.ElementsMatch(t, [][]byte{sent[0], sent[1], sent[3]}, w.b.got)
			assert.True(t, w.a.Unsaved())
			assert.Zero(t, w.a.COP().FOPs[0].Outstanding)
			assert.Zero(t, w.a.said("cop_suspended")+w.a.said("cop_alert"), "no timer runs for a frame that has not left")

			w.a.stalled = false
			w.until(w.a.done)
			assert.ElementsMatch(t, sent, w.b.got)
		})
	}
}

func TestReportsFlowWhileTheDiskStalls(t *testing.T) {
	for _, p := range []pairing{copP, cop1USLP} {
		w, frames := p.world(t), 0
		w.a.offer(nil, 1, 10)
		w.finish()
		w.wait(2 * time.Second) // a FARM-P with no state first listens
		w.a.stalled = true
		w.a.offer(nil, 5, 100)
		w.forward.lose = func([]byte) bool {
			frames++
			return false
		}
		w.wait(10 * time.Second)
		assert.InDelta(t, 100, frames, 2, p.name) // one every quarter of the round trip
		assert.Len(t, w.b.got, 1, p.name)
	}
}

func TestAPreparedFrameLeavesWithThePresentCLCW(t *testing.T) {
	w := cop1USLP.world(t)
	w.a.offer(nil, 1, 10)
	w.finish()
	require.NoError(t, w.direct(w.a, "{directive: set_fop, window: 1, t1: 1h}"))
	w.b.stalled = true // so the window stays shut, with a prepared frame behind it
	w.a.offer(nil, 2, 45)
	w.until(func() bool { return w.a.storedFrames() == 2 })

	setVR, err := uslpSetVR(w.b, 77)
	require.NoError(t, err)
	w.a.Receive(w.now, w.now, setVR, w.a)
	w.step()
	var reported []uint8
	w.forward.lose = func(frame []byte) bool {
		if h, _, _ := uslp.ParseHeader(frame); !h.Bypass {
			end := len(frame) - w.a.config.Transmit.FECF.Octets()
			reported = append(reported, frame[end-1])
		}
		return false
	}
	w.b.stalled = false
	w.finish()
	require.NotEmpty(t, reported)
	assert.EqualValues(t, 77, reported[0])
}

// uslpSetVR returns the COP-1 command as a node would send it.
func uslpSetVR(from *node, value uint8) ([]byte, error) {
	sender, err := datalink.NewSender(from.config.Transmit, nil)
	if err != nil {
		return nil, err
	}
	sender.SetOCF([4]byte{0x80}) // not a CLCW
	return sender.Control(record.Address{}, []byte{0x82, 0, value})
}

// A link is as fast with a commit every 30 ms as with a disk that takes no time, whether its rate or its window limits it.
func TestSlowCommitsDoNotSlowALink(t *testing.T) {
	for _, keys := range []string{
		"protocol: prox1, cop: copp, symbol_rate: 8000000",
		"protocol: uslp, cop: cop1, cop_window: 127, symbol_rate: 8000000",
		"protocol: uslp, cop: cop1, cop_window: 10, symbol_rate: 8000000",
		"protocol: uslp, cop: cop1, symbol_rate: 16000",
	} {
		keys += ", max_frame_length: 1000, transmit: {scid: 42}"
		var took [2]time.Duration
		for i, commitTicks := range []int{0, 2} {
			w := newWorld(t, keys, keys, 2*tick)
			w.a.commitTicks = commitTicks
			w.a.offer(nil, 1000, 900)
			w.until(func() bool { return len(w.b.got) > 0 })
			start := w.now
			w.finish()
			took[i] = w.now.Sub(start)
		}
		assert.InEpsilon(t, took[0], took[1], 0.02, keys)
	}
}

func TestASlowLinkPreparesLittle(t *testing.T) {
	const keys = "protocol: prox1, cop: copp, symbol_rate: 1000, max_frame_length: 100, transmit: {scid: 42}"
	w := newWorld(t, keys, keys, tick)
	w.a.offer(nil, 20, 89)
	w.until(func() bool {
		if fops := w.a.COP().FOPs; len(fops) > 0 {
			require.LessOrEqual(t, len(w.a.InFlight())-fops[0].Outstanding, 3) // one prepared, two in the framer
		}
		return w.a.done()
	})
}

// Acknowledgements that came after the last commit let more than a window of the stored frames leave.
func TestARestartFindsWhichStoredFramesHadLeft(t *testing.T) {
	for _, cop := range []string{"protocol: prox1, cop: copp", "protocol: uslp, cop: cop1"} {
		for lost := range 8 { // 0 loses none
			keys := short + cop + ", cop_window: 4, symbol_rate: 1000000, transmit: {scid: 42}"
			w := newWorld(t, keys, keys, 5*tick)
			w.a.crashes = true
			w.a.offer(nil, 1, 10)
			w.finish()
			w.forward.lose = func(frame []byte) bool {
				return lost > 0 && bytes.Contains(frame, w.a.units[lost].Data[:12])
			}
			w.a.offer(nil, 20, 42)
			w.until(func() bool { return w.a.storedFrames() == 8 })
			w.a.stalled = true
			w.wait(time.Second)
			if lost == 0 {
				require.Greater(t, len(w.b.got), 6, cop)
			}

			w.a.boot(w.now)
			assert.Equal(t, 4, w.a.COP().FOPs[0].Outstanding)
			w.a.stalled = false
			w.forward.lose = nil
			w.finish()
			assert.Zero(t, w.a.said("cop_alert")+w.a.said("bad_report"), "%s, frame %d lost", cop, lost)
		}
	}
}

// A crash may come while a commit is under way, and on a fast link with up to two windows of frames on disk.
func TestCrashesDuringSlowCommitsRepeatNothing(t *testing.T) {
	fast := short + "symbol_rate: 2000000, transmit: {scid: 42}, "
	kinds := append(stored(),
		both("fast COP-P", fast+"protocol: prox1, cop: copp"),
		both("fast COP-1", fast+"protocol: uslp, cop: cop1, cop_window: 127"),
		both("fast COP-1 with a small window", fast+"protocol: uslp, cop: cop1, cop_window: 3"))
	for _, p := range kinds {
		for seed := range uint64(3) {
			t.Run(fmt.Sprint(p.name, " ", seed), func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 1))
				w := p.hostile(t, random, 120)
				nodes := []*node{w.a, w.b}
				for _, n := range nodes {
					n.crashes = true
					n.commitTicks = 1 + random.IntN(30)
				}
				for range 8 {
					w.wait(time.Duration(random.IntN(200)) * tick)
					nodes[random.IntN(2)].boot(w.now)
				}
				w.finish()
			})
		}
	}
}

// Prepared frames have taken SDLS counters, which an expedited frame skips.
func TestPreparedFramesStayInsideTheSDLSWindow(t *testing.T) {
	p := both("", short+"symbol_rate: 1000000, transmit: {scid: 42}, protocol: uslp, cop: cop1, cop_window: 100")
	keys := strings.ReplaceAll(p.secured(t, "5a").a, "spi: 7", "spi: 7, window: 16")
	w := newWorld(t, keys, keys, tick)
	w.a.offer(nil, 1, 10)
	w.finish()
	w.a.stalled = true
	w.a.offer(nil, 50, 10)
	w.wait(time.Second)
	w.a.offerExpedited(10)
	w.a.units[51].VCID = 32
	w.wait(time.Second)
	assert.Len(t, w.b.got, 2)
	w.a.stalled = false
	w.until(w.a.done)
	assert.ElementsMatch(t, w.a.sent(), w.b.got)
	assert.Zero(t, w.a.COP().Resent)
}

func TestAQuietLinkHasNothingToSave(t *testing.T) {
	for _, p := range []pairing{copP, fullDuplex, halfDuplex, copPUSLP, cop1TC} {
		w := p.world(t)
		w.a.offer(nil, 3, 100)
		w.finish()
		w.wait(time.Second)
		w.a.stalled = true
		w.b.stalled = true
		w.wait(5 * time.Second)
		assert.False(t, w.a.Unsaved() || w.b.Unsaved(), p.name)
		assert.Zero(t, testing.AllocsPerRun(10, func() { w.a.Unsaved() }), p.name)
	}
}
