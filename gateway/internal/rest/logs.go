package rest

import (
	"context"
	"fmt"
	"net/http"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	maxStreams = 256
	replyPart  = 64 << 10 // octets gathered before a write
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
	return l.page(w, r, q, cursor, end)
}

func (l logReader) page(w http.ResponseWriter, r *http.Request, q query, cursor, end uint64) error {
	w.Header().Set("Content-Type", "application/json")
	count, out := 0, reply{w: w, part: fmt.Appendf(nil, `{"%s":[`, l.log)}
	cursor, err := l.pour(r.Context(), &out, q.Filter, cursor, end, func(item jsonRecord) bool {
		if count++; count > 1 {
			out.part = append(out.part, ',')
		}
		out.part = item.AppendJSON(out.part)
		return count < q.pageLimit()
	})
	if err != nil {
		return err
	}
	if q.last && count == q.limit {
		cursor = end // nothing else up to there matches
	}
	push(w, fmt.Appendf(out.part, "],\"next\":\"%d\",\"more\":%t}\n", cursor, cursor < end))
	return nil
}

// download sends a file of everything up to end, or of limit records.
func (l logReader) download(w http.ResponseWriter, r *http.Request, q query, cursor, end uint64) error {
	release, err := l.admit()
	if err != nil {
		return err
	}
	defer release()
	if left := q.limit; left > 0 { // the header that says where the file ends goes first
		if end, err = l.pour(r.Context(), &reply{}, q.Filter, cursor, end, func(jsonRecord) bool { left--; return left > 0 }); err != nil {
			return err
		}
	}
	w.Header().Set("Content-Type", q.output.MediaType())
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.%s"`, q.emit, q.output))
	w.Header().Set("Next-Cursor", strconv.FormatUint(end, 10))
	encoder := export.NewEncoder(q.emit, q.output)
	out := reply{w: w, part: encoder.AppendHeader(nil)}
	_, err = l.pour(r.Context(), &out, q.Filter, cursor, end, func(item jsonRecord) bool {
		switch item := item.(type) {
		case *record.Frame:
			out.part = encoder.AppendFrame(out.part, item)
		case *record.Packet:
			out.part = encoder.AppendPacket(out.part, item)
		}
		return true
	})
	if err != nil {
		w.Header().Del("Content-Disposition")
		return err
	}
	push(w, out.part)
	return nil
}

// reply is a body that is sent a part at a time, so that a client that reads slowly costs little memory.
type reply struct {
	w     http.ResponseWriter
	part  []byte
	begun bool
}

// pour shows add the records from cursor to end while it wants more, and sends each full part that add makes of them.
// No write happens while the store is being read.
func (l logReader) pour(ctx context.Context, out *reply, f store.Filter, cursor, end uint64, add func(jsonRecord) bool) (next uint64, err error) {
	for wanted := true; wanted && cursor < end; {
		cursor, err = l.read(cursor, f, func(id uint64, item jsonRecord) bool {
			wanted = id <= end && add(item)
			return wanted && len(out.part) < replyPart
		})
		if err != nil && !out.begun {
			return cursor, err
		}
		full := len(out.part) >= replyPart
		if err != nil || ctx.Err() != nil || full && !push(out.w, out.part) {
			panic(http.ErrAbortHandler) // a reply that is cut short must not look whole
		}
		if full {
			out.part, out.begun = out.part[:0], true
		}
	}
	return min(cursor, end), nil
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
