package store

import (
	"errors"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// rangePages is how many pages in a row are deleted as a range. Pebble slows down under many short ranges.
const rangePages = 16

// sweep is one step of retention in one log. It gathers its deletions in a batch.
type sweep struct {
	store    *Store
	log      Log
	batch    *pebble.Batch
	holds    holds
	kept     span   // the extent of the log when the sweep began
	indexed  uint64 // the last id that the index covered then
	unjudged []span
	pages    *pages
	reader   recordReader
	next     page
	hasNext  bool

	row     []page // to be deleted whole, with consecutive ids
	emptied []span // in which pages were deleted
	gone    *node  // the labels of the records deleted
	freed   uint64 // octets
	first   uint64 // the first id that is left, once the sweep has finished and if it deleted anything
}

func (s *Store) newSweep(log Log, w *pebble.Batch, held holds, unjudged []span) (*sweep, error) {
	oldest, newest := s.Extent(log)
	c := &sweep{
		store:    s,
		log:      log,
		batch:    w,
		holds:    held,
		kept:     span{after: oldest, through: newest},
		indexed:  s.unindexed(log).after,
		unjudged: unjudged,
		reader:   newReader(log),
		gone:     newNode(),
	}
	var err error
	c.pages, err = openPages(s.db, log, c.kept)
	if err != nil {
		return nil, err
	}
	if err := c.findNext(); err != nil {
		return nil, errors.Join(err, c.pages.close())
	}
	return c, nil
}

// findNext finds the first page that is still to be judged.
func (c *sweep) findNext() (err error) {
	for {
		ids := c.unjudged[0] // the last span is endless
		if ids.length() > 0 {
			c.next, c.hasNext, err = c.pages.from(ids.after + 1)
			if err != nil || ids.through == endless || c.hasNext && c.next.first <= ids.through {
				return err
			}
		}
		c.unjudged = c.unjudged[1:]
	}
}

// takePage deletes what is not owed of the next page, and returns the octets that this frees.
func (c *sweep) takePage() (freed uint64, err error) {
	p := c.next
	before := c.freed
	if held := c.holds.on(c.log, p); len(held) > 0 {
		err = c.thin(p, held)
	} else {
		err = c.drop(p)
	}
	for i := 0; i < len(c.unjudged) && c.unjudged[i].after < p.last; i++ {
		c.unjudged[i].after = p.last
	}
	return c.freed - before, errors.Join(err, c.findNext())
}

// drop deletes a whole page.
func (c *sweep) drop(p page) (err error) {
	if n := len(c.row); n > 0 && c.row[n-1].last+1 != p.first {
		err = c.deleteRow()
	}
	c.row = append(c.row, p)
	c.freed += p.cost()
	return err
}

func (c *sweep) deleteRow() (err error) {
	row := c.row
	if len(row) == 0 {
		return nil
	}
	c.row = c.row[:0]
	c.noteRow(row)
	ids := span{after: row[0].first - 1, through: row[len(row)-1].last}
	c.emptied = append(c.emptied, ids)
	if len(row) < rangePages && ids.after > c.kept.after {
		for _, p := range row {
			err = errors.Join(err, c.deleteKeys(p))
		}
		return err
	}
	// The range takes in what went before, since Pebble drops a file at once only if one range covers all of it.
	before, _, err := c.pages.upTo(ids.after)
	if err != nil {
		return err
	}
	for _, kind := range [...]byte{keySummary, keyPage} {
		from := pageKey(kind, c.log, before.last+1)
		err = errors.Join(err, c.batch.DeleteRange(from, pageKey(kind, c.log, ids.through+1), nil))
	}
	return err
}

func (c *sweep) deleteKeys(p page) error {
	return errors.Join(
		c.batch.Delete(pageKey(keySummary, c.log, p.last), nil),
		c.batch.DeleteSized(pageKey(keyPage, c.log, p.last), p.size, nil))
}

// noteRow notes the labels of a row of pages. It takes them from the index where whole nodes go, and reads the rest.
func (c *sweep) noteRow(row []page) {
	const leaf = level(0)
	first := row[0].first
	last := row[len(row)-1].last
	noted := span{after: (first+leafIDs-1)/leafIDs*leafIDs - 1}
	noted.through = noted.after
	var whole node
	for noted.through+leafIDs <= min(last, c.indexed) {
		if !c.store.readNode(c.log, leaf, leaf.node(noted.through+1), &whole) {
			break
		}
		c.gone.absorb(0, whole.entries...)
		noted.through += leafIDs
	}
	for _, p := range row {
		if !noted.covers(p.ids()) {
			c.notePage(p)
		}
	}
}

// notePage makes do with the summary of a page that is damaged, or that is one of many which have no index yet.
func (c *sweep) notePage(p page) {
	if p.last <= c.indexed {
		err := c.pages.each(p, c.reader, func(id uint64, _ []byte) bool {
			c.gone.absorb(0, c.entryOfRecord(p, id))
			return true
		})
		if err == nil {
			return
		}
	}
	times := between(time.Unix(p.earliest, 0), time.Unix(p.latest+1, 0))
	c.gone.absorb(0, entry{origin: origin{link: p.link}, channel: anyChannel, last: p.last, times: times})
}

// entryOfRecord describes the record that the reader holds.
func (c *sweep) entryOfRecord(p page, id uint64) entry {
	m := c.reader.mark()
	o := origin{link: p.link, kind: c.reader.kind()}
	return entry{origin: o, channel: m.channel, last: id, times: instant(m.time)}
}
