package output

import (
	"context"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Target is where an output's records go.
type Target interface {
	// Send returns once the consumer has the batch, as far as the transport can tell, and waits while it is away.
	// After an error the same batch comes again.
	Send(ctx context.Context, b Batch) (Skipped, error)
	// Close makes what was sent final.
	Close() error
}

// Skipped counts the records of a batch that have no form that the target can take.
type Skipped = export.LeftOut

// syncer is a Target whose writes must reach the disk before the cursor is stored.
type syncer interface{ Sync() error }

// describer is a Target that adds to the output's status.
type describer interface{ Describe(*Status) }

// stateful is a Target with state of its own, which is stored with the cursor.
type stateful interface {
	State() []byte
	Restore([]byte) error
}

// Open returns the target that an output names. db is the store that its records will come from.
func Open(c *config.Output, db *store.Store) (Target, error) {
	converter := export.Converter{Emit: export.Emit(c.Emit), Links: export.NewHistory(db)}
	if c.To.Finite() {
		return openFile(c, converter)
	}
	s, err := openSocket(c, converter)
	if err != nil {
		return nil, err
	}
	if c.Preset != "" {
		return newYamcs(c, s, converter.Links)
	}
	return s, nil
}
