package rest

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// probeWait is how long a request waits for its turn: enough for a cancelled probe to end.
const probeWait = 2 * time.Second

// prober serves the routes of the probe, one request at a time.
type prober struct {
	*server
	turn chan struct{}
}

func (s *server) probeRoutes(on func(method, path string, h handler)) {
	p := prober{s, make(chan struct{}, 1)}
	on(http.MethodPost, api+"/probe", p.file)
	on(http.MethodPost, api+"/links/{name}/probe", p.recent)
}

func (p prober) inTurn(w http.ResponseWriter, r *http.Request, run func() (*probe.Report, error)) error {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-time.After(probeWait):
		return refuse(http.StatusConflict, "another probe is running, and there is one at a time; try again in a few seconds")
	case <-r.Context().Done():
		return r.Context().Err()
	}
	report, err := run()
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, report)
}

// file probes the body. The query holds the file's name, and any link keys as hints.
func (p prober) file(w http.ResponseWriter, r *http.Request) error {
	query, in := r.URL.Query(), probe.Input{Hints: config.Map()}
	for _, key := range slices.Sorted(maps.Keys(query)) {
		if value := strings.TrimSpace(query.Get(key)); key != "name" && value != "" {
			in.Hints = in.Hints.With(config.Value(key, value))
		}
	}
	err := probe.CheckHints(in.Hints)
	if err != nil {
		return err
	}
	if in.Format, err = probe.FormatOfEnding(query.Get("name")); err != nil && !in.Hints.Has("format") {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	return p.inTurn(w, r, func() (*probe.Report, error) {
		body, err := p.readBody(w, r, probe.MaxInput)
		if err != nil {
			return nil, err
		}
		in.Data = probe.Octets(body)
		return probe.Run(r.Context(), in)
	})
}

func (p prober) recent(w http.ResponseWriter, r *http.Request) error {
	l, err := p.link(r)
	if err != nil {
		return err
	}
	return p.inTurn(w, r, func() (*probe.Report, error) { return l.Probe(r.Context()) })
}
