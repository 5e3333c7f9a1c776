package links

import (
	"context"
	"errors"
	"sync"
	"time"
)

// stalledAfter is how long a sink may take over a message before it counts as stalled.
const stalledAfter = 2 * lead

var errOutdated = errors.New("the sink took nothing until what waited for it had expired, been withdrawn " +
	"or missed its window; the rest stays queued")

// handover is the transmitter's wait for its sink. A stalled sink, or its next peer, could take a message at any later
// time. So the wait is ended if the message may hold something that must no longer be radiated.
type handover struct {
	mu       sync.Mutex
	outdated bool                     // since the last message was concluded
	since    time.Time                // when the wait began
	lapsed   func(now time.Time) bool // says the same of a message's finished CLTUs
	cancel   context.CancelCauseFunc  // nil while there is no wait
}

// run calls send with a context that ends if the sink stalls on an outdated message.
func (h *handover) run(ctx context.Context, lapsed func(time.Time) bool, send func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	h.mu.Lock()
	h.since = time.Now()
	h.lapsed = lapsed
	h.cancel = cancel
	h.mu.Unlock()

	err := send(ctx)

	h.mu.Lock()
	defer h.mu.Unlock()
	h.cancel = nil
	h.outdated = false
	return err
}

// outdate says that frames which the transmitter has taken may no longer leave.
func (h *handover) outdate() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.outdated = true
}

func (h *handover) tick(now time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.cancel != nil && now.Sub(h.since) > stalledAfter && (h.outdated || h.lapsed(now)) {
		h.cancel(errOutdated)
	}
}
