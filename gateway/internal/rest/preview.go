package rest

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/explain"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// preview is what a delivery would be, if it were queued.
type preview struct {
	Kind   record.Kind `json:"kind"`
	VCID   uint8       `json:"vcid"`
	MAP    uint8       `json:"map"`
	QoS    string      `json:"qos"`
	Units  int         `json:"units"`
	Octets int         `json:"octets"`
	First  []inspected `json:"first"`

	NotBefore time.Time `json:"not_before,omitzero"`
	Expires   time.Time `json:"expires,omitzero"`
	Priority  int       `json:"priority"`
}

func previewOf(terms config.Terms, to record.Address, kind record.Kind, units [][]byte) preview {
	p := preview{
		Kind:  kind,
		VCID:  to.VCID,
		MAP:   to.MAP,
		QoS:   to.QoS.String(),
		Units: len(units),
		First: explainFirst(units, kind),

		NotBefore: terms.NotBefore.UTC(),
		Expires:   terms.Expires.UTC(),
		Priority:  terms.Priority,
	}
	for _, unit := range units {
		p.Octets += len(unit)
	}
	return p
}

// explainFirst takes the first units apart, within the limits of inspect. Of a longer unit it shows the start.
func explainFirst(units [][]byte, kind record.Kind) []inspected {
	first := []inspected{}
	room := maxInspectedOctets
	for _, unit := range units {
		if room <= 0 || len(first) == maxInspectedFrames {
			break
		}
		first = append(first, inspected{
			Frame:       string(record.AppendHex(nil, unit[:min(len(unit), maxInspectedOctets)])),
			Explanation: explain.Unit(unit, kind),
		})
		room -= len(unit)
	}
	return first
}

// waitingUnits shows what is left of a delivery.
func (s *server) waitingUnits(w http.ResponseWriter, r *http.Request) error {
	d, err := s.supervisor.Delivery(deliveryID(r))
	if err != nil {
		return err
	}
	units, err := d.Waiting(s.supervisor.Store, maxInspectedFrames)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, map[string][]inspected{"first": explainFirst(units, d.Kind)})
}

// owedRecords shows the first of the frames or packets that a route is owed.
func (s *server) owedRecords(w http.ResponseWriter, r *http.Request) error {
	route := entryID(config.Routes, r)
	log, backlog, err := s.supervisor.Owed(route.Name)
	switch {
	case errors.Is(err, supervisor.ErrNotFound):
		return missing(route)
	case err != nil:
		return err
	}
	reader := logReader{server: s, log: log}
	records := []json.RawMessage{}
	for _, owed := range backlog.First(maxInspectedFrames) {
		_, err := reader.read(owed-1, store.Filter{SkipExpired: true}, func(id uint64, item logRecord) bool {
			if id == owed {
				records = append(records, item.AppendJSON(nil))
			}
			return false
		})
		if err != nil {
			return err
		}
	}
	return writeJSON(w, http.StatusOK, map[string][]json.RawMessage{log.String(): records})
}
