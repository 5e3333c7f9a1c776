package rest

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

func metricsHandler(st *supervisor.Station) handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{st}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	h := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return func(w http.ResponseWriter, r *http.Request) error {
		h.ServeHTTP(w, r)
		return nil
	}
}

// collector reads the same status that REST shows, so that the two cannot disagree.
type collector struct{ station *supervisor.Station }

// Describe describes nothing, since the metrics come and go with the links.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	all := metrics{out: out, prefix: "uslpgw_store_"}
	all.gauge("bytes", "Octets of frames, packets and events kept.", float64(c.station.Store.Size()))
	all.gauge("full", "1 while nothing more is taken into custody.", truth(c.station.Health() != nil))
	for _, section := range config.Sections {
		for _, view := range c.station.List(section) {
			m := metrics{out, "uslpgw_" + section.Noun() + "_", prometheus.Labels{section.Noun(): view.Name}}
			switch s := view.Status.(type) {
			case supervisor.LinkStatus:
				m.link(s)
			case custody.RouteStatus:
				m.route(s)
			case output.Status:
				m.output(s)
			}
		}
	}
}

// metrics makes those of one link, route or output.
type metrics struct {
	out    chan<- prometheus.Metric
	prefix string
	labels prometheus.Labels
}

func (m metrics) add(kind prometheus.ValueType, name, help string, value float64, label ...string) {
	desc := prometheus.NewDesc(m.prefix+name, help, label[:len(label)/2], m.labels)
	m.out <- prometheus.MustNewConstMetric(desc, kind, value, label[len(label)/2:]...)
}

func (m metrics) gauge(name, help string, value float64) {
	m.add(prometheus.GaugeValue, name, help, value)
}

func (m metrics) counter(name, help string, value uint64, label ...string) {
	m.add(prometheus.CounterValue, name+"_total", help, float64(value), label...)
}

func truth(on bool) float64 { return map[bool]float64{true: 1}[on] }

func (m metrics) link(s supervisor.LinkStatus) {
	m.gauge("connected", "1 while the source has a peer.", truth(s.Connected))
	m.gauge("locked", "1 while markers follow one another.", truth(s.Locked))
	m.gauge("receiving", "1 while frames are coming out.", truth(s.State == "receiving"))
	m.gauge("load_ratio", "Share of the last second spent decoding.", s.Load)
	if s.EsN0 != nil {
		m.gauge("esn0_decibels", "Es/N0 of the last frame.", *s.EsN0)
	}
	if s.LastFrame != nil {
		m.gauge("last_frame_timestamp_seconds", "When the last frame was decoded.", float64(s.LastFrame.UnixMilli())/1e3)
	}
	var counters map[string]uint64
	text, _ := json.Marshal(s.Counters) // a struct of numbers, there and back
	_ = json.Unmarshal(text, &counters)
	for name, n := range counters {
		m.counter(name, "The receive chain's count of: "+strings.ReplaceAll(name, "_", " ")+".", n)
	}
	for name, n := range s.LinkLayer {
		m.counter("layer_outcomes", "What became of frames and units in the link layer.", n, "outcome", name)
	}
	m.twoWay(s)
	if c := s.Merge; c != nil {
		m.gauge("merge_behind", "Messages of the stream not yet read.", float64(c.Behind))
		m.gauge("merge_held", "Frames that wait for other stations.", float64(c.Counters.Held))
		m.counter("merge_unreadable", "Messages skipped.", c.Unreadable)
		for outcome, n := range map[string]uint64{"merged": c.Counters.Merged, "duplicates": c.Counters.Duplicates, "resent": c.Counters.Resent,
			"late": c.Counters.Late, "too_late": c.Counters.TooLate, "refused": c.Counters.Refused} {
			m.counter("merge_copies", "What became of the stations' copies of frames.", n, "outcome", outcome)
		}
	}
	if t := s.Transmit; t != nil {
		m.gauge("sink_peers", "Peers of the sink.", float64(t.Peers))
		m.counter("sent_symbols", "Symbols given to the sink.", t.Symbols)
		m.counter("sent_frames", "Frames sent, idle ones aside.", t.Frames)
		m.counter("sent_idle_frames", "Idle frames sent.", t.IdleFrames)
		m.counter("refused_frames", "Frames that the coding or the sink could not take.", t.Refused)
	}
}

func (m metrics) output(s output.Status) {
	m.gauge("behind", "Records in the store past the output's cursor.", float64(s.Behind))
	m.counter("sent", "Records sent.", s.Sent)
	m.counter("skipped", "Records with no form that the consumer can take.", s.Skipped)
	m.counter("expired", "Records that retention deleted before they were read.", s.Expired)
	m.counter("dropped", "Messages that a slow subscriber missed.", s.Dropped)
}
