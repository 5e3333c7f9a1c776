package rest

import (
	"context"
	"fmt"
	"net/http"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// replyPart is how many octets of a page or a file are gathered before they are sent.
const replyPart = 64 << 10

// page sends the first records of a span as JSON, with the cursor to go on from.
func (l logReader) page(w http.ResponseWriter, r *http.Request, q query, records span) error {
	w.Header().Set("Content-Type", "application/json")
	out := reply{w: w, pending: fmt.Appendf(nil, `{"%s":[`, l.log)}
	converter := l.converter(q)
	count := 0
	next, err := l.scan(r.Context(), &out, q.Filter, records, func(item logRecord) bool {
		if count > 0 {
			out.pending = append(out.pending, ',')
		}
		out.pending = appendJSON(out.pending, item, converter)
		count++
		return count < q.pageLimit()
	})
	if err != nil {
		return err
	}
	if q.last && count == q.limit {
		next = records.end // nothing else up to there matches
	}
	sendNow(w, fmt.Appendf(out.pending, "],\"next\":\"%d\",\"more\":%t}\n", next, next < records.end))
	return nil
}

// reply is a body that is sent a part at a time, so that a client that reads slowly costs little memory.
type reply struct {
	w       http.ResponseWriter
	pending []byte
	begun   bool // the status has been sent, so an error can no longer be answered
}

func (r *reply) full() bool { return len(r.pending) >= replyPart }

// flush sends what is pending, and aborts the reply if the client does not take it.
func (r *reply) flush() {
	if !sendNow(r.w, r.pending) {
		abort()
	}
	r.pending = r.pending[:0]
	r.begun = true
}

// abort breaks the connection, so that a reply that is cut short cannot look whole.
func abort() { panic(http.ErrAbortHandler) }

// scan visits the records of a span that the filter picks, until visit returns false, and returns the next cursor.
// Whenever visit has filled out, scan leaves the store and sends it, so that a slow client never holds a read open.
func (l logReader) scan(
	ctx context.Context, out *reply, filter store.Filter, records span, visit func(logRecord) bool,
) (uint64, error) {
	cursor := records.after
	wantsMore := true
	for wantsMore && cursor < records.end {
		var err error
		cursor, err = l.read(cursor, filter, func(id uint64, item logRecord) bool {
			wantsMore = id <= records.end && visit(item)
			return wantsMore && !out.full()
		})
		switch {
		case err != nil && !out.begun:
			return cursor, err
		case err != nil || ctx.Err() != nil:
			abort()
		case out.full():
			out.flush()
		}
	}
	return min(cursor, records.end), nil
}
