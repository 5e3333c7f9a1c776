package rest

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/explain"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

const inspectPath = api + "/inspect"

// The limits of one request to inspect.
const (
	maxInspectedText   = 512 << 10
	maxInspectedOctets = 65536 + 8 // the longest frame, with a marker and a CRC
	maxInspectedFrames = 64
)

// storedFields is a stored frame with both its forms taken apart.
type storedFields struct {
	Frame    json.RawMessage      `json:"frame"`
	Received explain.Explanation  `json:"received"`
	USLP     *explain.Explanation `json:"uslp,omitempty"`
}

func (s *server) fields(w http.ResponseWriter, r *http.Request) error {
	text := mux.Vars(r)["id"]
	id, _ := strconv.ParseUint(text, 10, 63) // no frame has id 0
	if _, end := s.station.Store.Extent(store.Frames); id == 0 || id > end {
		return refuse(http.StatusNotFound, "there is no frame %q; GET %s/frames lists those that there are", text, api)
	}
	var out storedFields
	_, err := s.station.Store.ReadFrames(id-1, store.Filter{}, func(f *record.Frame) bool {
		received, translated := s.hintsFor(f)
		out = storedFields{Frame: f.AppendJSON(nil), Received: explain.Frame(f.Frame, received)}
		if f.USLP != nil {
			out.USLP = new(explain.Frame(f.USLP, translated))
		}
		return false
	})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, out)
}

// hintsFor returns the parameters of a frame's link. If that is gone or now takes another protocol, they are left to be guessed.
func (s *server) hintsFor(f *record.Frame) (received, translated explain.Hints) {
	received, translated = explain.Hints{Protocol: f.Protocol}, explain.Hints{Protocol: record.USLP}
	if l := s.station.Link(f.Link); l != nil {
		side := l.Config.Receive
		if side.Protocol == f.Protocol || (side.Mode == "pltu" || side.Protocol == record.Prox1) && (f.Protocol == record.Prox1 || f.Protocol == record.USLP) {
			received, translated = explain.Received(side), explain.Translated(side)
		}
	}
	if bytes.Equal(f.Frame, f.USLP) {
		translated = received
	}
	return received, translated
}

// inspected is one pasted frame.
type inspected struct {
	Frame string `json:"frame"`
	explain.Explanation
}

func (s *server) inspect(w http.ResponseWriter, r *http.Request) error {
	hints, err := s.askedHints(r)
	if err != nil {
		return err
	}
	body, err := s.readBody(w, r, maxInspectedText)
	if err != nil {
		return err
	}
	frames, err := pastedFrames(body)
	if err != nil {
		return err
	}
	var all []inspected
	for _, frame := range frames {
		all = append(all, inspected{string(record.AppendHex(nil, frame)), explain.Frame(frame, hints)})
	}
	return writeJSON(w, http.StatusOK, map[string][]inspected{"frames": all})
}

func (s *server) askedHints(r *http.Request) (explain.Hints, error) {
	values, err := onlyParameters(r, "link", "protocol")
	switch name := values.Get("link"); {
	case err != nil:
		return explain.Hints{}, err
	case name != "" && values.Get("protocol") != "":
		return explain.Hints{}, refuse(http.StatusBadRequest, "a link has its own protocol; give link or protocol, not both")
	case name != "":
		if l := s.station.Link(name); l != nil {
			return explain.Received(l.Config.Receive), nil
		}
		return explain.Hints{}, missing(config.ID{Section: config.Links, Name: name})
	case values.Get("protocol") == "":
		return explain.Hints{}, nil
	}
	var framing config.Framing
	err = config.Decode(config.Map(config.Value("protocol", values.Get("protocol"))), &framing)
	return explain.Hints{Protocol: framing.Protocol}, err
}

func pastedFrames(body []byte) ([][]byte, error) {
	text, err := config.Text(body)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the body is not text; send frames in hex, one a line")
	}
	frames, err := sdr.ParseHex(text)
	switch octets := len(slices.Concat(frames...)); {
	case err != nil:
		return nil, refuse(http.StatusBadRequest, "%v", err)
	case len(frames) > maxInspectedFrames || octets > maxInspectedOctets:
		return nil, refuse(http.StatusRequestEntityTooLarge, "%d frames of %d octets in all are over the limit of %d frames and %d octets; send fewer at once",
			len(frames), octets, maxInspectedFrames, maxInspectedOctets)
	}
	return frames, nil
}
