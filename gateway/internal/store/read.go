package store

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// ExpiredError means that retention has deleted records just past a cursor.
type ExpiredError struct{ Oldest uint64 }

func (e *ExpiredError) Error() string {
	return fmt.Sprintf("retention has deleted the records after this cursor; the oldest cursor still good is %d", e.Oldest)
}

// scanLimit is the most octets of pages that one read opens, so that none holds Pebble's files for long.
const scanLimit = 256 << 20

// ReadFrames visits, oldest first, the frames after a cursor that the filter picks, until visit returns false
// or the read has gone on long enough. The frame is on loan. It returns the cursor to go on from.
func (s *Store) ReadFrames(after uint64, f Filter, visit func(*record.Frame) bool) (next uint64, err error) {
	var r record.Frame
	return s.scan(Frames, after, &f, plainReader(r.Unpack), func(id uint64, link string) bool {
		r.ID = id
		r.Link = link
		return !f.frame(&r) || visit(&r)
	})
}

// ReadPackets is ReadFrames for packets.
func (s *Store) ReadPackets(after uint64, f Filter, visit func(*record.Packet) bool) (next uint64, err error) {
	var r record.Packet
	return s.scan(Packets, after, &f, plainReader(r.Unpack), func(id uint64, link string) bool {
		r.ID = id
		r.Link = link
		return !f.packet(&r) || visit(&r)
	})
}

// ReadEvents is ReadFrames for events.
func (s *Store) ReadEvents(after uint64, f Filter, visit func(*record.Event) bool) (next uint64, err error) {
	var r record.Event
	return s.scan(Events, after, &f, &eventReader{event: &r}, func(id uint64, link string) bool {
		r.ID = id
		r.Link = link
		return !f.during(r.Time) || !within(f.Kinds, r.Kind) || visit(&r)
	})
}

// visitor is told that the pageReader has unpacked a record, and reports whether to go on.
type visitor func(id uint64, link string) bool

// scanner walks the pages of one log.
type scanner struct {
	log    Log
	cursor uint64
	filter *Filter
	reader pageReader
	visit  visitor
	link   string
	opened int
}

func (s *Store) scan(log Log, after uint64, f *Filter, reader pageReader, visit visitor) (uint64, error) {
	oldest, newest := s.Extent(log)
	if f.SkipExpired {
		after = max(after, oldest)
	}
	if after < oldest {
		return after, &ExpiredError{oldest}
	}
	if after >= newest {
		return after, nil
	}
	summaries, err := s.db.NewIter(bounds(keySummary, log, after, newest))
	if err != nil {
		return after, err
	}
	pages, err := summaries.Clone(pebble.CloneOptions{IterOptions: bounds(keyPage, log, after, newest)})
	if err != nil {
		return after, errors.Join(err, summaries.Close())
	}
	c := scanner{log: log, cursor: after, filter: f, reader: reader, visit: visit}
	err = errors.Join(c.run(summaries, pages), pages.Close(), summaries.Close())
	oldest, _ = s.Extent(log)
	if c.cursor < oldest { // trimmed since we looked
		return c.cursor, &ExpiredError{oldest}
	}
	if err != nil {
		return c.cursor, s.damaged(fmt.Errorf("reading %s after id %d: %w", log, c.cursor, err))
	}
	return c.cursor, nil
}

func bounds(kind byte, log Log, after, last uint64) *pebble.IterOptions {
	return &pebble.IterOptions{LowerBound: pageKey(kind, log, after+1), UpperBound: pageKey(kind, log, last+1)}
}

func (c *scanner) run(summaries, pages *pebble.Iterator) error {
	if !summaries.First() {
		return record.ErrDamaged
	}
	for ok := true; ok && c.opened < cmp.Or(c.filter.SearchLimit, scanLimit); ok = summaries.Next() {
		last := be.Uint64(summaries.Key()[2:])
		s, link, err := unpackSummary(summaries.Value())
		if err != nil || last-uint64(s.count) > c.cursor {
			return record.ErrDamaged
		}
		if !c.filter.page(c.log, s, link) {
			c.cursor = last
			c.opened += summarySize
			continue
		}
		if c.link != string(link) {
			c.link = string(link)
		}
		if !pages.SeekGE(pageKey(keyPage, c.log, last)) || be.Uint64(pages.Key()[2:]) != last {
			return record.ErrDamaged
		}
		if more, err := c.page(pages.Value(), last-uint64(s.count)+1, last); err != nil || !more {
			return err
		}
	}
	return nil
}

func (c *scanner) page(data []byte, first, last uint64) (more bool, err error) {
	c.opened += len(data)
	if err := c.reader.open(data, last-first+1); err != nil {
		return false, err
	}
	for id := first; id <= last; id++ {
		data, err = c.reader.next(data)
		if err != nil {
			return false, err
		}
		if id > c.cursor {
			c.cursor = id
			if !c.visit(id, c.link) {
				return false, nil
			}
		}
	}
	return true, nil
}
