package rest

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// probeWait is how long a request waits for its turn: enough for a cancelled probe to end.
const probeWait = 2 * time.Second

// prober serves the routes of the probe, one request at a time.
type prober struct {
	*server
	running chan struct{} // holds a token while a probe runs
}

// probeRoutes registers the probe, which works out the settings of an unknown signal.
func (s *server) probeRoutes(r routes) {
	p := prober{server: s, running: make(chan struct{}, 1)}
	r.post(api+"/probe", p.file)
	r.post(api+"/links/{name}/probe", p.recentInput)
}

// runAlone runs a probe while no other does, and answers with its report.
func (p prober) runAlone(w http.ResponseWriter, r *http.Request, run func() (*probe.Report, error)) error {
	select {
	case p.running <- struct{}{}:
		defer func() { <-p.running }()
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
	query := r.URL.Query()
	hints, err := hintsOf(query)
	if err != nil {
		return err
	}
	in := probe.Input{Hints: hints}
	in.Format, err = probe.FormatOfEnding(query.Get("name"))
	if err != nil && !in.Hints.Has("format") {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	return p.runAlone(w, r, func() (*probe.Report, error) {
		body, err := p.readBody(w, r, probe.MaxInput)
		if err != nil {
			return nil, err
		}
		in.Data = probe.Octets(body)
		return probe.Run(r.Context(), in)
	})
}

// hintsOf returns the link keys in a query.
func hintsOf(query url.Values) (tree.Node, error) {
	hints := tree.Map()
	known := config.LinkKeys()
	for _, name := range slices.Sorted(maps.Keys(query)) {
		text := query.Get(name)
		if name == "name" || strings.TrimSpace(text) == "" {
			continue
		}
		key := tree.Key{Name: name} // the check refuses one that is not known
		if i := slices.IndexFunc(known, func(k tree.Key) bool { return k.Name == name }); i >= 0 {
			key = known[i]
		}
		hint, err := key.Read(text)
		if err != nil {
			return hints, tree.Under(name, err)
		}
		hints = hints.With(hint)
	}
	return hints, probe.CheckHints(hints)
}

// recentInput probes what a link has lately received.
func (p prober) recentInput(w http.ResponseWriter, r *http.Request) error {
	l, err := p.link(r)
	if err != nil {
		return err
	}
	return p.runAlone(w, r, func() (*probe.Report, error) { return l.Probe(r.Context()) })
}
