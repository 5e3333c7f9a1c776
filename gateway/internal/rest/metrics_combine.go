package rest

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine"
)

// combined labels each source by its place: 0 is the link's source, and those under combine follow.
func (m metrics) combined(sources []links.CombinedSource) {
	for i, s := range sources {
		add := func(kind prometheus.ValueType, name, help string, value float64) {
			desc := prometheus.NewDesc(m.prefix+"source_"+name, help, []string{"source"}, m.labels)
			m.out <- prometheus.MustNewConstMetric(desc, kind, value, strconv.Itoa(i))
		}
		used := 0.0
		if s.State == combine.Combined || s.State == combine.Alone {
			used = 1
		}
		add(prometheus.GaugeValue, "used", "1 while a source to combine is in use. Source 0 is the link's own.", used)
		add(prometheus.GaugeValue, "share_ratio", "A source's share of the combined signal.", s.Share)
		add(prometheus.CounterValue, "symbols_total", "Symbols that a source has given.", float64(s.Symbols))
		add(prometheus.CounterValue, "slips_total", "Slips and flips of a source that were followed.", float64(s.Slips))
		add(prometheus.CounterValue, "gaps_total", "Gaps in a source's input.", float64(s.Gaps))
		if s.Delay != nil {
			add(prometheus.GaugeValue, "delay_seconds", "How much later a source's symbols come than the first's.", *s.Delay)
		}
		if s.EsN0 != nil {
			add(prometheus.GaugeValue, "esn0_decibels", "Es/N0 of a source that is in use.", *s.EsN0)
		}
	}
}
