package rest

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/scope"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// linkRoutes registers what concerns a running link's input.
func (s *server) linkRoutes(r routes) {
	r.post(api+"/links/{name}/symbols", s.feed)
	r.get(api+"/links/{name}/scope", s.scope)
	r.get(api+"/links/{name}/erred", s.erred)
}

// link returns the running link that a request's path names.
func (s *server) link(r *http.Request) (*links.Link, error) {
	id := entryID(config.Links, r)
	if l := s.supervisor.Link(id.Name); l != nil {
		return l, nil
	}
	view, err := s.supervisor.Get(id)
	if err != nil {
		return nil, missing(id)
	}
	return nil, refuse(http.StatusServiceUnavailable, "%s", view.Status.Summary()) // it could not start
}

func (s *server) feed(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	if err := checkUnwrapped(r); err != nil {
		return err
	}
	whole, err := export.Choose("whole", cmp.Or(r.URL.Query().Get("whole"), "false"), []string{"true", "false"})
	if err != nil {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	body := steadyBody(w, r)
	feed := l.Feed
	if whole == "true" {
		feed = l.FeedWhole
	}
	fed, err := feed(body)
	if errors.Is(err, store.ErrDiskFull) {
		discardRest(body)
	}
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, fed)
}

// discardRest reads on for a while. Many clients look for a reply only once they have sent all, and would
// otherwise see a broken connection in place of the refusal.
func discardRest(body io.Reader) {
	const (
		patience = 30 * time.Second
		step     = 64 << 10
	)
	for start := time.Now(); time.Since(start) < patience; {
		if _, err := io.CopyN(io.Discard, body, step); err != nil {
			return
		}
	}
}

func (s *server) scope(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	values, err := onlyParameters(r, "span")
	if err != nil {
		return err
	}
	span, err := time.ParseDuration(cmp.Or(values.Get("span"), "5m"))
	if err != nil || span < time.Second || span > scope.MaxSpan {
		return refuse(http.StatusBadRequest, "span cannot be %q; use a time from 1s to %.0fh, such as 5m",
			values.Get("span"), scope.MaxSpan.Hours())
	}
	return writeJSON(w, http.StatusOK, l.Scope(span))
}
