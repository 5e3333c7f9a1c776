package custody

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// A delivery is stranded if its link has gone, or no longer sends. These functions commit their changes themselves.

// CancelStranded is Outbox.Cancel for a stranded delivery.
func CancelStranded(db *store.Store, now time.Time, d Delivery) error {
	o, err := Open(db, &config.Link{Name: d.Link}, nil)
	if err != nil {
		return err
	}
	if err := o.Cancel(now, d.ID); err != nil {
		return err
	}
	return o.commit(now)
}

// ExpireStranded gives up those of a link's stranded deliveries that have expired, and returns the events that say so.
func ExpireStranded(db *store.Store, now time.Time, link string) ([]events.Event, error) {
	o, err := Open(db, &config.Link{Name: link}, nil)
	if err != nil {
		return nil, err
	}
	o.deliveries.expire(now)
	if err := o.commit(now); err != nil {
		return nil, err
	}
	return o.Events(), nil
}

func (o *Outbox) commit(now time.Time) error {
	var b store.Batch
	o.Checkpoint(now, &b)
	return o.store.Commit(&b)
}
