package rest

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// query is the parameters of a request to read a log.
type query struct {
	store.Filter
	after  *uint64
	before *uint64
	limit  int  // 0 when not given
	last   bool // the limit counts back from the end
	emit   export.Emit
	output export.Output // "" for the JSON page
}

// parameters lists what each log takes. A mistyped filter must be refused: ignored, it would return the wrong data.
var parameters = map[store.Log][]string{
	store.Frames:  {"after", "limit", "last", "before", "link", "since", "until", "scid", "vcid", "map", "output", "emit"},
	store.Packets: {"after", "limit", "last", "before", "link", "since", "until", "scid", "vcid", "map", "apid", "output"},
	store.Events:  {"after", "limit", "last", "before", "link", "since", "until"},
}

func parseQuery(log store.Log, raw string) (query, error) {
	q := query{emit: export.Emit(log.String())}
	values, err := url.ParseQuery(raw)
	if err != nil {
		return q, refuse(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	for name, texts := range values {
		if !slices.Contains(parameters[log], name) {
			return q, refuse(http.StatusBadRequest, "%s have no parameter %q; use %s", log, name, strings.Join(parameters[log], ", "))
		}
		for _, text := range texts {
			if err := q.set(name, text); err != nil {
				return q, refuse(http.StatusBadRequest, "%v", err)
			}
		}
	}
	if q.last = values.Has("last"); q.last && values.Has("limit") || values.Has("before") && !q.last {
		return q, refuse(http.StatusBadRequest, "give limit for the oldest records, or last for the newest; before goes with last")
	}
	if values.Has("emit") && (q.output == "" || q.emit == export.Packets) {
		return q, refuse(http.StatusBadRequest, "emit picks the form of the frames in a file; give output too, and for packets use %s/packets", api)
	}
	return q, nil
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
		if q.limit, err = strconv.Atoi(text); err != nil || q.limit < 1 || q.limit > maxLimit {
			err = fmt.Errorf("%s cannot be %q; use 1 to %d, and follow next for more", name, text, maxLimit)
		}
	case "link":
		q.Links = append(q.Links, text)
	case "since":
		q.Since, err = parseTime(name, text)
	case "until":
		q.Until, err = parseTime(name, text)
	case "scid":
		q.SCID, err = appendNumbers(q.SCID, name, text, 65535)
	case "apid":
		q.APID, err = appendNumbers(q.APID, name, text, 2047)
	case "vcid":
		q.VCID, err = appendNumbers(q.VCID, name, text, 63)
	case "map":
		q.MAP, err = appendNumbers(q.MAP, name, text, 63)
	case "output":
		q.output, err = export.Choose(name, text, export.Outputs)
	case "emit":
		q.emit, err = export.Choose(name, text, export.Emits)
	}
	return err
}

func (q *query) pageLimit() int { return cmp.Or(q.limit, defaultLimit) }

func parseCursor(text string) (*uint64, error) {
	id, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return nil, fmt.Errorf("%q is not a cursor; give the next, or an id, of an earlier reply", text)
	}
	return &id, nil
}

func parseTime(name, text string) (time.Time, error) {
	var t config.Time
	if t.UnmarshalText([]byte(strings.ReplaceAll(text, " ", "+"))) == nil { // a + that was not escaped arrives as a space
		return t.Time, nil
	}
	if err := t.UnmarshalText([]byte(text)); err != nil {
		return t.Time, fmt.Errorf("%s: %w", name, err)
	}
	return t.Time, nil
}

func appendNumbers[T uint8 | uint16](list []T, name, text string, most uint64) ([]T, error) {
	for word := range strings.SplitSeq(text, ",") {
		digits, base := strings.ToLower(strings.TrimSpace(word)), 10
		if hex, ok := strings.CutPrefix(digits, "0x"); ok {
			digits, base = hex, 16
		}
		n, err := strconv.ParseUint(digits, base, 16)
		if err != nil || n > most {
			return nil, fmt.Errorf("%s cannot be %q; use numbers from 0 to %d, with commas between them", name, word, most)
		}
		list = append(list, T(n))
	}
	return list, nil
}
