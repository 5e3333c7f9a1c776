package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// scanLimit is the most octets of pages that one read opens, so that none holds Pebble's files for long.
const scanLimit = 256 << 20

// ReadFrames visits, oldest first, the frames after a cursor that the filter picks, until visit returns false
// or the read has gone on long enough. The frame is on loan. It returns the cursor to go on from.
func (s *Store) ReadFrames(after uint64, f Filter, visit func(*record.Frame) bool) (next uint64, err error) {
	var r frameReader
	return s.read(Frames, after, &f, &r, func(id uint64, link string) bool {
		r.frame.ID = id
		r.frame.Link = link
		return visit(&r.frame)
	})
}

// ReadPackets is ReadFrames for packets.
func (s *Store) ReadPackets(after uint64, f Filter, visit func(*record.Packet) bool) (next uint64, err error) {
	var r packetReader
	return s.read(Packets, after, &f, &r, func(id uint64, link string) bool {
		r.packet.ID = id
		r.packet.Link = link
		return visit(&r.packet)
	})
}

// ReadEvents is ReadFrames for events.
func (s *Store) ReadEvents(after uint64, f Filter, visit func(*record.Event) bool) (next uint64, err error) {
	var r eventReader
	return s.read(Events, after, &f, &r, func(id uint64, link string) bool {
		r.event.ID = id
		r.event.Link = link
		return visit(&r.event)
	})
}

// visitor is told that the recordReader holds a record that the filter picks, and reports whether to go on.
type visitor func(id uint64, link string) bool

func (s *Store) read(log Log, after uint64, f *Filter, reader recordReader, visit visitor) (uint64, error) {
	_, newest := s.Extent(log)
	if after >= newest {
		return after, nil
	}
	c, err := s.newScanner(log, f, span{after: after, through: newest}, reader)
	if err != nil {
		return after, err
	}
	if oldest := c.expired.oldest(after, f); oldest > after && !f.SkipExpired {
		return after, cmp.Or(c.finish(nil), error(&ExpiredError{Oldest: oldest}))
	}
	err = c.finish(c.forwards(visit))
	return c.ids.after, err
}

// Newest finds the last n records that the filter picks among those after one cursor and up to another.
// It returns the cursor just before them, and their number. What retention has deleted is passed over.
func (s *Store) Newest(
	ctx context.Context, log Log, after, through uint64, f Filter, n int,
) (cursor uint64, count int, err error) {
	_, newest := s.Extent(log)
	left := span{after: after, through: min(through, newest)}
	cursor = through
	for left.length() > 0 && count < n {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		c, err := s.newScanner(log, &f, left, newReader(log))
		if err != nil {
			return 0, 0, err
		}
		err = c.finish(c.backwards(func(id uint64) bool {
			cursor = id - 1
			count++
			return count < n
		}))
		if err != nil {
			return 0, 0, err
		}
		left = c.ids
	}
	return cursor, count, nil
}

// scanner reads the pages that a search leads it to.
type scanner struct {
	store   *Store
	filter  *Filter
	ids     span // not yet read
	search  *search
	pages   *pages
	reader  recordReader
	expired *expired
}

func (s *Store) newScanner(log Log, f *Filter, ids span, reader recordReader) (*scanner, error) {
	oldest, newest := s.Extent(log)
	ids.after = max(ids.after, oldest)
	pages, err := openPages(s.db, log, span{after: ids.after, through: newest})
	if err != nil {
		return nil, err
	}
	return &scanner{
		store:   s,
		filter:  f,
		ids:     ids,
		search:  s.newSearch(log, f, ids),
		pages:   pages,
		reader:  reader,
		expired: s.expiredOf(log), // taken after the pages, so that it knows of all that they lack
	}, nil
}

func (c *scanner) finish(err error) error {
	if err := errors.Join(err, c.pages.close()); err != nil {
		return c.store.damaged(fmt.Errorf("reading %s after id %d: %w", c.pages.log, c.ids.after, err))
	}
	return nil
}

func (c *scanner) mayGoOn() bool {
	return c.ids.length() > 0 && c.pages.octets < cmp.Or(c.filter.SearchLimit, scanLimit)
}

// checkHole fails if records are missing up to an id that retention has not reached.
func (c *scanner) checkHole(through uint64) error {
	if through > c.expired.last {
		return fmt.Errorf("%w: id %d is missing", record.ErrDamaged, through)
	}
	return nil
}

func (c *scanner) forwards(visit visitor) error {
	for more := true; more && c.mayGoOn(); {
		c.ids.after = min(c.search.next(c.ids.after+1)-1, c.ids.through)
		if c.ids.length() == 0 {
			return nil
		}
		p, found, err := c.pages.from(c.ids.after + 1)
		if err != nil {
			return err
		}
		if !found {
			p.first = c.ids.through + 1
		}
		if p.first > c.ids.after+1 {
			if err := c.checkHole(p.first - 1); err != nil {
				return err
			}
			c.ids.after = min(p.first-1, c.ids.through)
			continue
		}
		if !c.filter.page(c.pages.log, p) {
			c.ids.after = p.last
			continue
		}
		err = c.pages.each(p, c.reader, func(id uint64, _ []byte) bool {
			if id > c.ids.after {
				c.ids.after = id
				more = !c.reader.picked(c.filter) || visit(id, p.link)
			}
			return more
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *scanner) backwards(visit func(id uint64) bool) error {
	var picked []uint64
	for c.mayGoOn() {
		c.ids.through = c.search.previous(c.ids.through)
		if c.ids.length() == 0 {
			return nil
		}
		p, _, err := c.pages.upTo(c.ids.through)
		if err != nil {
			return err
		}
		if p.last < c.ids.through {
			if err := c.checkHole(c.ids.through); err != nil {
				return err
			}
			c.ids.through = p.last
			continue
		}
		picked, err = c.appendPicked(picked[:0], p)
		if err != nil {
			return err
		}
		for i := len(picked) - 1; i >= 0; i-- {
			if !visit(picked[i]) {
				return nil
			}
		}
		c.ids.through = p.first - 1
	}
	return nil
}

func (c *scanner) appendPicked(ids []uint64, p page) ([]uint64, error) {
	if !c.filter.page(c.pages.log, p) {
		return ids, nil
	}
	err := c.pages.each(p, c.reader, func(id uint64, _ []byte) bool {
		if c.ids.has(id) && c.reader.picked(c.filter) {
			ids = append(ids, id)
		}
		return id < c.ids.through
	})
	return ids, err
}
