package rest

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/passes"
)

var (
	passFilters    = []string{"link", "since", "until", "scid", "vcid"}
	passParameters = append([]string{"after", "limit", "last", "before"}, passFilters...)
)

// passRoutes registers the reading of passes.
func (s *server) passRoutes(r routes) {
	r.get(api+"/passes", s.listPasses)
	r.get(api+"/passes/count", s.countPasses)
	r.get(api+"/passes/{id}", s.getPass)
}

func (s *server) getPass(w http.ResponseWriter, r *http.Request) error {
	id, err := parsePassID(mux.Vars(r)["id"])
	if err != nil {
		return refuse(http.StatusNotFound, "%v", err)
	}
	pass, err := s.pass(id)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, pass)
}

func parsePassID(text string) (uint64, error) {
	id, err := strconv.ParseUint(text, 10, 63)
	if err != nil || id == 0 {
		return 0, fmt.Errorf("%q is not the id of a pass; %s/passes lists them", text, api)
	}
	return id, nil
}

func (s *server) pass(id uint64) (*passes.Pass, error) {
	pass, err := passes.Get(s.supervisor.Store, id)
	if errors.Is(err, passes.ErrUnknown) {
		return nil, refuse(http.StatusNotFound, "pass %d: %v; %s/passes lists those that are kept", id, err, api)
	}
	return pass, err
}

func (s *server) listPasses(w http.ResponseWriter, r *http.Request) error {
	var q query
	if err := q.parse("passes", passParameters, r.URL.RawQuery); err != nil {
		return err
	}
	book, err := s.supervisor.Passes()
	if err != nil {
		return err
	}
	settled, newest := book.Extent()
	among := passes.Span{Through: newest}
	if q.after != nil {
		among.After = *q.after
	}
	if among.After > newest {
		return refuse(http.StatusBadRequest, "cursor %d is past the newest of these passes, %d, "+
			"so it is from another store or list; start again without it", among.After, newest)
	}
	if q.before != nil {
		among.Through = min(newest, max(*q.before, among.After+1)-1)
	}
	find := passes.Find
	if q.last {
		find = passes.FindNewest
	}
	ids, err := find(s.supervisor.Store, among, q.Filter, q.pageLimit())
	if err != nil {
		return err
	}
	next := max(min(settled, among.Through), among.After) // a pass that is being stored must not be passed over
	more := false
	if !q.last && len(ids) == q.pageLimit() {
		next = ids[len(ids)-1]
		more = next < newest
	}
	return s.sendPasses(w, ids, next, more)
}

// countPasses takes no cursor, since a pass that is still open may yet come to match.
func (s *server) countPasses(w http.ResponseWriter, r *http.Request) error {
	var q query
	if err := q.parse("passes", passFilters, r.URL.RawQuery); err != nil {
		return err
	}
	ids, err := passes.Find(s.supervisor.Store, passes.Span{Through: math.MaxUint64}, q.Filter, maxCounted)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, struct {
		Count int  `json:"count"`
		More  bool `json:"more"`
	}{Count: len(ids), More: len(ids) == maxCounted})
}

// sendPasses reads the passes one at a time, so that a long page costs little memory.
func (s *server) sendPasses(w http.ResponseWriter, ids []uint64, next uint64, more bool) error {
	w.Header().Set("Content-Type", "application/json")
	out := reply{w: w, pending: []byte(`{"passes":[`)}
	separator := ""
	for _, id := range ids {
		text, err := s.passJSON(id)
		switch {
		case errors.Is(err, passes.ErrUnknown): // retention has just deleted it
			continue
		case err != nil && out.begun:
			abort()
		case err != nil:
			return err
		}
		out.pending = fmt.Appendf(out.pending, "%s%s", separator, text)
		separator = ","
		if out.full() {
			out.flush()
		}
	}
	sendNow(w, fmt.Appendf(out.pending, "],\"next\":\"%d\",\"more\":%t}\n", next, more))
	return nil
}

func (s *server) passJSON(id uint64) ([]byte, error) {
	pass, err := passes.Get(s.supervisor.Store, id)
	if err != nil {
		return nil, err
	}
	return json.Marshal(pass)
}

// passSpan returns the ids of a log that a query's pass covers for now, or all ids if it names no pass.
func (l logReader) passSpan(q *query) (span, error) {
	if q.pass == 0 {
		return span{end: math.MaxUint64}, nil
	}
	pass, err := l.pass(q.pass)
	if err != nil {
		return span{}, err
	}
	if len(q.Links) > 0 && !slices.Contains(q.Links, pass.Link) {
		return span{}, refuse(http.StatusBadRequest, "pass %d is of the link %q; leave link out", pass.ID, pass.Link)
	}
	q.Links = []string{pass.Link}
	own := pass.Span(l.log)
	return span{after: own.After, end: own.Through}, nil
}

// within returns the part of a span that is in another. If there is none, it is empty, and never before s.
func (s span) within(other span) span {
	after := min(max(s.after, other.after), s.end)
	return span{after: after, end: max(after, min(s.end, other.end))}
}
