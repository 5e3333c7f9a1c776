package store

import (
	"errors"
	"slices"
)

// piece is a run of owed records, as a page of their own.
type piece struct {
	page
	records []byte
}

// thin replaces a page by the runs of its records that are owed, unless that would save too little.
func (c *sweep) thin(p page, held []Hold) error {
	if slices.ContainsFunc(held, func(h Hold) bool { return h.Filter.picksWholeLinks() && h.ids().covers(p.ids()) }) {
		return nil
	}
	pieces, others, err := c.split(p, held)
	if err != nil {
		c.store.log.Error("a page that may be owed cannot be read, and is kept", "error", c.store.damaged(err))
		return nil
	}
	if len(pieces) == 0 {
		return c.drop(p)
	}
	var cost uint64
	for _, owed := range pieces {
		cost += owed.cost()
	}
	if c.log == Events || cost > p.cost()-p.cost()/4 { // the data of events is not beside them
		return nil
	}
	err = c.deleteKeys(p)
	for _, owed := range pieces {
		err = errors.Join(err, owed.write(c.batch, c.log, owed.records))
	}
	c.gone.absorb(0, others.entries...)
	c.emptied = append(c.emptied, p.ids())
	c.freed += p.cost() - cost
	return err
}

// split returns the owed records of a page, and the labels of the others.
func (c *sweep) split(p page, held []Hold) (pieces []piece, others *node, err error) {
	others = newNode()
	err = c.pages.each(p, c.reader, func(id uint64, packed []byte) bool {
		if !slices.ContainsFunc(held, func(h Hold) bool { return h.ids().has(id) && c.reader.picked(&h.Filter) }) {
			others.absorb(0, c.entryOfRecord(p, id))
			return true
		}
		if len(pieces) == 0 || pieces[len(pieces)-1].last != id-1 {
			pieces = append(pieces, piece{page: page{summary: p.summary, link: p.link, first: id}})
		}
		owed := &pieces[len(pieces)-1]
		owed.records = append(owed.records, packed...)
		owed.last = id
		owed.count = uint32(id - owed.first + 1)
		owed.size = uint32(len(owed.records))
		return true
	})
	return pieces, others, err
}
