package twoway_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// endlessBacklog offers a node's own units first, and an expedited unit of lower priority whenever they let it pass.
type endlessBacklog struct {
	*node
	filler twoway.Unit
}

func (b endlessBacklog) Take(now time.Time, readiness func(*twoway.Unit) twoway.Readiness) (twoway.Unit, bool) {
	own := twoway.Closed
	u, ok := b.node.Take(now, func(u *twoway.Unit) twoway.Readiness {
		own = readiness(u)
		return own
	})
	if ok || own == twoway.Busy {
		return u, ok
	}
	return b.filler, readiness(&b.filler) == twoway.Ready
}

func (b endlessBacklog) Settle(now time.Time, m twoway.Mark, f twoway.Fate, why error) {
	if m != b.filler.Mark {
		b.node.Settle(now, m, f, why)
	}
}

func TestExpeditedDataOfLowerPriorityDoesNotStarvePreparedFrames(t *testing.T) {
	for _, keys := range []string{"protocol: uslp, cop: cop1, ocf: true", "protocol: prox1, cop: copp"} {
		for _, packets := range []int{1, 300} {
			keys := keys + ", max_frame_length: 256, symbol_rate: 500000, transmit: {scid: 1}"
			w := newWorld(t, keys, keys, tick)
			w.a.commitTicks = 2
			w.a.offer(nil, packets, 200)
			filler := twoway.Unit{Mark: twoway.Mark{Queue: "filler"}, Kind: record.KindPacket, Data: w.a.units[0].Data}
			for i := range w.a.units {
				w.a.units[i].Priority = 1
			}
			w.a.SetSupply(endlessBacklog{w.a, filler})
			w.wait(10 * time.Second)
			assert.True(t, w.a.done(), "%s, %d packets", keys, packets)
		}
	}
}
