package twoway

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// sendQueue holds the prepared frames of one channel until its FOP sends them, and settles the units of the frames
// that the FOP has finished with. The numbers of its frames follow on from the FOP's V(S).
type sendQueue struct {
	vcid       uint8
	vcidMask   uint8  // the bits in which a VCID must equal vcid, for its frames to go through this queue
	numberMask uint16 // covers a frame number
	framer     *framer
	units      *unitTracker
	store      *frameStore

	prepared []*sentFrame
	octets   int // in those frames
	priority int // the highest among the units taken since there were none
	restored int // the first this many come from an earlier run, which may have sent them

	halting *halting // nil unless a unit has been withdrawn
}

func (q *sendQueue) push(f *sentFrame) {
	q.prepared = append(q.prepared, f)
	q.octets += len(f.Frame)
}

func (q *sendQueue) pop() *sentFrame {
	f := q.prepared[0]
	q.prepared[0] = nil
	q.prepared = q.prepared[1:]
	q.octets -= len(f.Frame)
	q.restored = max(q.restored-1, 0)
	return f
}

// ready reports whether the first prepared frame may leave.
func (q *sendQueue) ready() bool { return len(q.prepared) > 0 && q.store.mayLeave(q.prepared[0]) }

func (q *sendQueue) backlog() backlog { return backlog{frames: len(q.prepared), octets: q.octets} }

// sentEarlier returns the FOP's sent queue with the restored frames added that a report shows to have been sent,
// or nil if it shows none. The store does not say which frames left, and acknowledgements that came after the
// last commit let an earlier run send more than the first window of them.
func (q *sendQueue) sentEarlier(first uint8, sent []*sentFrame, reportValue uint8, retransmit bool) []*sentFrame {
	shown := int(reportValue - first)
	if retransmit { // the peer has seen a frame that it did not accept
		shown++
	}
	if shown <= len(sent) || shown > len(sent)+q.restored {
		return nil
	}
	sent = slices.Clone(sent)
	for len(sent) < shown {
		sent = append(sent, q.pop())
	}
	return sent
}

func (q *sendQueue) acknowledge(now time.Time, frames []*sentFrame) {
	for _, f := range frames {
		q.finish(now, f, Acknowledged)
	}
}

// giveBack returns to the supply all that the channel has taken, after its FOP has purged some frames.
// Each unit then starts again from its first octet.
func (q *sendQueue) giveBack(now time.Time, purged []*sentFrame) {
	for _, f := range purged {
		q.finish(now, f, Returned)
	}
	for len(q.prepared) > 0 {
		q.finish(now, q.pop(), Returned)
	}
	q.units.settle(now, Returned, nil, q.framer.purge(q.numbers)...)
}

// numbers reports whether the frames of a service go through this queue.
func (q *sendQueue) numbers(service record.Address) bool {
	return !isExpedited(service) && service.VCID&q.vcidMask == q.vcid
}

func (q *sendQueue) finish(now time.Time, f *sentFrame, fate Fate) {
	q.units.settle(now, fate, nil, f.Marks...)
	q.store.remove(f)
}
