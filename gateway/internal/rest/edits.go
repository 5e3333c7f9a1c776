package rest

import (
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// This file is what the requests that change something have in common.

type dryRunQuery struct {
	DryRun bool `key:"dry_run" help:"whether only to say what the request would do"`
}

// lostPlus matches the zone of a time whose + was not escaped, and so has arrived as a space.
var lostPlus = regexp.MustCompile(`^(.*\d:\d\d:\d\d(?:\.\d+)?) (\d\d:?\d\d)$`)

// decodeQuery fills a tagged struct from a request's query. It refuses a parameter that it does not know,
// or a mistyped dry run would be carried out.
func decodeQuery[T any](r *http.Request, into *T) error {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return refuse(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	keys := tree.Map()
	for _, key := range slices.Sorted(maps.Keys(query)) {
		value := lostPlus.ReplaceAllString(strings.Join(query[key], ","), "$1+$2")
		if key == "dry_run" && value == "" {
			value = "true"
		}
		keys = keys.With(tree.Value(key, value))
	}
	if err := tree.Decode(keys, into); err != nil {
		return problemOf(err) // so that it is not taken for a fault of the configuration
	}
	return nil
}

func writeEffects(w http.ResponseWriter, status int, effects []events.Effect) error {
	return writeJSON(w, status, events.Change{Effects: append([]events.Effect{}, effects...)})
}

// preconditionOf returns the check of If-Match and If-None-Match (RFC 9110 §13.1) for an entry.
func preconditionOf(id config.ID, h http.Header) func(etag string) error {
	return func(etag string) error {
		ifMatch := h.Values("If-Match")
		switch {
		case len(ifMatch) > 0 && etag == "":
			return refuse(http.StatusPreconditionFailed,
				"%s has been deleted since you read it; leave out If-Match to make it anew", id)
		case len(ifMatch) > 0 && !listsTag(ifMatch, etag):
			return refuse(http.StatusPreconditionFailed,
				"%s has been changed since you read it; GET it again, and make your edit on that", id)
		case etag != "" && listsTag(h.Values("If-None-Match"), etag):
			return refuse(http.StatusPreconditionFailed, "%s exists already; choose another name", id)
		}
		return nil
	}
}

// checkUnchanged applies If-Match to a request that acts through an entry, such as one that sends on a link.
func (s *server) checkUnchanged(section config.Section, r *http.Request) error {
	if r.Header.Get("If-Match") == "" {
		return nil
	}
	id := entryID(section, r)
	view, err := s.supervisor.Get(id)
	if err != nil {
		return missing(id)
	}
	if !listsTag(r.Header.Values("If-Match"), view.ETag) {
		return refuse(http.StatusPreconditionFailed,
			"%s has been changed since you read it; GET it again, and see whether the request still suits it", id)
	}
	return nil
}

// listsTag reports whether a header has a tag, or *. A proxy that compresses replies marks their tags as weak, and a
// shell may take off the quotes. Neither changes which keys were read.
func listsTag(header []string, etag string) bool {
	for tag := range strings.SplitSeq(strings.Join(header, ","), ",") {
		tag = strings.TrimPrefix(strings.TrimSpace(tag), "W/")
		if tag == "*" || strings.Trim(tag, `"`) == strings.Trim(etag, `"`) {
			return true
		}
	}
	return false
}
