package rest

import (
	"net/http"
	"net/url"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
)

// deliveryQuery is the parameters of a request for the list of deliveries.
type deliveryQuery struct {
	query
	states   []custody.State
	finished *bool
}

func parseDeliveryQuery(values url.Values) (q deliveryQuery, err error) {
	for _, name := range []string{"link", "after", "limit", "last", "before"} {
		for _, text := range values[name] {
			if err := q.set(name, text); err != nil {
				return q, refuse(http.StatusBadRequest, "%v", err)
			}
		}
	}
	for _, list := range values["state"] {
		for text := range strings.SplitSeq(list, ",") {
			state, err := export.Choose("state", strings.TrimSpace(text), custody.States)
			if err != nil {
				return q, refuse(http.StatusBadRequest, "%v", err)
			}
			q.states = append(q.states, state)
		}
	}
	if values.Has("finished") {
		text, err := export.Choose("finished", values.Get("finished"), []string{"true", "false"})
		if err != nil {
			return q, refuse(http.StatusBadRequest, "%v", err)
		}
		q.finished = new(text == "true")
	}
	q.last = values.Has("last")
	if q.last && values.Has("limit") {
		return q, refuse(http.StatusBadRequest, "give limit for the oldest deliveries, or last for the newest")
	}
	return q, nil
}

func (q *deliveryQuery) picks(d *custody.Delivery) bool {
	return (len(q.Links) == 0 || slices.Contains(q.Links, d.Link)) &&
		(len(q.states) == 0 || slices.Contains(q.states, d.State)) &&
		(q.finished == nil || *q.finished == (d.Finished != nil))
}

// placeOf returns where a delivery goes in a page. The last of the finished ones are those that finished last,
// so that one that has waited long is not hidden by those that were queued after it.
func (q *deliveryQuery) placeOf(d *custody.Delivery, page []custody.Delivery) int {
	if !q.last || q.finished == nil || !*q.finished {
		return len(page)
	}
	return sort.Search(len(page), func(i int) bool { return page[i].Finished.After(*d.Finished) })
}

type deliveryPage struct {
	Deliveries []custody.Delivery `json:"deliveries"`
	Next       uint64             `json:"next,string"`
	More       bool               `json:"more"`
}

// deliveries lists the deliveries of every link, also of those that have gone, oldest first.
func (s *server) deliveries(w http.ResponseWriter, r *http.Request) error {
	values, err := onlyParameters(r, "link", "state", "finished", "after", "limit", "last", "before")
	if err != nil {
		return err
	}
	q, err := parseDeliveryQuery(values)
	if err != nil {
		return err
	}
	page := deliveryPage{Deliveries: []custody.Delivery{}}
	if q.after != nil {
		page.Next = *q.after
	}
	err = s.supervisor.EachDelivery(page.Next, func(d custody.Delivery) bool {
		full := len(page.Deliveries) == q.pageLimit()
		switch {
		case q.before != nil && d.ID >= *q.before:
			return false
		case !q.picks(&d):
			return true
		case full && !q.last:
			page.More = true
			return false
		}
		page.Deliveries = slices.Insert(page.Deliveries, q.placeOf(&d, page.Deliveries), d)
		if full {
			page.Deliveries = page.Deliveries[1:]
		}
		page.Next = d.ID
		return true
	})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, page)
}

// deliveryID returns 0, which no delivery has, for what is not a number.
func deliveryID(r *http.Request) uint64 {
	id, _ := strconv.ParseUint(mux.Vars(r)["id"], 10, 64)
	return id
}

func (s *server) delivery(w http.ResponseWriter, r *http.Request) error {
	d, err := s.supervisor.Delivery(deliveryID(r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, d)
}

func (s *server) cancel(w http.ResponseWriter, r *http.Request) error {
	var q dryRunQuery
	if err := decodeQuery(r, &q); err != nil {
		return err
	}
	effects, err := s.supervisor.Cancel(deliveryID(r), q.DryRun)
	switch {
	case err != nil:
		return err
	case q.DryRun:
		return writeEffects(w, http.StatusOK, effects)
	}
	return s.delivery(w, r)
}
