package custody

import (
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Doubt implements twoway.Doubter. An expedited delivery fails. A sequence-controlled one is still being sent,
// so it only shows the reason. A route keeps nothing of single units, and the event has to do for it.
func (o *Outbox) Doubt(m twoway.Mark, why error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	isDelivery := strings.HasPrefix(m.Queue, laneQueuePrefix)
	d := o.deliveries.owner(m.ID)
	if !isDelivery || d == nil || d.State != Queued && d.State != Radiated {
		return
	}
	d.Reason = why.Error()
	if d.QoS == record.Expedited.String() {
		d.State = Failed
	}
	o.deliveries.changed[d] = true
}
