package rest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

const (
	keepAlive  = 15 * time.Second
	streamPart = 256 << 10 // octets gathered before a write
)

// stream sends a log as server-sent events. Each reader follows the store by its own cursor, so none can slow a link.
func (l logReader) stream(w http.ResponseWriter, r *http.Request) error {
	q, cursor, err := l.streamStart(r)
	if err != nil {
		return err
	}
	release, err := l.admit()
	if err != nil {
		return err
	}
	defer release()
	w.Header().Set("Content-Type", "text/event-stream")
	// An id with no data gives a client that is cut off before its first event a place to resume from.
	part := fmt.Appendf(nil, "retry: 1000\nid: %d\n\n", cursor)
	add := func(id uint64, item jsonRecord) bool {
		part = strconv.AppendUint(append(part, "id: "...), id, 10)
		part = append(item.AppendJSON(append(part, "\ndata: "...)), "\n\n"...)
		return len(part) < streamPart
	}
	quiet := time.NewTicker(keepAlive)
	defer quiet.Stop()
	for r.Context().Err() == nil {
		changed := l.station.Store.Changed()
		if cursor, err = l.read(cursor, q.Filter, add); err != nil {
			detail, _ := json.Marshal(problemOf(err)) // a problem always marshals
			part = fmt.Appendf(part, "event: problem\ndata: %s\n\n", detail)
		}
		if len(part) > 0 && !push(w, part) || err != nil {
			break
		}
		part = part[:0]
		if _, end := l.station.Store.Extent(l.log); cursor < end {
			continue
		}
		select {
		case <-changed:
		case <-quiet.C:
			part = append(part, ":\n\n"...)
		case <-r.Context().Done():
		}
	}
	return nil
}

// streamStart finds where a stream begins: at Last-Event-ID, else at after, else at since, else with the next record.
func (l logReader) streamStart(r *http.Request) (q query, cursor uint64, err error) {
	if q, err = parseQuery(l.log, r.URL.RawQuery); err != nil {
		return q, 0, err
	}
	if q.limit > 0 || q.output != "" {
		return q, 0, refuse(http.StatusBadRequest, "a stream takes no limit, last or output; use %s/%s for those", api, l.log)
	}
	if last := r.Header.Get("Last-Event-ID"); last != "" {
		if q.after, err = parseCursor(last); err != nil {
			return q, 0, refuse(http.StatusBadRequest, "Last-Event-ID: %v", err)
		}
	}
	cursor, end, err := l.start(q.after)
	if q.after == nil && q.Since.IsZero() {
		cursor = end
	}
	return q, cursor, err
}
