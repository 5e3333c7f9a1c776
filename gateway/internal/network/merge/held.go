package merge

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// What a held frame and each copy of it cost in memory, beside the frame's octets.
const (
	frameOverhead = 400
	copyOverhead  = 150
)

// maxReferences is how many of a frame's copies a new copy is aligned with. A few are enough, and they keep the cost
// of a copy the same however many stations there are.
const maxReferences = 4

// heldFrame is a frame that waits for more copies, or for its turn.
type heldFrame struct {
	frame     record.Frame // owns its octets; HeardBy is sorted
	stampedBy string       // the station whose time and quality the frame has
	hash      uint64       // of its octets
	older     *heldFrame   // the held frame with the same hash that arrived before it, if any
	newer     *heldFrame   // the one that arrived after it, if any

	copies        []*reception // in their order of arrival; never empty, and at most one from each feed
	copiesBehind  int          // how many of them are not at the head of their feed
	listedHeardBy int          // how many of Config.Stations have reported it

	position     uint64        // of the message that brought its first copy
	due          time.Duration // when its window ends
	mergedBefore place         // its channel's last merged frame when it arrived

	master    uint8 // its master channel count, if hasMaster
	hasMaster bool
	recurring bool // frames near it recur, so equal octets say little
	urgent    bool // it need not wait for its window; counted in Merger.urgent
	late      bool // it has missed its place in the merged stream
	released  bool // Next has returned it; queues that still point to it drop it once it is at their head
}

// time is when the frame was received, by the common clock.
func (h *heldFrame) time() int64 { return h.copies[0].commonTime() }

// references returns the copies that a new copy is aligned with.
func (h *heldFrame) references() []*reception { return h.copies[:min(len(h.copies), maxReferences)] }

// indexByHash makes a new frame the newest of its hash.
func (m *Merger) indexByHash(held *heldFrame) {
	held.older = m.byHash[held.hash]
	if held.older != nil {
		held.older.newer = held
	}
	m.byHash[held.hash] = held
}

// unindexByHash takes a frame out of the list of its hash.
func (m *Merger) unindexByHash(held *heldFrame) {
	if held.older != nil {
		held.older.newer = held.newer
	}
	switch {
	case held.newer != nil:
		held.newer.older = held.older
	case held.older != nil:
		m.byHash[held.hash] = held.older
	default:
		delete(m.byHash, held.hash)
	}
	held.older = nil
	held.newer = nil
}

func (m *Merger) markUrgent(held *heldFrame) {
	if !held.urgent {
		held.urgent = true
		m.urgent++
	}
}
