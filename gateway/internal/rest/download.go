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

// download sends a file of the records of a span, or of the first q.limit of them.
func (l logReader) download(w http.ResponseWriter, r *http.Request, q query, records span) error {
	release, err := l.admitStream()
	if err != nil {
		return err
	}
	defer release()
	converter := l.converter(q)
	oldest := l.supervisor.Store.Oldest(l.log, q.Filter)
	end, leftOut, err := l.survey(r.Context(), q, records, converter)
	if err != nil {
		return err
	}
	records.end = end

	header := w.Header()
	header.Set("Content-Type", q.output.MediaType())
	header.Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.%s"`, q.emit, q.output))
	header.Set("Next-Cursor", strconv.FormatUint(end, 10))
	if l.log == store.Frames {
		header.Set("Left-Out", strconv.FormatUint(leftOut.Count, 10))
	}
	for _, reason := range leftOut.Reasons {
		header.Add("Left-Out-Reason", reason.String())
	}

	encoder := export.NewEncoder(converter, q.output)
	out := reply{w: w, pending: encoder.AppendHeader(nil)}
	_, err = l.scan(r.Context(), &out, q.Filter, records, func(item logRecord) bool {
		switch item := item.(type) {
		case *record.Frame:
			out.pending = encoder.AppendFrame(out.pending, item)
		case *record.Packet:
			out.pending = encoder.AppendPacket(out.pending, item)
		}
		return true
	})
	if err != nil {
		header.Del("Content-Disposition")
		return err
	}
	trimmed := l.supervisor.Store.Oldest(l.log, q.Filter) != oldest
	if encoder.LeftOut.Count > leftOut.Count || encoder.LeftOut.Count < leftOut.Count && !trimmed {
		abort() // the store could not be read the second time, so the headers are no longer true
	}
	sendNow(w, out.pending)
	return nil
}

// survey finds where a file will end and which frames it will lack, since the headers say both before the body.
// It costs a second reading of the records. A trailer would not, but browsers and many clients never show one.
func (l logReader) survey(
	ctx context.Context, q query, records span, converter export.Converter,
) (end uint64, leftOut export.LeftOut, err error) {
	if q.limit == 0 && !q.emit.Converts() {
		return records.end, leftOut, nil
	}
	count := 0
	end, err = l.scan(ctx, &reply{}, q.Filter, records, func(item logRecord) bool {
		if frame, ok := item.(*record.Frame); ok {
			if _, err := converter.Form(frame); err != nil {
				leftOut.Add(err)
			}
		}
		count++
		return q.limit == 0 || count < q.limit
	})
	return end, leftOut, err
}
