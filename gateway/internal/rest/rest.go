// Package rest is the gateway's HTTP interface.
package rest

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

const api = "/api/v1"

// server holds what the handlers share.
type server struct {
	station *supervisor.Station
	streams chan struct{}                // one token for each stream or download that is open
	large   map[*mux.Route]chan struct{} // holds a token while a large body is in memory
}

// handler answers a request, or returns the error to answer it with.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(w, r); err != nil {
		writeProblem(w, err)
	}
}

// newRouter keeps whole paths on one router: a subrouter answers a wrong method with 404.
func newRouter(st *supervisor.Station) *mux.Router {
	s := &server{station: st, streams: make(chan struct{}, maxStreams), large: map[*mux.Route]chan struct{}{}}
	r := mux.NewRouter()
	get := func(path string, h handler) { r.Handle(path, h).Methods(http.MethodGet, http.MethodHead) }
	on := func(method, path string, h handler) {
		s.large[r.Handle(path, h).Methods(method)] = make(chan struct{}, 1)
	}

	for _, section := range config.Sections {
		e, path := entries{s, section}, api+"/"+string(section)
		get(path, e.list)
		get(path+"/{name}", e.get)
		on(http.MethodPut, path+"/{name}", e.put)
		on(http.MethodDelete, path+"/{name}", e.delete)
	}
	for _, log := range []store.Log{store.Frames, store.Packets, store.Events} {
		l := logReader{s, log}
		get(api+"/"+log.String(), l.list)
		on(http.MethodGet, api+"/"+log.String()+"/stream", l.stream)
	}
	on(http.MethodPost, api+"/links/{name}/symbols", s.feed)
	s.relayRoutes(get, on)
	s.probeRoutes(on)
	get(api+"/profiles", profiles)
	get("/healthz", s.health)
	get("/metrics", metricsHandler(st))
	get("/openapi.yaml", serveContract)
	s.consoleRoutes(get, on)

	r.NotFoundHandler = handler(func(_ http.ResponseWriter, req *http.Request) error {
		return refuse(http.StatusNotFound, "there is nothing at %q; /openapi.yaml lists the routes", req.URL.Path)
	})
	r.MethodNotAllowedHandler = wrongMethod(r)
	return r
}

func wrongMethod(router *mux.Router) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		var allowed []string
		for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodDelete} {
			trial, match := r.Clone(r.Context()), mux.RouteMatch{}
			if trial.Method = method; router.Match(trial, &match) && match.MatchErr == nil {
				allowed = append(allowed, method)
			}
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		return refuse(http.StatusMethodNotAllowed, "this path takes %s", w.Header().Get("Allow"))
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	if w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", "application/json")
	}
	w.WriteHeader(status)
	_, _ = w.Write(append(text, '\n')) // a client that has gone cannot be told so
	return nil
}

func (s *server) health(w http.ResponseWriter, _ *http.Request) error {
	if err := s.station.Health(); err != nil {
		return refuse(http.StatusServiceUnavailable, "the store is full; the log and the events say more")
	}
	return writeJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}

func profiles(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[string][]config.Profile{"profiles": config.Profiles()})
}
