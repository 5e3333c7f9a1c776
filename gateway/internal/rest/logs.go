package rest

import (
	"fmt"
	"net/http"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	maxStreams = 256
	maxPage    = 16 << 20  // octets of JSON after which a page ends early
	chunk      = 256 << 10 // octets gathered before a write, which must not happen while the store is being read
)

// logReader serves one of frames, packets and events.
type logReader struct {
	*server
	log store.Log
}

type jsonRecord interface{ AppendJSON([]byte) []byte }

func (l logReader) read(after uint64, f store.Filter, visit func(id uint64, r jsonRecord) bool) (uint64, error) {
	switch db := l.station.Store; l.log {
	case store.Frames:
		return db.ReadFrames(after, f, func(r *record.Frame) bool { return visit(r.ID, r) })
	case store.Packets:
		return db.ReadPackets(after, f, func(r *record.Packet) bool { return visit(r.ID, r) })
	default:
		return db.ReadEvents(after, f, func(r *record.Event) bool { return visit(r.ID, r) })
	}
}

// start returns the cursor to read from, and the end of the log. Without one, reading starts at the oldest record.
func (l logReader) start(after *uint64) (cursor, end uint64, err error) {
	oldest, end := l.station.Store.Extent(l.log)
	switch {
	case after == nil:
		return oldest, end, nil
	case *after > end:
		return 0, 0, refuse(http.StatusBadRequest, "cursor %d is past the newest of these %s, %d, so it is from another store or list; start again without it", *after, l.log, end)
	case *after < oldest:
		return 0, 0, &store.ExpiredError{Oldest: oldest}
	}
	return *after, end, nil
}

func (l logReader) list(w http.ResponseWriter, r *http.Request) error {
	q, err := parseQuery(l.log, r.URL.RawQuery)
	if err != nil {
		return err
	}
	cursor, end, err := l.start(q.after)
	if err != nil {
		return err
	}
	if q.last {
		if q.before != nil {
			end = min(end, max(*q.before, cursor+1)-1)
		}
		if cursor, q.limit, err = l.seekLast(r.Context(), q, cursor, end); err != nil {
			return err
		}
	}
	if q.output != "" {
		return l.download(w, r, q, cursor, end)
	}
	page, count := fmt.Appendf(nil, `{"%s":[`, l.log), 0
	room := func() bool { return count < q.pageLimit() && len(page) < maxPage }
	for cursor < end && room() && r.Context().Err() == nil {
		cursor, err = l.read(cursor, q.Filter, func(_ uint64, item jsonRecord) bool {
			if count++; count > 1 {
				page = append(page, ',')
			}
			page = item.AppendJSON(page)
			return room()
		})
		if err != nil {
			return err
		}
	}
	if q.last && count == q.limit {
		cursor = end // nothing else up to there matches
	}
	w.Header().Set("Content-Type", "application/json")
	push(w, fmt.Appendf(page, "],\"next\":\"%d\",\"more\":%t}\n", cursor, cursor < end))
	return nil
}

// download sends a file of everything up to end, or of limit records. Its cursor is known in advance only in the first case.
func (l logReader) download(w http.ResponseWriter, r *http.Request, q query, cursor, end uint64) error {
	release, err := l.admit()
	if err != nil {
		return err
	}
	defer release()
	encoder := export.NewEncoder(q.emit, q.output)
	part := encoder.AppendHeader(nil)
	wanted := func() bool { return q.limit == 0 || encoder.Written < q.limit }
	more := func(id uint64) bool { return id < end && wanted() && (len(part) < chunk || q.limit > 0) }
	for first := true; first || cursor < end && wanted() && r.Context().Err() == nil; first = false {
		if cursor < end && l.log == store.Frames {
			cursor, err = l.station.Store.ReadFrames(cursor, q.Filter, func(f *record.Frame) bool {
				if f.ID <= end {
					part = encoder.AppendFrame(part, f)
				}
				return more(f.ID)
			})
		} else if cursor < end {
			cursor, err = l.station.Store.ReadPackets(cursor, q.Filter, func(p *record.Packet) bool {
				if p.ID <= end {
					part = encoder.AppendPacket(part, p)
				}
				return more(p.ID)
			})
		}
		switch {
		case err != nil && first:
			return err
		case err != nil:
			panic(http.ErrAbortHandler) // a file that is cut short must not look whole
		case first && q.limit > 0:
			end = min(cursor, end)
			fallthrough
		case first:
			w.Header().Set("Content-Type", q.output.MediaType())
			w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.%s"`, q.emit, q.output))
			w.Header().Set("Next-Cursor", strconv.FormatUint(end, 10))
		}
		if !push(w, part) {
			break
		}
		part = part[:0]
	}
	return nil
}

// admit counts a reply that may go on for long against their limit.
func (s *server) admit() (release func(), err error) {
	select {
	case s.streams <- struct{}{}:
		return func() { <-s.streams }, nil
	default:
		return nil, refuse(http.StatusServiceUnavailable, "%d streams and downloads are open, which is the limit; close one", maxStreams)
	}
}
