package rest

import (
	"cmp"
	"net/http"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/scope"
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
	fed, err := l.Feed(steadyBody(w, r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, fed)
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
