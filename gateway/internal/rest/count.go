package rest

import (
	"net/http"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxCounted bounds the records that one request counts.
const maxCounted = 100_000

// tally is how much of a log matches a query.
type tally struct {
	Count   int             `json:"count"`
	Octets  int             `json:"octets"`   // of the frames in the form asked for, or of the packets
	LeftOut []export.Reason `json:"left_out"` // the frames that are in Count, but lack that form
	Next    uint64          `json:"next,string"`
	More    bool            `json:"more"`
}

// count says how much a file of the records that match would hold.
func (l logReader) count(w http.ResponseWriter, r *http.Request) error {
	q, err := parseQuery(l.log, r.URL.RawQuery)
	if err != nil {
		return err
	}
	if q.limit != 0 || q.output != "" {
		return refuse(http.StatusBadRequest, "a count is of all that match; leave out limit, last and output")
	}
	pass, err := l.passSpan(&q)
	if err != nil {
		return err
	}
	records, err := l.spanOf(q)
	if err != nil {
		return err
	}
	q.SkipExpired = q.after == nil
	if q.SkipExpired {
		records.after = 0 // a file also has what was kept for being owed
	}
	records = records.within(pass)

	var total tally
	var leftOut export.LeftOut
	converter := l.converter(q)
	total.Next, err = l.scan(r.Context(), &reply{}, q.Filter, records, func(item logRecord) bool {
		switch item := item.(type) {
		case *record.Frame:
			form, err := converter.Form(item)
			if err != nil {
				leftOut.Add(err)
			}
			total.Octets += len(form)
		case *record.Packet:
			total.Octets += len(item.Data)
		}
		total.Count++
		return total.Count < maxCounted
	})
	if err != nil {
		return err
	}
	total.LeftOut = append([]export.Reason{}, leftOut.Reasons...)
	total.More = total.Next < records.end
	return writeJSON(w, http.StatusOK, total)
}
