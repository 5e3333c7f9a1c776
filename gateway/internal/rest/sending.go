package rest

import (
	"net/http"
	"strconv"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

// sendingRoutes registers what a link is to send: deliveries, their queues, and directives.
func (s *server) sendingRoutes(r routes) {
	r.post(api+"/links/{name}/packets", s.send)
	r.post(api+"/links/{name}/directives", s.direct)
	r.get(api+"/links/{name}/queues", s.queues)
	r.get(api+"/deliveries/{id}", s.delivery)
	r.delete(api+"/deliveries/{id}", s.cancel)
	r.delete(api+"/routes/{name}/queue", s.discard)
}

func (s *server) send(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	to, kind, err := destination(l.Config, r.URL.Query())
	if err != nil {
		return err
	}
	body, err := s.readBody(w, r, maxDelivery)
	if err != nil {
		return err
	}
	units, err := unitsOf(body, r.Header.Get("Content-Type"), kind)
	if err != nil {
		return err
	}
	d, err := l.Send(to, kind, units)
	if err != nil {
		return err
	}
	w.Header().Set("Location", api+"/deliveries/"+strconv.FormatUint(d.ID, 10))
	return writeJSON(w, http.StatusAccepted, d)
}

// deliveryID returns 0, which no delivery has, for what is not a number.
func deliveryID(r *http.Request) uint64 {
	id, _ := strconv.ParseUint(mux.Vars(r)["id"], 10, 64)
	return id
}

func (s *server) delivery(w http.ResponseWriter, r *http.Request) error {
	d, err := custody.Lookup(s.supervisor.Store, deliveryID(r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, d)
}

func (s *server) cancel(w http.ResponseWriter, r *http.Request) error {
	d, err := s.supervisor.Cancel(deliveryID(r))
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, d)
}

func (s *server) queues(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, l.Queues())
}

// discard gives up what a route has not sent yet.
func (s *server) discard(w http.ResponseWriter, r *http.Request) error {
	id := entryID(config.Routes, r)
	return answerDeletion(w, id, s.supervisor.Discard(id.Name))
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
