package rest

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/console"
	"github.com/uslpgw/uslpgw/gateway/internal/links/scope"
)

func (s *server) consoleRoutes(get func(string, handler), on func(string, string, handler)) {
	get("/", consoleFile)
	get("/console/{file}", consoleFile)
	get(api+"/links/{name}/scope", s.scope)
	get(api+"/frames/{id}/fields", s.fields)
	on(http.MethodPost, inspectPath, s.inspect)
}

func consoleFile(w http.ResponseWriter, r *http.Request) error {
	if !console.Serve(w, cmp.Or(mux.Vars(r)["file"], console.Index)) {
		return refuse(http.StatusNotFound, "the console has no file %q; it starts at /", r.URL.Path)
	}
	return nil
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
		return refuse(http.StatusBadRequest, "span cannot be %q; use a time from 1s to %.0fh, such as 5m", values.Get("span"), scope.MaxSpan.Hours())
	}
	return writeJSON(w, http.StatusOK, l.Scope(span))
}

// onlyParameters returns a request's query, and refuses one with a parameter that is not listed.
func onlyParameters(r *http.Request, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	for name := range values {
		if !slices.Contains(known, name) {
			return nil, refuse(http.StatusBadRequest, "there is no parameter %q here; use %s", name, strings.Join(known, ", "))
		}
	}
	return values, nil
}
