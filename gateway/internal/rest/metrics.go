package rest

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// snapshot is the state that metrics are made of. It holds the statuses that REST shows, so the two cannot disagree.
type snapshot struct {
	storeSize int64
	storeFull bool
	entries   map[config.Section][]supervisor.View
}

func (s *server) snapshot() snapshot {
	now := snapshot{
		storeSize: s.supervisor.Store.Size(),
		storeFull: s.supervisor.Health() != nil,
		entries:   map[config.Section][]supervisor.View{},
	}
	for _, section := range config.Sections {
		now.entries[section] = s.supervisor.List(section)
	}
	return now
}

func (s *server) metricsHandler() handler {
	serve := promhttp.HandlerFor(newRegistry(s.snapshot), promhttp.HandlerOpts{})
	return func(w http.ResponseWriter, r *http.Request) error {
		serve.ServeHTTP(w, r)
		return nil
	}
}

// newRegistry returns every metric of the gateway. docs/metrics.md is generated from it.
func newRegistry(take func() snapshot) *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collector(take),
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	return registry
}

// collector makes metrics of a fresh snapshot at each scrape.
type collector func() snapshot

// Describe describes nothing, since the metrics come and go with the entries.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (take collector) Collect(out chan<- prometheus.Metric) {
	now := take()
	store := metrics{out: out, prefix: "uslpgw_store_"}
	store.gauge("bytes", "Octets of frames, packets and events kept.", float64(now.storeSize))
	store.flag("full", "1 while nothing more is taken into custody.", now.storeFull)
	for section, views := range now.entries {
		noun := section.Noun()
		for _, view := range views {
			entry := metrics{out: out, prefix: "uslpgw_" + noun + "_", labels: prometheus.Labels{noun: view.Name}}
			entry.status(view.Status)
		}
	}
}

// metrics makes the metrics of the store, or of one entry.
type metrics struct {
	out    chan<- prometheus.Metric
	prefix string
	labels prometheus.Labels
}

// status has a case for each kind of entry. An entry that could not start has no metrics.
func (m metrics) status(status supervisor.Status) {
	switch s := status.(type) {
	case links.Status:
		m.link(s)
	case custody.RouteStatus:
		m.route(s)
	case output.Status:
		m.output(s)
	case provider.Status:
		m.sle(s)
	}
}

func (m metrics) gauge(name, help string, value float64) {
	desc := prometheus.NewDesc(m.prefix+name, help, nil, m.labels)
	m.out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value)
}

// flag makes a gauge that is 1 or 0.
func (m metrics) flag(name, help string, on bool) {
	value := 0.0
	if on {
		value = 1
	}
	m.gauge(name, help, value)
}

func (m metrics) counter(name, help string, value uint64) {
	desc := prometheus.NewDesc(m.prefix+name+"_total", help, nil, m.labels)
	m.out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value))
}

// outcomes makes one counter with a value for each outcome.
func (m metrics) outcomes(name, help string, counts map[string]uint64) {
	desc := prometheus.NewDesc(m.prefix+name+"_total", help, []string{"outcome"}, m.labels)
	for outcome, n := range counts {
		m.out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(n), outcome)
	}
}

func (m metrics) route(s custody.RouteStatus) {
	m.flag("open", "1 within a contact window.", s.Open)
	m.gauge("queued", "Units that wait, counted up to 20000.", float64(s.Queued))
	m.gauge("in_flight", "Units that the link has taken and is not done with.", float64(s.InFlight))
	m.counter("sent", "Units acknowledged or, without a COP, radiated.", s.Sent)
	m.counter("sent_bytes", "Octets of the units sent.", s.Octets)
	m.counter("refused", "Units that the outgoing link cannot carry.", s.Refused)
}

func (m metrics) output(s output.Status) {
	m.gauge("behind", "Records in the store past the output's cursor.", float64(s.Behind))
	m.counter("sent", "Records sent.", s.Sent)
	m.counter("skipped", "Records with no form that the consumer can take.", s.Skipped)
	m.counter("expired", "Records that retention deleted before they were read.", s.Expired)
	m.counter("dropped", "Messages that a slow subscriber missed.", s.Dropped)
}
