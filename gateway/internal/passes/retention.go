package passes

import (
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// trimStep is the most passes that one Tidy deletes.
const trimStep = 10000

// deletions says how far retention has got in the frames. Between the two ids, only frames that are owed are left.
type deletions struct {
	all  uint64
	some uint64
}

func deletionsOf(db *store.Store) deletions {
	oldest, _ := db.Extent(store.Frames)
	return deletions{all: oldest, some: db.Oldest(store.Frames, store.Filter{})}
}

// expired reports whether a pass is over, and retention has left none of its frames.
func (s *state) expired(db *store.Store, gone deletions) bool {
	frames := s.spans[store.Frames]
	if s.head.Open || gone.some == 0 || frames.Through > gone.some {
		return false
	}
	if frames.Through <= gone.all {
		return true
	}
	kept := false
	own := store.Filter{Links: []string{s.head.Link}, SkipExpired: true}
	_, err := db.ReadFrames(frames.After, own, func(f *record.Frame) bool {
		kept = f.ID <= frames.Through
		return false
	})
	return err == nil && !kept // whoever reads its frames is told of the fault
}

// trimmed reports whether retention has deleted any of the frames of a pass.
func (s *state) trimmed(db *store.Store) bool {
	return db.Oldest(store.Frames, store.Filter{Links: []string{s.head.Link}}) > s.spans[store.Frames].After
}

// trim spares each link's latest pass, from which its status has the last frame. Readers do not see that one either.
func (b *Book) trim(latest map[string]uint64) error {
	gone := deletionsOf(b.db)
	if gone == b.trimmed {
		return nil
	}
	var batch store.Batch
	deleted := 0
	err := eachHead(b.db, 0, func(s *state) bool {
		if latest[s.head.Link] != s.head.ID && s.expired(b.db, gone) {
			batch.Delete(passName(s.head.ID))
			batch.Delete(passName(s.head.ID) + store.PassDetails)
			deleted++
		}
		return s.spans[store.Frames].After <= gone.some && deleted < trimStep // later passes begin later
	})
	if err == nil && deleted > 0 {
		err = b.db.Commit(&batch)
	}
	if err == nil && deleted < trimStep {
		b.trimmed = gone
	}
	return err
}
