package rest

import (
	"errors"
	"net/http"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// entries serves one of links, routes and outputs.
type entries struct {
	*server
	section config.Section
}

func (e entries) id(r *http.Request) config.ID {
	return config.ID{Section: e.section, Name: mux.Vars(r)["name"]}
}

func missing(id config.ID) error {
	return refuse(http.StatusNotFound, "there is no %s; GET %s/%s lists those that there are", id, api, id.Section)
}

func (e entries) list(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[config.Section][]supervisor.View{e.section: e.station.List(e.section)})
}

func (e entries) get(w http.ResponseWriter, r *http.Request) error {
	return e.show(w, e.id(r), http.StatusOK)
}

func (e entries) show(w http.ResponseWriter, id config.ID, status int) error {
	view, err := e.station.Get(id)
	if err != nil {
		return missing(id)
	}
	return writeJSON(w, status, view)
}

// put takes the keys as JSON or YAML. It also takes what GET gave, so that a client can edit that and send it back.
func (e entries) put(w http.ResponseWriter, r *http.Request) error {
	body, err := e.readBody(w, r, config.MaxSize)
	if err != nil {
		return err
	}
	spec, err := config.Parse(body)
	if err != nil {
		return err
	}
	if inner, ok := spec.Get("config"); ok && len(spec.Without("name", "origin", "config", "status").Items) == 0 {
		spec = inner.Named("")
	}
	created, err := e.station.Put(e.id(r), spec)
	if err != nil {
		return err
	}
	if created {
		return e.show(w, e.id(r), http.StatusCreated)
	}
	return e.show(w, e.id(r), http.StatusOK)
}

func (e entries) delete(w http.ResponseWriter, r *http.Request) error {
	err := e.station.Delete(e.id(r))
	if errors.Is(err, supervisor.ErrNotFound) {
		return missing(e.id(r))
	}
	if user, ok := errors.AsType[*config.Error](err); ok {
		return refuse(http.StatusConflict, "%s still needs %s; change or delete that first", user.Entry, e.id(r))
	}
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// link returns the link that a path names.
func (s *server) link(r *http.Request) (*supervisor.Link, error) {
	name := mux.Vars(r)["name"]
	if l := s.station.Link(name); l != nil {
		return l, nil
	}
	id := config.ID{Section: config.Links, Name: name}
	if view, err := s.station.Get(id); err == nil {
		return nil, refuse(http.StatusServiceUnavailable, "%s", view.Status.Summary())
	}
	return nil, missing(id)
}

func (s *server) feed(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	if err := checkBare(r); err != nil {
		return err
	}
	fed, err := l.Feed(patientBody(w, r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, fed)
}
