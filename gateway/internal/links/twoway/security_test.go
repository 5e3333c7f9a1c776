package twoway_test

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// secured puts VCIDs 0 and 32 of a pairing under one association.
func (p pairing) secured(t *testing.T, octet string) pairing {
	sdls := "sdls: {spi: 7, key_file: '" + fixture.Write(t, "sdls.key", strings.Repeat(octet, 32)) + "'}"
	channels := "channels: [{vcid: 0, " + sdls + "}, {vcid: 32, " + sdls + "}]"
	if p.oneWay {
		p.a = strings.Replace(p.a, "transmit: {", "transmit: {"+channels+", ", 1)
		p.b = strings.Replace(p.b, "transmit: {", channels+", transmit: {channels: [], ", 1)
	} else {
		p.a, p.b = p.a+", "+channels, p.b+", "+channels
	}
	return p
}

// Once the peer has accepted a later counter from another lane, it takes a frame that is sent again as it was for a replay.
func TestAProtectedFrameThatIsOvertakenStillArrives(t *testing.T) {
	for _, p := range []pairing{cop1USLP, copPUSLP, cop1TC} {
		for seed := range uint64(10) {
			random := rand.New(rand.NewPCG(seed, 0))
			w := p.secured(t, "5a").hostile(t, random, 0)
			var want [2][][]byte
			for i := range 40 {
				w.a.offer(random, 1, 60)
				u := &w.a.units[i]
				if u.VCID = uint8(32 * random.IntN(2)); random.IntN(4) == 0 {
					u.QoS, u.Data[1] = record.Expedited, 0xEE
				} else {
					u.Data[1], want[u.VCID/32] = u.VCID, append(want[u.VCID/32], u.Data)
				}
				w.wait(5 * tick)
			}
			w.until(w.a.done)
			var got [2][][]byte
			for _, packet := range w.b.got {
				if apid := packet[1]; apid != 0xEE {
					got[apid/32] = append(got[apid/32], packet)
				}
			}
			require.Equal(t, want, got, "%s, seed %d", p.name, seed)
		}
	}
}

// A frame that waits for the disk must hold no counter, or an expedited frame that goes first would skip it.
func TestAWindowOfOneSurvivesOvertaking(t *testing.T) {
	for _, p := range []pairing{cop1USLP, cop1TC} {
		p = p.secured(t, "5a")
		p.a = strings.ReplaceAll(p.a, "spi: 7", "spi: 7, window: 1")
		p.b = strings.ReplaceAll(p.b, "spi: 7", "spi: 7, window: 1")
		w := p.world(t)
		w.a.commitTicks = 2
		for i := range 20 {
			w.a.offer(nil, 1, 28)
			if i%2 == 1 {
				w.a.units[i].QoS = record.Expedited
			}
			w.wait(tick)
		}
		w.until(w.a.done)
		w.wait(time.Second)
		assert.Len(t, w.b.got, 20, p.name)
	}
}

func TestAFrameThatIsNotOvertakenIsSentAgainAsItWas(t *testing.T) {
	w, sent := cop1TC.secured(t, "5a").world(t), map[string]int{}
	w.a.offer(nil, 1, 10)
	w.finish()
	w.forward.lose = func(frame []byte) bool {
		sent[string(frame)]++
		return true
	}
	w.a.offer(nil, 2, 28)
	w.until(func() bool { return w.a.COP().Resent == 4 })
	assert.Len(t, sent, 2)
}

func TestStoredFramesDoNotOutliveTheirKey(t *testing.T) {
	w := cop1TC.secured(t, "5a").world(t)
	w.a.offer(nil, 1, 10)
	w.finish()
	w.forward.lose = func([]byte) bool { return true }
	w.a.offer(nil, 2, 30)
	w.wait(time.Second)
	w.forward.lose = nil
	rekeyed := cop1TC.secured(t, "77").world(t)
	w.a.config, w.b.config, w.b.savedGot = rekeyed.a.config, rekeyed.b.config, 1
	w.a.savedFates = w.a.fates
	w.a.boot(w.now)
	w.b.boot(w.now)
	w.finish()
}
