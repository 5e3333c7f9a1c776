package store

import (
	"context"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
)

// indexRetry is the pause after a page could not be indexed. Retention deletes a damaged page in the end.
const indexRetry = time.Hour

// Index adds the records that were stored without an index, as in format 1, and returns when it has or ctx ends.
// It rests for half of the time. Reads are right meanwhile, but scan what it has not reached.
func (s *Store) Index(ctx context.Context) {
	for log := range logCount {
		for done := false; !done && ctx.Err() == nil; {
			began := time.Now()
			var err error
			done, err = s.indexStep(log)
			rest := time.Since(began)
			if err != nil {
				s.log.Error("cannot index the store, so searches will be slow", "error", s.damaged(err))
				rest = indexRetry
			}
			periodic.Sleep(ctx, rest)
		}
	}
}

// Unindexed returns how many ids the index has still to reach.
func (s *Store) Unindexed() (count uint64) {
	for log := range logCount {
		count += s.unindexed(log).length()
	}
	return count
}

func (s *Store) unindexed(log Log) span {
	last := s.head(log).last // taken first, so that an index that keeps up with a commit never looks behind
	x := s.indexes[log]
	x.mu.Lock()
	defer x.mu.Unlock()
	return span{after: x.through, through: max(x.through, last)}
}

// indexStep indexes about one node's records. Commits wait during the last step alone, and keep the index from then on.
func (s *Store) indexStep(log Log) (done bool, err error) {
	s.maintaining.Lock()
	defer s.maintaining.Unlock()
	ids := s.unindexed(log)
	if ids.length() == 0 {
		return true, nil
	}
	reach := max(ids.after, s.head(log).first-1) + leafIDs
	done = ids.through <= reach
	if done {
		s.writing.Lock()
		defer s.writing.Unlock()
		ids = s.unindexed(log)
	} else {
		ids.through = reach
	}
	runs, through, err := s.readMarks(log, ids)
	if err != nil {
		return false, err
	}
	if !done {
		s.writing.Lock()
		defer s.writing.Unlock()
	}
	return done, s.addRuns(log, runs, through)
}

// run is the marks of records of one origin, whose ids run from first.
type run struct {
	origin
	first uint64
	marks []mark
}

// extend adds one record to a list of runs.
func extend(runs []run, o origin, id uint64, m mark) []run {
	last := len(runs) - 1
	if last < 0 || runs[last].origin != o || runs[last].first+uint64(len(runs[last].marks)) != id {
		return append(runs, run{origin: o, first: id, marks: []mark{m}})
	}
	runs[last].marks = append(runs[last].marks, m)
	return runs
}

// readMarks reads the records of a span, and on to the end of the page or the hole that the span ends in.
func (s *Store) readMarks(log Log, ids span) (runs []run, through uint64, err error) {
	last := s.head(log).last
	pages, err := openPages(s.db, log, span{after: ids.after, through: last})
	if err != nil {
		return nil, 0, err
	}
	defer func() { err = errors.Join(err, pages.close()) }()
	reader := newReader(log)
	for through = ids.after; through < ids.through; {
		p, found, err := pages.from(through + 1)
		if err != nil || !found {
			return runs, last, err
		}
		err = pages.each(p, reader, func(id uint64, _ []byte) bool {
			if id > ids.after {
				runs = extend(runs, origin{link: p.link, kind: reader.kind()}, id, reader.mark())
			}
			return true
		})
		if err != nil {
			return nil, 0, err
		}
		through = p.last
	}
	return runs, through, nil
}

// addRuns needs no sync, since a crash loses only work that can be done again.
func (s *Store) addRuns(log Log, runs []run, through uint64) (err error) {
	x := s.indexes[log]
	for _, r := range runs {
		x.add(r.origin, r.first, r.marks)
	}
	x.skipTo(through)
	w := s.db.NewBatch()
	defer func() { err = errors.Join(err, w.Close()) }()
	heads := s.heads
	if err := x.write(w, &heads[log]); err != nil || w.Empty() {
		return err
	}
	s.mu.Lock()
	s.heads = heads
	s.mu.Unlock()
	return s.applyUnsynced(w)
}
