package rest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/sdr"
)

// The limits of one delivery.
const (
	maxDelivery = 32 << 20 // octets of the body
	maxUnits    = 100_000
	streamPiece = 16 << 10
)

// sendQuery is the query of a POST of packets.
type sendQuery struct {
	config.Target
	config.Terms
	Kind record.Kind `key:"kind" values:"packet access stream bitstream ocf insert frame" help:"what the body holds"`
}

// destination returns the channel and the kind of data that the query names, with the link's defaults filled in.
func (q *sendQuery) destination(l *config.Link) (record.Address, record.Kind, error) {
	if q.Kind == datalink.KindFrame || q.Kind == record.KindOCF || q.Kind == record.KindInsert {
		q.QoS = cmp.Or(q.QoS, record.Expedited.String()) // whatever COP the channel has
	}
	if err := l.CheckTarget(q.Target); err != nil {
		return record.Address{}, "", err
	}
	to := l.Address(q.Target, record.Address{})
	return to, cmp.Or(q.Kind, l.Transmit.KindAt(to)), nil
}

// unitsOf returns the units of data in a body, and refuses one with none or too many.
func unitsOf(body []byte, contentType string, kind record.Kind) ([][]byte, error) {
	units, err := parseUnits(body, contentType, kind)
	switch {
	case err != nil:
		return nil, refuse(http.StatusBadRequest, "nothing was queued: %v", err)
	case len(units) == 0:
		return nil, refuse(http.StatusBadRequest,
			"the body holds no data; send hex, one packet a line, or octets as application/octet-stream")
	case len(units) > maxUnits:
		return nil, refuse(http.StatusRequestEntityTooLarge,
			"a delivery has at most %d packets; send the rest in another", maxUnits)
	}
	return units, nil
}

// parseUnits reads a body of octets, of hex with a unit on each line, or of JSON.
func parseUnits(body []byte, contentType string, kind record.Kind) ([][]byte, error) {
	if isOctets(contentType) {
		return splitOctets(body, kind)
	}
	text, err := tree.Text(body)
	switch {
	case err != nil:
		return splitOctets(body, kind)
	case strings.HasPrefix(strings.TrimSpace(text), "{"):
		return unitsOfJSON(text)
	default:
		return unitsOfHex(text)
	}
}

// splitOctets cuts a stream into pieces, and packets by their own lengths. Any other body is one unit.
func splitOctets(b []byte, kind record.Kind) (units [][]byte, err error) {
	switch kind {
	case record.KindAccess, record.KindOCF, record.KindInsert, datalink.KindFrame:
		return slices.Collect(slices.Chunk(b, maxDelivery)), nil
	case record.KindStream, record.KindBitstream:
		return slices.Collect(slices.Chunk(b, streamPiece)), nil
	}
	for len(b) > 0 && len(units) <= maxUnits {
		n, err := packet.Length(b)
		if err == nil && n > len(b) {
			err = errors.New("the body ends inside it")
		}
		if err != nil {
			return nil, tree.Refuse("", "packet %d: %v; for data that is not packets, add ?kind=access or ?kind=stream",
				len(units)+1, err)
		}
		units = append(units, b[:n])
		b = b[n:]
	}
	return units, nil
}

// addTermsOfJSON takes the terms that stand beside the packets in a body of JSON. To overlook an expiry there would be
// to send a command that must not go. parseUnits reports a body that is wrong in other ways.
func addTermsOfJSON(body []byte, contentType string, terms *config.Terms) error {
	if isOctets(contentType) || bytes.IndexByte(body, '{') < 0 { // tidying megabytes of text would take seconds
		return nil
	}
	text, err := tree.Text(body)
	var members map[string]json.RawMessage
	isJSON := err == nil && json.Unmarshal([]byte(text), &members) == nil
	if !isJSON {
		return nil
	}
	keys := tree.Map()
	for _, name := range tree.Names[config.Terms]() {
		if value, given := members[name]; given && string(value) != "null" {
			keys = keys.With(tree.Value(name, strings.Trim(string(value), `"`)))
		}
	}
	return tree.Decode(keys, terms)
}

func isOctets(contentType string) bool {
	return strings.HasPrefix(strings.ToLower(contentType), "application/octet-stream")
}

func unitsOfJSON(text string) (units [][]byte, err error) {
	var body struct {
		Packets []string `json:"packets"`
	}
	if err := json.Unmarshal([]byte(text), &body); err != nil || body.Packets == nil {
		return nil, errors.New(`JSON must be of the form {"packets": ["hex", ...]}`)
	}
	return unitsOfHex(strings.Join(body.Packets, "\n"))
}

func unitsOfHex(text string) ([][]byte, error) {
	var lines hexLines
	err := sdr.Read(strings.NewReader(text), sdr.Options{Format: sdr.Hex}, &lines)
	return lines.units, cmp.Or(err, lines.err)
}

// hexLines collects units, and the first fault.
type hexLines struct {
	units [][]byte
	err   error
}

func (h *hexLines) Data(d sdr.Data) {
	if len(h.units) <= maxUnits {
		h.units = append(h.units, bytes.Clone(d.Frame))
	}
}

func (h *hexLines) Event(e sdr.Event) {
	if h.err == nil && e.Kind == sdr.Malformed {
		h.err = errors.New(e.Text + " (send raw octets as application/octet-stream)")
	}
}
