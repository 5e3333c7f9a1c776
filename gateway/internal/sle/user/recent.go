package user

import (
	"github.com/cespare/xxhash/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// generation is how many frames are remembered at the least. Twice as many are at the most.
const generation = 1 << 17

// recent finds the frames that a provider sends again after a broken association.
type recent struct {
	newer, older map[frameKey]bool
	resuming     bool // no new frame has come since the last START
}

type frameKey struct {
	time int64
	hash uint64
}

func (r *recent) rebind() { r.resuming = true }

// isRepeat reports whether a frame with the same time and octets came in an earlier association.
func (r *recent) isRepeat(f *pdu.Frame) bool {
	key := frameKey{time: f.Time.UnixNano(), hash: xxhash.Sum64(f.Data)}
	if r.resuming && (r.newer[key] || r.older[key]) {
		return true
	}
	r.resuming = false
	if r.newer == nil || len(r.newer) == generation {
		r.older = r.newer
		r.newer = map[frameKey]bool{}
	}
	r.newer[key] = true
	return false
}
