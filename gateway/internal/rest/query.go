package rest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	defaultLimit = 100
	maxLimit     = 1000

	maxChannel = 63 // of a VCID or a MAP, in the protocols that allow the most
	maxAPID    = 2047
)

// query is the parameters of a request to read a log.
type query struct {
	store.Filter
	after  *uint64
	before *uint64
	pass   uint64 // 0 when not given
	limit  int    // 0 when not given
	last   bool   // the limit counts back from the end
	emit   export.Emit
	output export.Output // "" for the JSON page
}

// parameters lists what each log takes. A mistyped filter must be refused: ignored, it would return the wrong data.
var parameters = map[store.Log][]string{
	store.Frames:  slices.Concat(pageParameters, addressParameters, []string{"output", "emit"}),
	store.Packets: slices.Concat(pageParameters, addressParameters, []string{"apid", "output"}),
	store.Events:  slices.Concat(pageParameters, []string{"kind"}),
}

var (
	pageParameters    = []string{"after", "limit", "last", "before", "link", "pass", "since", "until"}
	addressParameters = []string{"scid", "vcid", "map", "qos"}
)

// onlyParameters returns a request's query, and refuses one with a parameter that is not listed.
func onlyParameters(r *http.Request, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(known, name) {
			return nil, refuse(http.StatusBadRequest, "there is no parameter %q here; use %s",
				name, strings.Join(known, ", "))
		}
	}
	return values, nil
}

func parseQuery(log store.Log, raw string) (query, error) {
	q := query{emit: export.Frames}
	if log == store.Packets {
		q.emit = export.Packets
	}
	if err := q.parse(log.String(), parameters[log], raw); err != nil {
		return q, err
	}
	if log == store.Frames && q.emit == export.Packets {
		return q, refuse(http.StatusBadRequest, "emit picks the form of frames; for packets use %s/packets", api)
	}
	return q, nil
}

// parse reads the query of a list of what is named, which takes the known parameters.
func (q *query) parse(what string, known []string, raw string) error {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return refuse(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) { // sorted, so that the same fault is always named first
		if !slices.Contains(known, name) {
			return refuse(http.StatusBadRequest, "%s have no parameter %q; use %s",
				what, name, strings.Join(known, ", "))
		}
		for _, text := range values[name] {
			if err := q.set(name, text); err != nil {
				return refuse(http.StatusBadRequest, "%v", err)
			}
		}
	}
	q.last = values.Has("last")
	if q.last && values.Has("limit") || !q.last && values.Has("before") {
		return refuse(http.StatusBadRequest,
			"give limit for the oldest records, or last for the newest; before goes with last")
	}
	return nil
}

func (q *query) set(name, text string) (err error) {
	switch name {
	case "after":
		if text != "" {
			q.after, err = parseCursor(text)
		}
	case "before":
		q.before, err = parseCursor(text)
	case "limit", "last":
		q.limit, err = parseLimit(name, text)
	case "link":
		q.Links = append(q.Links, text)
	case "kind":
		q.Kinds, err = appendKinds(q.Kinds, text)
	case "pass":
		if q.pass != 0 {
			return errors.New("pass is given twice; ask for one pass at a time")
		}
		q.pass, err = parsePassID(text)
	case "since":
		q.Since, err = parseTime(name, text)
	case "until":
		q.Until, err = parseTime(name, text)
	case "scid":
		q.SCID, err = appendNumbers(q.SCID, name, text, math.MaxUint16)
	case "apid":
		q.APID, err = appendNumbers(q.APID, name, text, maxAPID)
	case "vcid":
		q.VCID, err = appendNumbers(q.VCID, name, text, maxChannel)
	case "map":
		q.MAP, err = appendNumbers(q.MAP, name, text, maxChannel)
	case "qos":
		q.QoS, err = appendQoS(q.QoS, text)
	case "output":
		q.output, err = export.Choose(name, text, export.Outputs)
	case "emit":
		q.emit, err = export.Choose(name, text, export.Emits)
	}
	return err
}

func (q *query) pageLimit() int { return cmp.Or(q.limit, defaultLimit) }

func parseLimit(name, text string) (int, error) {
	limit, err := strconv.Atoi(text)
	if err != nil || limit < 1 || limit > maxLimit {
		return 0, fmt.Errorf("%s cannot be %q; use 1 to %d, and follow next for more", name, text, maxLimit)
	}
	return limit, nil
}

func parseCursor(text string) (*uint64, error) {
	id, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return nil, fmt.Errorf("%q is not a cursor; give the next, or an id, of an earlier reply", text)
	}
	return &id, nil
}

func parseTime(name, text string) (time.Time, error) {
	var t tree.Time
	withPlus := strings.ReplaceAll(text, " ", "+") // a + that was not escaped arrives as a space
	if err := t.UnmarshalText([]byte(withPlus)); err == nil {
		return t.Time, nil
	}
	if err := t.UnmarshalText([]byte(text)); err != nil {
		return t.Time, fmt.Errorf("%s: %w", name, err)
	}
	return t.Time, nil
}

// appendKinds reads kinds of event, with commas between them.
func appendKinds(list []string, text string) ([]string, error) {
	for word := range strings.SplitSeq(text, ",") {
		kind := strings.ToLower(strings.TrimSpace(word))
		if !slices.ContainsFunc(events.Kinds(), func(k events.Kind) bool { return k.Name == kind }) {
			return nil, fmt.Errorf("there is no kind of event %q; docs/events.md lists them", word)
		}
		list = append(list, kind)
	}
	return list, nil
}

func appendQoS(list []record.QoS, text string) ([]record.QoS, error) {
	for _, qos := range []record.QoS{record.Sequenced, record.Expedited} {
		if strings.EqualFold(strings.TrimSpace(text), qos.String()) {
			return append(list, qos), nil
		}
	}
	return nil, fmt.Errorf("qos cannot be %q; use sequence or expedited", text)
}

// appendNumbers reads numbers in decimal or hex, with commas between them.
func appendNumbers[T uint8 | uint16](list []T, name, text string, most uint64) ([]T, error) {
	for word := range strings.SplitSeq(text, ",") {
		digits := strings.ToLower(strings.TrimSpace(word))
		base := 10
		if hex, ok := strings.CutPrefix(digits, "0x"); ok {
			digits = hex
			base = 16
		}
		n, err := strconv.ParseUint(digits, base, 16)
		if err != nil || n > most {
			return nil, fmt.Errorf("%s cannot be %q; use numbers from 0 to %d, with commas between them",
				name, word, most)
		}
		list = append(list, T(n))
	}
	return list, nil
}
