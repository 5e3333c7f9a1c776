package store

import (
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// page describes a page that has been found.
type page struct {
	summary
	link        string
	first, last uint64
}

// cost returns what the page counts for against the size limit.
func (p page) cost() uint64 { return uint64(p.size) + summarySize + uint64(len(p.link)) + keysCost }

func (p page) ids() span { return span{after: p.first - 1, through: p.last} }

func (p page) write(w *pebble.Batch, log Log, records []byte) error {
	packed := append(p.pack(make([]byte, 0, summarySize+len(p.link))), p.link...)
	return errors.Join(
		w.Set(pageKey(keySummary, log, p.last), packed, nil),
		w.Set(pageKey(keyPage, log, p.last), records, nil))
}

// pages reads the pages of one log as they were when it was opened.
type pages struct {
	log                Log
	summaries, records *pebble.Iterator
	link               string // of the last page found, so that the next need not allocate
	octets             int    // looked at so far
}

// openPages gives the pages that end in a span.
func openPages(db pebble.Reader, log Log, ids span) (*pages, error) {
	bounds := func(kind byte) *pebble.IterOptions {
		return &pebble.IterOptions{
			LowerBound: pageKey(kind, log, ids.after+1),
			UpperBound: pageKey(kind, log, max(ids.after, ids.through)+1),
		}
	}
	summaries, err := db.NewIter(bounds(keySummary))
	if err != nil {
		return nil, err
	}
	records, err := summaries.Clone(pebble.CloneOptions{IterOptions: bounds(keyPage)})
	if err != nil {
		return nil, errors.Join(err, summaries.Close())
	}
	return &pages{log: log, summaries: summaries, records: records}, nil
}

func (ps *pages) close() error { return errors.Join(ps.records.Close(), ps.summaries.Close()) }

// from finds the page that holds an id, or else the next one.
func (ps *pages) from(id uint64) (p page, found bool, err error) {
	return ps.current(ps.summaries.SeekGE(pageKey(keySummary, ps.log, id)))
}

// upTo finds the page that holds an id, or else the one before.
func (ps *pages) upTo(id uint64) (p page, found bool, err error) {
	p, found, err = ps.from(id)
	if err != nil || found && p.first <= id {
		return p, found, err
	}
	return ps.current(ps.summaries.SeekLT(pageKey(keySummary, ps.log, id)))
}

func (ps *pages) current(valid bool) (p page, found bool, err error) {
	if !valid {
		return p, false, ps.summaries.Error()
	}
	const seekCost = 256 // finding a page takes about as long as unpacking so many octets
	ps.octets += seekCost
	s, link, err := unpackSummary(ps.summaries.Value())
	last := keyNumber(ps.summaries.Key())
	if err != nil || s.count == 0 || uint64(s.count) > last {
		return p, false, record.ErrDamaged
	}
	if ps.link != string(link) {
		ps.link = string(link)
	}
	return page{summary: s, link: ps.link, first: last - uint64(s.count) + 1, last: last}, true, nil
}

// each has the reader unpack a page's records in turn, until visit returns false. The packed form is on loan.
func (ps *pages) each(p page, reader recordReader, visit func(id uint64, packed []byte) bool) error {
	if !ps.records.SeekGE(pageKey(keyPage, ps.log, p.last)) || keyNumber(ps.records.Key()) != p.last {
		return errors.Join(record.ErrDamaged, ps.records.Error())
	}
	data := ps.records.Value()
	ps.octets += len(data)
	if err := reader.open(data, p.count); err != nil {
		return err
	}
	for id := p.first; id <= p.last; id++ {
		rest, err := reader.next(data)
		if err != nil {
			return err
		}
		if !visit(id, data[:len(data)-len(rest)]) {
			return nil
		}
		data = rest
	}
	return nil
}
