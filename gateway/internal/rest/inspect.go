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
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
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

// inspectRoutes registers the explaining of frames field by field.
func (s *server) inspectRoutes(r routes) {
	r.get(api+"/frames/{id}/fields", s.fields)
	r.post(inspectPath, s.inspect)
}

// storedFields is a stored frame with both its forms taken apart.
type storedFields struct {
	Frame    json.RawMessage      `json:"frame"`
	Received explain.Explanation  `json:"received"`
	USLP     *explain.Explanation `json:"uslp,omitempty"`
}

func (s *server) fields(w http.ResponseWriter, r *http.Request) error {
	text := mux.Vars(r)["id"]
	id, _ := strconv.ParseUint(text, 10, 63) // no frame has id 0
	if _, end := s.supervisor.Store.Extent(store.Frames); id == 0 || id > end {
		return refuse(http.StatusNotFound, "there is no frame %q; GET %s/frames lists those that there are", text, api)
	}
	var out storedFields
	_, err := s.supervisor.Store.ReadFrames(id-1, store.Filter{SkipExpired: true}, func(f *record.Frame) bool {
		if f.ID != id {
			return false
		}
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
	if out.Frame == nil {
		return &store.ExpiredError{Oldest: s.supervisor.Store.Oldest(store.Frames, store.Filter{})}
	}
	return writeJSON(w, http.StatusOK, out)
}

// hintsFor returns the parameters that a frame was received under. If those are not known, they are left to be guessed.
func (s *server) hintsFor(f *record.Frame) (received, translated explain.Hints) {
	received = explain.Hints{Protocol: f.Protocol}
	translated = explain.Hints{Protocol: record.USLP}
	if side, err := export.NewHistory(s.supervisor.Store).SideOf(f); err == nil {
		received = explain.Received(side)
		translated = explain.Translated(side)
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
		all = append(all, inspected{
			Frame:       string(record.AppendHex(nil, frame)),
			Explanation: explain.Frame(frame, hints),
		})
	}
	return writeJSON(w, http.StatusOK, map[string][]inspected{"frames": all})
}

// askedHints returns what the query says of the frames: the parameters of a link, or a protocol, or nothing.
func (s *server) askedHints(r *http.Request) (explain.Hints, error) {
	values, err := onlyParameters(r, "link", "protocol")
	if err != nil {
		return explain.Hints{}, err
	}
	linkName := values.Get("link")
	protocolName := values.Get("protocol")
	switch {
	case linkName != "" && protocolName != "":
		return explain.Hints{}, refuse(http.StatusBadRequest,
			"a link has its own protocol; give link or protocol, not both")
	case linkName != "":
		l := s.supervisor.Link(linkName)
		if l == nil {
			return explain.Hints{}, missing(config.ID{Section: config.Links, Name: linkName})
		}
		return explain.Pasted(l.Config.Receive), nil
	case protocolName != "":
		var framing config.Framing
		err := tree.Decode(tree.Map(tree.Value("protocol", protocolName)), &framing)
		return explain.Hints{Protocol: framing.Protocol}, err
	default:
		return explain.Hints{}, nil
	}
}

func pastedFrames(body []byte) ([][]byte, error) {
	text, err := tree.Text(body)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the body is not text; send frames in hex, one a line")
	}
	frames, err := sdr.ParseHex(text)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "%v", err)
	}
	octets := len(slices.Concat(frames...))
	if len(frames) > maxInspectedFrames || octets > maxInspectedOctets {
		return nil, refuse(http.StatusRequestEntityTooLarge,
			"%d frames of %d octets in all are over the limit of %d frames and %d octets; send fewer at once",
			len(frames), octets, maxInspectedFrames, maxInspectedOctets)
	}
	return frames, nil
}
