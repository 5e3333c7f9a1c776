package custody

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// channelSet has a bit for each MAP, by VCID in USLP's terms. Nil stands for every channel.
// A span keeps the channels that its route trusted, since the settings that said so may be gone when it is sent.
type channelSet map[uint8]uint64

func trustedBy(c *config.Route) channelSet {
	const ids = 64 // of VCIDs, and of MAPs
	trusted := channelSet{}
	all := true
	for vcid := range uint8(ids) {
		for mapID := range uint8(ids) {
			if c.CheckOrigin(record.USLP, record.Address{VCID: vcid, MAP: mapID}) != nil {
				all = false
				continue
			}
			trusted[vcid] |= 1 << mapID
		}
	}
	if all {
		return nil
	}
	return trusted
}

// checkProtected refuses a unit that anyone could have sent, on a link that has SDLS.
func (r *Route) checkProtected(s *span, p record.Protocol, from record.Address) error {
	if s.Through == nil || s.Replay {
		return r.config.CheckOrigin(p, from)
	}
	a := protocol.Of(p).ToUSLP(from)
	if s.Trusted == nil || s.Trusted[a.VCID]>>a.MAP&1 != 0 {
		return nil
	}
	return fmt.Errorf("it came unprotected on VCID %d, MAP %d of link %q, whose other channels had SDLS",
		from.VCID, from.MAP, s.Picks.From)
}
