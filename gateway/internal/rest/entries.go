package rest

import (
	"errors"
	"net/http"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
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
	w.Header().Set("ETag", view.ETag)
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
	edit, err := e.editOf(r)
	if err != nil {
		return err
	}
	edit.Spec = new(unwrapView(spec))
	effects, created, err := e.supervisor.Edit(edit)
	switch {
	case err != nil:
		return err
	case edit.DryRun:
		return writeEffects(w, http.StatusOK, effects)
	case created:
		return e.showEntry(w, edit.ID, http.StatusCreated)
	}
	return e.showEntry(w, edit.ID, http.StatusOK)
}

// editOf returns the edit that a request's path, query and headers ask for.
func (e entries) editOf(r *http.Request) (supervisor.Edit, error) {
	id := entryID(e.section, r)
	var q dryRunQuery
	err := decodeQuery(r, &q)
	return supervisor.Edit{ID: id, DryRun: q.DryRun, Precondition: preconditionOf(id, r.Header)}, err
}

// unwrapView takes the keys out of a reply to GET, so that a client can edit that reply and send it back.
// Any other body is returned as it is.
func unwrapView(body tree.Node) tree.Node {
	keys, hasConfig := body.Get("config")
	others := body.Without("name", "origin", "etag", "config", "started", "status")
	if hasConfig && len(others.Items) == 0 {
		return keys.Named("")
	}
	return body
}

func (e entries) delete(w http.ResponseWriter, r *http.Request) error {
	edit, err := e.editOf(r)
	if err != nil {
		return err
	}
	effects, _, err := e.supervisor.Edit(edit)
	if dependent, ok := errors.AsType[*tree.Error](err); ok {
		return refuse(http.StatusConflict, "%s still needs %s; change or delete that first", dependent.Entry, edit.ID)
	}
	return answerDeletion(w, edit.ID, edit.DryRun, effects, err)
}

// answerDeletion answers a request to delete an entry, or something of it, that had the result err.
func answerDeletion(w http.ResponseWriter, id config.ID, dryRun bool, effects []events.Effect, err error) error {
	switch {
	case errors.Is(err, supervisor.ErrNotFound):
		return missing(id)
	case err != nil:
		return err
	case dryRun:
		return writeEffects(w, http.StatusOK, effects)
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
