package store

import (
	"errors"

	"github.com/cockroachdb/pebble/v2"
)

// finish completes the batch, and finds the first id that it leaves.
func (c *sweep) finish() (err error) {
	if err := c.deleteRow(); err != nil || len(c.emptied) == 0 {
		return err
	}
	left, err := openPages(c.batch, c.log, c.kept)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, left.close()) }()
	var holes []span
	for _, ids := range unite(c.emptied) {
		for _, id := range [...]uint64{ids.after + 1, ids.through} {
			hole, err := c.holeAround(left, id)
			if err != nil {
				return err
			}
			holes = append(holes, hole)
		}
	}
	c.first = c.kept.after + 1
	for _, hole := range unite(holes) {
		if hole.after == 0 {
			c.first = hole.through + 1
		}
		err = errors.Join(err, c.deleteNodes(hole))
	}
	return err
}

// holeAround returns the ids between the pages on either side of one. It is empty if a page holds that id.
func (c *sweep) holeAround(left *pages, id uint64) (span, error) {
	before, _, err := left.upTo(id)
	if err != nil || before.last >= id {
		return span{}, err
	}
	after, found, err := left.from(id)
	if !found {
		after.first = c.kept.through + 1
	}
	return span{after: before.last, through: after.first - 1}, err
}

// deleteNodes deletes the nodes of the index that lie wholly in a hole.
func (c *sweep) deleteNodes(hole span) error {
	for l := range level(levelCount) {
		from := l.node(hole.after) + 1
		if hole.after == 0 {
			from = 0
		}
		to := l.node(hole.through + 1)
		if from >= to {
			return nil
		}
		nodes, err := c.store.db.NewIter(nodeBounds(c.log, l, from, to))
		if err != nil {
			return err
		}
		if nodes.First() {
			err = c.batch.DeleteRange(nodes.Key(), nodeKey(c.log, l, to), nil)
		}
		for ; nodes.Valid(); nodes.Next() {
			c.freed += uint64(len(nodes.Value()))
		}
		if err := errors.Join(err, nodes.Close()); err != nil {
			return err
		}
	}
	return nil
}

// applySweeps makes the deletions, unless something has been held since they were chosen.
func (s *Store) applySweeps(w *pebble.Batch, sweeps [logCount]*sweep, held holds) (applied bool, err error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	heads := s.heads
	expired := s.expired
	for log, c := range sweeps {
		if len(c.emptied) == 0 {
			continue
		}
		heads[log].first = c.first
		heads[log].size -= min(c.freed, heads[log].size)
		expired[log] = expired[log].with(c.gone.entries...)
		if err := w.Set(logKey(keyExpired, c.log), expired[log].node.pack(), nil); err != nil {
			return false, err
		}
	}
	s.mu.Lock()
	applied = held.cover(s.holds)
	if applied {
		s.heads = heads
		s.expired = expired
	}
	s.mu.Unlock()
	if !applied {
		return false, nil
	}
	return true, s.applyUnsynced(w)
}
