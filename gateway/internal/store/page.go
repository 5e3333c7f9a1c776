package store

import "github.com/uslpgw/uslpgw/gateway/internal/record"

// pageReader unpacks the records of a page, one after another, into a record of its own.
type pageReader interface {
	// open comes before the first record of each page.
	open(page []byte, count uint64) error
	// next unpacks the record that starts data, and returns what follows it.
	next(data []byte) (rest []byte, err error)
}

// plainReader reads a page that holds nothing but its records.
type plainReader func(data []byte) (rest []byte, err error)

func (plainReader) open([]byte, uint64) error          { return nil }
func (r plainReader) next(data []byte) ([]byte, error) { return r(data) }

// eventReader reads a page of events. Their data follows the last of them, where a reader that knows
// nothing of it never looks. A page that ends with its last event has events with no data.
type eventReader struct {
	event   *record.Event
	trailer []byte // what is left of it
}

func (r *eventReader) open(page []byte, count uint64) (err error) {
	for range count {
		page, err = r.event.Unpack(page)
		if err != nil {
			return err
		}
	}
	r.trailer = page
	return nil
}

func (r *eventReader) next(data []byte) (rest []byte, err error) {
	rest, err = r.event.Unpack(data)
	if err == nil && len(r.trailer) > 0 {
		r.trailer, err = r.event.UnpackData(r.trailer)
	}
	return rest, err
}
