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

// stream sends a log as server-sent events. Each client follows the store by its own cursor, so none can slow a link.
func (l logReader) stream(w http.ResponseWriter, r *http.Request) error {
	q, err := parseStreamQuery(l, r)
	if err != nil {
		return err
	}
	pass, err := l.passSpan(&q)
	if err != nil {
		return err
	}
	records, err := l.spanOf(q)
	if err != nil {
		return err
	}
	cursor := records.within(pass).after
	if q.after == nil && q.Since.IsZero() && q.pass == 0 {
		cursor = records.end // start with the next record
	}
	release, err := l.admitStream()
	if err != nil {
		return err
	}
	defer release()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx holds events back until its buffer is full
	l.follow(w, r, q, cursor)
	return nil
}

// parseStreamQuery reads a stream's parameters. The header Last-Event-ID takes the place of after.
func parseStreamQuery(l logReader, r *http.Request) (query, error) {
	q, err := parseQuery(l.log, r.URL.RawQuery)
	if err != nil {
		return q, err
	}
	if q.limit > 0 || q.output != "" {
		return q, refuse(http.StatusBadRequest, "a stream takes no limit, last or output; use %s/%s for those",
			api, l.log)
	}
	if lastID := r.Header.Get("Last-Event-ID"); lastID != "" {
		q.after, err = parseCursor(lastID)
		if err != nil {
			return q, refuse(http.StatusBadRequest, "Last-Event-ID: %v", err)
		}
	}
	return q, nil
}

// follow sends the records after a cursor as they are stored, until the client leaves or a read fails.
func (l logReader) follow(w http.ResponseWriter, r *http.Request, q query, cursor uint64) {
	// An id with no data gives a client that is cut off before its first event a place to resume from.
	pending := fmt.Appendf(nil, "retry: 1000\nid: %d\n\n", cursor)
	converter := l.converter(q)
	appendEvent := func(id uint64, item logRecord) bool {
		pending = append(pending, "id: "...)
		pending = strconv.AppendUint(pending, id, 10)
		pending = append(pending, "\ndata: "...)
		pending = appendJSON(pending, item, converter)
		pending = append(pending, "\n\n"...)
		return len(pending) < streamPart
	}
	keepAlives := time.NewTicker(keepAlive)
	defer keepAlives.Stop()
	q.SkipExpired = q.after == nil // until its first read, a client with no cursor can have missed nothing
	for r.Context().Err() == nil {
		changed := l.supervisor.Store.Changed() // taken before the read, so that no commit is missed
		var end uint64
		var err error
		cursor, end, err = l.readOn(cursor, q, appendEvent)
		q.SkipExpired = false
		if err != nil {
			detail, _ := json.Marshal(problemOf(err)) // a problem always marshals
			sendNow(w, fmt.Appendf(pending, "event: problem\ndata: %s\n\n", detail))
			return
		}
		if len(pending) > 0 && !sendNow(w, pending) {
			return
		}
		pending = pending[:0]
		if cursor < end {
			continue
		}
		select {
		case <-changed:
		case <-keepAlives.C:
			pending = append(pending, ":\n\n"...) // a comment, which clients ignore
		case <-r.Context().Done():
		}
	}
}

// readOn is read for a stream, which goes no further than its pass has got. end is how far there is to read.
func (l logReader) readOn(after uint64, q query, visit func(uint64, logRecord) bool) (next, end uint64, err error) {
	pass, err := l.passSpan(&q)
	if err != nil {
		return after, after, err
	}
	_, newest := l.supervisor.Store.Extent(l.log)
	end = min(newest, pass.end)
	if after >= end {
		return after, end, nil
	}
	next, err = l.read(after, q.Filter, func(id uint64, item logRecord) bool { return id <= end && visit(id, item) })
	return min(next, end), end, err
}
