package rest

import (
	"net/http"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// maxStreams bounds the streams and downloads that are open at once.
const maxStreams = 256

// logRoutes registers the reading of the store's three logs: as pages, as files and as streams.
func (s *server) logRoutes(r routes) {
	for _, log := range []store.Log{store.Frames, store.Packets, store.Events} {
		reader := logReader{server: s, log: log}
		path := api + "/" + log.String()
		r.get(path, reader.list)
		r.get(path+"/count", reader.count)
		r.stream(path+"/stream", reader.stream)
	}
}

// logReader serves one of frames, packets and events.
type logReader struct {
	*server
	log store.Log
}

// logRecord is a *record.Frame, a *record.Packet or a *record.Event. It is on loan from the store.
type logRecord interface{ AppendJSON([]byte) []byte }

// span is the records after one cursor, up to and including the one whose id is end.
type span struct{ after, end uint64 }

// read visits records from a cursor on, until visit returns false or the store pauses. It returns the next cursor.
func (l logReader) read(after uint64, f store.Filter, visit func(id uint64, r logRecord) bool) (uint64, error) {
	db := l.supervisor.Store
	switch l.log {
	case store.Frames:
		return db.ReadFrames(after, f, func(r *record.Frame) bool { return visit(r.ID, r) })
	case store.Packets:
		return db.ReadPackets(after, f, func(r *record.Packet) bool { return visit(r.ID, r) })
	default:
		return db.ReadEvents(after, f, func(r *record.Event) bool { return visit(r.ID, r) })
	}
}

// spanOf returns the span from a query's cursor to the end of the log.
// With no cursor it starts where nothing is missing any more, so that the client can follow next from there.
func (l logReader) spanOf(q query) (span, error) {
	oldest := l.supervisor.Store.Oldest(l.log, q.Filter)
	_, newest := l.supervisor.Store.Extent(l.log)
	switch {
	case q.after == nil:
		return span{after: oldest, end: newest}, nil
	case *q.after > newest:
		return span{}, refuse(http.StatusBadRequest, "cursor %d is past the newest of these %s, %d, "+
			"so it is from another store or list; start again without it", *q.after, l.log, newest)
	case *q.after < oldest:
		return span{}, &store.ExpiredError{Oldest: oldest}
	}
	return span{after: *q.after, end: newest}, nil
}

// list answers with a page or, if the query names an output, with a file.
func (l logReader) list(w http.ResponseWriter, r *http.Request) error {
	q, err := parseQuery(l.log, r.URL.RawQuery)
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
	q.SkipExpired = q.after == nil // the client asks for whatever there is
	if wholeFile := q.output != "" && q.limit == 0; q.SkipExpired && (q.last || wholeFile) {
		records.after = 0 // these reach the end in one reply, so they can show what was kept for being owed
	}
	records = records.within(pass)
	if q.last {
		if q.before != nil {
			justBefore := max(*q.before, records.after+1) - 1
			records.end = min(records.end, justBefore)
		}
		db := l.supervisor.Store
		records.after, q.limit, err = db.Newest(r.Context(), l.log, records.after, records.end, q.Filter, q.limit)
		if err != nil {
			return err
		}
	}
	if q.output != "" {
		return l.download(w, r, q, records)
	}
	return l.page(w, r, q, records)
}

// converter returns what gives stored frames the form that a query asks for. It serves one request.
func (s *server) converter(q query) export.Converter {
	return export.Converter{Emit: q.emit, Links: export.NewHistory(s.supervisor.Store)}
}

// appendJSON appends a record as a page or a stream shows it.
func appendJSON(dst []byte, item logRecord, converter export.Converter) []byte {
	if frame, ok := item.(*record.Frame); ok {
		return converter.AppendJSON(dst, frame)
	}
	return item.AppendJSON(dst)
}

// admitStream counts a stream or a download against maxStreams, until release is called.
func (s *server) admitStream() (release func(), err error) {
	select {
	case s.streams <- struct{}{}:
		return func() { <-s.streams }, nil
	default:
		return nil, refuse(http.StatusServiceUnavailable,
			"%d streams and downloads are open, which is the limit; close one", maxStreams)
	}
}
