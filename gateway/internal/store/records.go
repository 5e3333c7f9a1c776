package store

import "github.com/uslpgw/uslpgw/gateway/internal/record"

// recordReader unpacks the records of a page, one after another, into a record of its own.
type recordReader interface {
	// open comes before the first record of each page.
	open(page []byte, count uint32) error
	// next unpacks the record that starts data, and returns what follows it.
	next(data []byte) (rest []byte, err error)

	// These describe the record last unpacked. Its link is the page's, so picked leaves that out.
	picked(f *Filter) bool
	kind() string
	mark() mark
}

func newReader(log Log) recordReader {
	switch log {
	case Frames:
		return &frameReader{}
	case Packets:
		return &packetReader{}
	default:
		return &eventReader{}
	}
}

type frameReader struct{ frame record.Frame }

func (*frameReader) open([]byte, uint32) error          { return nil }
func (r *frameReader) next(data []byte) ([]byte, error) { return r.frame.Unpack(data) }
func (r *frameReader) picked(f *Filter) bool            { return f.frame(&r.frame) }
func (*frameReader) kind() string                       { return "" }
func (r *frameReader) mark() mark                       { return markFrame(&r.frame) }

type packetReader struct{ packet record.Packet }

func (*packetReader) open([]byte, uint32) error          { return nil }
func (r *packetReader) next(data []byte) ([]byte, error) { return r.packet.Unpack(data) }
func (r *packetReader) picked(f *Filter) bool            { return f.packet(&r.packet) }
func (*packetReader) kind() string                       { return "" }
func (r *packetReader) mark() mark                       { return markPacket(&r.packet) }

// eventReader reads a page of events. Their data follows the last of them, where a reader that knows
// nothing of it never looks. A page that ends with its last event has events with no data.
type eventReader struct {
	event   record.Event
	trailer []byte // what is left of it
}

func (r *eventReader) open(page []byte, count uint32) (err error) {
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

func (r *eventReader) picked(f *Filter) bool { return f.event(&r.event) }
func (r *eventReader) kind() string          { return r.event.Kind }
func (r *eventReader) mark() mark            { return markEvent(&r.event) }
