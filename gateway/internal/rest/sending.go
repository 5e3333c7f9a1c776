package rest

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// sendingRoutes registers what a link is to send: deliveries, their queues, and directives.
func (s *server) sendingRoutes(r routes) {
	r.post(api+"/links/{name}/packets", s.send)
	r.post(api+"/links/{name}/directives", s.direct)
	r.get(api+"/links/{name}/queues", s.queues)
	r.get(api+"/deliveries", s.deliveries)
	r.get(api+"/deliveries/{id}", s.delivery)
	r.get(api+"/deliveries/{id}/units", s.waitingUnits)
	r.delete(api+"/deliveries/{id}", s.cancel)
	r.get(api+"/routes/{name}/queue", s.owedRecords)
	r.delete(api+"/routes/{name}/queue", s.discard)
	r.post(api+"/routes/{name}/replay", s.replay)
}

func (s *server) send(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	if err := s.checkUnchanged(config.Links, r); err != nil {
		return err
	}
	var q struct {
		sendQuery
		dryRunQuery
	}
	if err := decodeQuery(r, &q); err != nil {
		return err
	}
	to, kind, err := q.destination(l.Config)
	if err != nil {
		return err
	}
	body, err := s.readBody(w, r, maxDelivery)
	if err != nil {
		return err
	}
	if err := addTermsOfJSON(body, r.Header.Get("Content-Type"), &q.Terms); err != nil {
		return err
	}
	units, err := unitsOf(body, r.Header.Get("Content-Type"), kind)
	if err != nil {
		return err
	}
	if q.DryRun {
		if err := l.CheckSend(q.Terms, to, kind, units); err != nil {
			return err
		}
		return writeJSON(w, http.StatusOK, previewOf(q.Terms, to, kind, units))
	}
	d, err := l.SendOn(q.Terms, to, kind, units)
	if err != nil {
		return err
	}
	w.Header().Set("Location", api+"/deliveries/"+strconv.FormatUint(d.ID, 10))
	return writeJSON(w, http.StatusAccepted, d)
}

func (s *server) queues(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, l.Queues())
}

type discardQuery struct {
	dryRunQuery
	Spacecraft *uint16 `key:"spacecraft" range:"0 65535" help:"only what is owed to this spacecraft"`
}

// discard gives up what a route has not sent yet.
func (s *server) discard(w http.ResponseWriter, r *http.Request) error {
	var q discardQuery
	if err := decodeQuery(r, &q); err != nil {
		return err
	}
	if err := s.checkUnchanged(config.Routes, r); err != nil {
		return err
	}
	id := entryID(config.Routes, r)
	effects, err := s.supervisor.Discard(id.Name, q.Spacecraft, q.DryRun)
	return answerDeletion(w, id, q.DryRun, effects, err)
}

// replay makes stored units owed to a route again, and answers once that is on disk.
func (s *server) replay(w http.ResponseWriter, r *http.Request) error {
	var q dryRunQuery
	if err := decodeQuery(r, &q); err != nil {
		return err
	}
	body, err := s.readBody(w, r, tree.MaxSize)
	if err != nil {
		return err
	}
	spec, err := tree.Parse(body)
	if err != nil {
		return err
	}
	var replay config.Replay
	if err := tree.Decode(spec, &replay); err != nil {
		return err
	}
	if err := s.checkUnchanged(config.Routes, r); err != nil {
		return err
	}
	id := entryID(config.Routes, r)
	effects, err := s.supervisor.Replay(id.Name, replay, q.DryRun)
	switch {
	case errors.Is(err, supervisor.ErrNotFound):
		return missing(id)
	case err != nil:
		return err
	case q.DryRun:
		return writeEffects(w, http.StatusOK, effects)
	}
	return writeEffects(w, http.StatusAccepted, effects)
}

// direct answers once the directive is accepted. What comes of it shows in the link's status and events.
func (s *server) direct(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	body, err := s.readBody(w, r, tree.MaxSize)
	if err != nil {
		return err
	}
	if err := s.checkUnchanged(config.Links, r); err != nil {
		return err
	}
	d, err := parseDirective(body)
	if err != nil {
		return err
	}
	if err := l.Direct(d); err != nil {
		return err
	}
	return s.showEntry(w, entryID(config.Links, r), http.StatusAccepted)
}

// parseDirective takes a mapping in JSON or YAML, or a directive's bare name.
func parseDirective(body []byte) (d twoway.Directive, err error) {
	spec, err := tree.Parse(body)
	if err != nil {
		return d, err
	}
	if spec.Shape == tree.Scalar && spec.Text != "" {
		spec = tree.Map(tree.Value("directive", spec.Text))
	}
	if err := tree.Decode(spec, &d); err != nil {
		return d, err
	}
	return d, d.Check()
}
