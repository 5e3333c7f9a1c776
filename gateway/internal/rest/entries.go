package rest

import (
	"errors"
	"net/http"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// entryRoutes gives every kind of entry the same four routes. A new section of the configuration needs no code here.
func (s *server) entryRoutes(r routes) {
	for _, section := range config.Sections {
		e := entries{server: s, section: section}
		path := api + "/" + string(section)
		r.get(path, e.list)
		r.get(path+"/{name}", e.get)
		r.put(path+"/{name}", e.put)
		r.delete(path+"/{name}", e.delete)
	}
}

// entries serves one kind of entry, such as links.
type entries struct {
	*server
	section config.Section
}

// entryID returns the entry of a section that a request's path names.
func entryID(section config.Section, r *http.Request) config.ID {
	return config.ID{Section: section, Name: mux.Vars(r)["name"]}
}

func missing(id config.ID) error {
	return refuse(http.StatusNotFound, "there is no %s; GET %s/%s lists those that there are", id, api, id.Section)
}

func (e entries) list(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[config.Section][]supervisor.View{e.section: e.supervisor.List(e.section)})
}

func (e entries) get(w http.ResponseWriter, r *http.Request) error {
	return e.showEntry(w, entryID(e.section, r), http.StatusOK)
}

// showEntry answers with an entry's configuration and status.
func (s *server) showEntry(w http.ResponseWriter, id config.ID, status int) error {
	view, err := s.supervisor.Get(id)
	if err != nil {
		return missing(id)
	}
	return writeJSON(w, status, view)
}

// put takes an entry's keys as JSON or YAML.
func (e entries) put(w http.ResponseWriter, r *http.Request) error {
	body, err := e.readBody(w, r, tree.MaxSize)
	if err != nil {
		return err
	}
	spec, err := tree.Parse(body)
	if err != nil {
		return err
	}
	id := entryID(e.section, r)
	created, err := e.supervisor.Put(id, unwrapView(spec))
	if err != nil {
		return err
	}
	if created {
		return e.showEntry(w, id, http.StatusCreated)
	}
	return e.showEntry(w, id, http.StatusOK)
}

// unwrapView takes the keys out of a reply to GET, so that a client can edit that reply and send it back.
// Any other body is returned as it is.
func unwrapView(body tree.Node) tree.Node {
	keys, hasConfig := body.Get("config")
	others := body.Without("name", "origin", "config", "status")
	if hasConfig && len(others.Items) == 0 {
		return keys.Named("")
	}
	return body
}

func (e entries) delete(w http.ResponseWriter, r *http.Request) error {
	id := entryID(e.section, r)
	err := e.supervisor.Delete(id)
	if dependent, ok := errors.AsType[*tree.Error](err); ok {
		return refuse(http.StatusConflict, "%s still needs %s; change or delete that first", dependent.Entry, id)
	}
	return answerDeletion(w, id, err)
}

// answerDeletion answers a request that has deleted an entry, or something of it, with the result err.
func answerDeletion(w http.ResponseWriter, id config.ID, err error) error {
	if errors.Is(err, supervisor.ErrNotFound) {
		return missing(id)
	}
	if err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
