package rest

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

func (s *server) relayRoutes(get func(string, handler), on func(string, string, handler)) {
	on(http.MethodPost, api+"/links/{name}/packets", s.send)
	on(http.MethodPost, api+"/links/{name}/directives", s.direct)
	get(api+"/links/{name}/queues", s.queues)
	get(api+"/deliveries/{id}", s.delivery)
	on(http.MethodDelete, api+"/deliveries/{id}", s.cancel)
	on(http.MethodDelete, api+"/routes/{name}/queue", s.discard)
}

// relayProblem gives the relay's refusals their status.
func relayProblem(err error) error {
	switch {
	case errors.Is(err, custody.ErrUnknown):
		return refuse(http.StatusNotFound, "%v", err)
	case errors.Is(err, custody.ErrFinished), errors.Is(err, custody.ErrClosed), errors.Is(err, twoway.ErrRefused):
		return refuse(http.StatusConflict, "%v", err)
	case errors.Is(err, custody.ErrQueueFull):
		return refuse(http.StatusInsufficientStorage, "%v", err)
	}
	return err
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
		return relayProblem(err)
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
	d, err := custody.Lookup(s.station.Store, deliveryID(r))
	if err != nil {
		return relayProblem(err)
	}
	return writeJSON(w, http.StatusOK, d)
}

func (s *server) cancel(w http.ResponseWriter, r *http.Request) error {
	d, err := s.station.Cancel(deliveryID(r))
	if err != nil {
		return relayProblem(err)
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

func (s *server) discard(w http.ResponseWriter, r *http.Request) error {
	id := config.ID{Section: config.Routes, Name: mux.Vars(r)["name"]}
	err := s.station.Discard(id.Name)
	if errors.Is(err, supervisor.ErrNotFound) {
		return missing(id)
	}
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// direct answers once the directive is accepted. What comes of it shows in the link's status and events.
func (s *server) direct(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	body, err := s.readBody(w, r, config.MaxSize)
	if err != nil {
		return err
	}
	d, err := parseDirective(body)
	if err != nil {
		return err
	}
	if err := l.Direct(d); err != nil {
		return relayProblem(err)
	}
	return entries{s, config.Links}.show(w, config.ID{Section: config.Links, Name: l.Config.Name}, http.StatusAccepted)
}

// parseDirective takes a mapping in JSON or YAML, or a directive's bare name.
func parseDirective(body []byte) (d twoway.Directive, err error) {
	spec, err := config.Parse(body)
	if err != nil {
		return d, err
	}
	if spec.Shape == config.Scalar && spec.Text != "" {
		spec = config.Map(config.Value("directive", spec.Text))
	}
	if err := config.Decode(spec, &d); err != nil {
		return d, err
	}
	return d, d.Check()
}

func (m metrics) route(s custody.RouteStatus) {
	m.gauge("open", "1 within a contact window.", truth(s.Open))
	m.gauge("queued", "Units that wait, counted up to 20000.", float64(s.Queued))
	m.gauge("in_flight", "Units that the link has taken and is not done with.", float64(s.InFlight))
	m.counter("sent", "Units acknowledged or, without a COP, radiated.", s.Sent)
	m.counter("sent_bytes", "Octets of the units sent.", s.Octets)
	m.counter("refused", "Units that the outgoing link cannot carry.", s.Refused)
}

func (m metrics) twoWay(s supervisor.LinkStatus) {
	if s.COP != nil {
		m.counter("resent_frames", "Frames that the COP sent again.", s.COP.Resent)
		m.counter("unacknowledged_frames", "Frames not acknowledged for want of room in the store.", s.COP.Refused)
	}
	if s.Session != nil {
		m.gauge("in_session", "1 while a Proximity-1 session is active.", truth(s.Session.Mode == session.Active))
	}
}
