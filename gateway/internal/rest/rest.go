// Package rest is the gateway's HTTP interface.
//
// Routes are registered by subject. To add a subject, give it a file with a method that takes a routes, list that
// method in newRouter, and describe its paths in openapi.yaml. A test holds the two to each other.
// A handler returns an error instead of writing one: problemOf gives it a status.
package rest

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

const api = "/api/v1"

// server holds what the handlers share.
type server struct {
	supervisor  *supervisor.Supervisor
	streams     chan struct{}                // one token for each stream or download that is open
	largeBodies map[*mux.Route]chan struct{} // for each route, one token while a large body is in memory
}

// handler answers a request, or returns the error to answer it with.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(w, r); err != nil {
		writeProblem(w, err)
	}
}

// newRouter keeps whole paths on one router, because a subrouter answers a wrong method with 404.
func newRouter(sup *supervisor.Supervisor) *mux.Router {
	s := &server{
		supervisor:  sup,
		streams:     make(chan struct{}, maxStreams),
		largeBodies: map[*mux.Route]chan struct{}{},
	}
	router := mux.NewRouter()
	router.NotFoundHandler = handler(wrongPath)
	router.MethodNotAllowedHandler = wrongMethod(router)

	r := routes{router: router, server: s}
	s.entryRoutes(r)
	s.logRoutes(r)
	s.passRoutes(r)
	s.linkRoutes(r)
	s.sendingRoutes(r)
	s.probeRoutes(r)
	s.inspectRoutes(r)
	s.gatewayRoutes(r)
	s.consoleRoutes(r)
	return router
}

// routes is what each subject registers its handlers with.
type routes struct {
	router *mux.Router
	server *server
}

// get registers a handler for GET and HEAD.
func (r routes) get(path string, h handler) { r.add(path, h, http.MethodGet, http.MethodHead) }

// stream registers a handler for GET alone, since its reply never ends.
func (r routes) stream(path string, h handler) { r.add(path, h, http.MethodGet) }

func (r routes) post(path string, h handler)   { r.add(path, h, http.MethodPost) }
func (r routes) put(path string, h handler)    { r.add(path, h, http.MethodPut) }
func (r routes) delete(path string, h handler) { r.add(path, h, http.MethodDelete) }

func (r routes) add(path string, h handler, methods ...string) {
	route := r.router.Handle(path, h).Methods(methods...)
	r.server.largeBodies[route] = make(chan struct{}, 1)
}

func wrongPath(_ http.ResponseWriter, r *http.Request) error {
	return refuse(http.StatusNotFound, "there is nothing at %q; /openapi.yaml lists the routes", r.URL.Path)
}

var methods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodDelete}

// wrongMethod answers with the methods that the path does take.
func wrongMethod(router *mux.Router) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		var allowed []string
		for _, method := range methods {
			trial := r.Clone(r.Context())
			trial.Method = method
			var match mux.RouteMatch
			if router.Match(trial, &match) && match.MatchErr == nil {
				allowed = append(allowed, method)
			}
		}
		list := strings.Join(allowed, ", ")
		w.Header().Set("Allow", list)
		return refuse(http.StatusMethodNotAllowed, "this path takes %s", list)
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
