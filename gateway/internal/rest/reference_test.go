package rest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// holdPage fails unless a page of the manual has this text. Under make record, it writes the page first.
func holdPage(t *testing.T, name, text string) {
	path := filepath.Join(fixture.Root(), "docs", name)
	if os.Getenv("USLPGW_RECORD") != "" {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	}
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, text, string(page), "run make record")
}

const eventsPage = `# Events

An event records something that an operator may want to look back on. This page lists every kind, and is generated
from the code. [REST](rest.md#an-event) explains how to read events and what the severities mean.

The last column gives the members of an event's ~data~ object. A member marked with ~?~ is left out where it does not
apply or is not known.

| Kind | Severity | Meaning | Data |
|---|---|---|---|
`

func TestTheManualListsEveryEvent(t *testing.T) {
	text := strings.ReplaceAll(eventsPage, "~", "`")
	for _, kind := range events.Kinds() {
		members := strings.Join(membersOf(kind.Data), ", ")
		text += fmt.Sprintf("| `%s` | %s | %s | %s |\n", kind.Name, kind.Severity, kind.Meaning, members)
	}
	holdPage(t, "events.md", text)
}

// membersOf lists the JSON members of a struct, each with its type.
func membersOf(data reflect.Type) (members []string) {
	if data == nil {
		return nil
	}
	for _, field := range reflect.VisibleFields(data) {
		if field.Anonymous || !field.IsExported() {
			continue
		}
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		optional := ""
		if strings.Contains(options, "omit") {
			optional = "?"
		}
		members = append(members, fmt.Sprintf("`%s`%s (%s)", name, optional, jsonType(field.Type, options)))
	}
	return members
}

func jsonType(t reflect.Type, options string) string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case t == reflect.TypeFor[time.Time]():
		return "time"
	case t == reflect.TypeFor[json.RawMessage](), t.Kind() == reflect.Struct, t.Kind() == reflect.Map:
		return "object"
	case t.Kind() == reflect.Slice:
		return "list"
	case t.Kind() == reflect.String, strings.Contains(options, "string"):
		return "string"
	case t.Kind() == reflect.Bool:
		return "boolean"
	default:
		return "number"
	}
}

const metricsPage = `# Metrics

~GET /metrics~ gives these metrics in the format of Prometheus. This page is generated from the registry that serves them.
They are read from the same statuses that [REST](rest.md) shows. The Prometheus client adds its usual ~go_~ and ~process_~ metrics.

The label ~link~, ~route~, ~output~ or ~sle~ holds the entry's name. A metric is absent where it does not apply: for example, a link
without a sink has no ~uslpgw_link_sent_frames_total~. An entry that could not start has none. The values of ~outcome~ are the
names under ~link_layer~, or under ~merge.counters~, in a link's status.

| Metric | Type | Labels | Meaning |
|---|---|---|---|
`

// fullStatuses holds a status of each kind of entry, with every optional part present.
var fullStatuses = map[config.Section]supervisor.Status{
	config.Links:   fullLinkStatus(),
	config.Routes:  filled[custody.RouteStatus](),
	config.Outputs: filled[output.Status](),
	config.SLE:     filled[provider.Status](),
}

func fullLinkStatus() links.Status {
	status := filled[links.Status]()
	status.Combine = []links.CombinedSource{{SourceStatus: filled[combine.SourceStatus]()}}
	return status
}

// filled returns a struct whose pointers are not nil, and whose maps have one member.
func filled[T any]() (status T) {
	value := reflect.ValueOf(&status).Elem()
	for i := range value.NumField() {
		field := value.Field(i)
		switch {
		case !field.CanSet():
		case field.Kind() == reflect.Pointer:
			field.Set(reflect.New(field.Type().Elem()))
		case field.Kind() == reflect.Map:
			field.Set(reflect.MakeMap(field.Type()))
			field.SetMapIndex(reflect.Zero(field.Type().Key()), reflect.Zero(field.Type().Elem()))
		}
	}
	return status
}

func TestTheManualListsEveryMetric(t *testing.T) {
	everything := snapshot{entries: map[config.Section][]supervisor.View{}}
	for _, section := range config.Sections {
		require.Contains(t, fullStatuses, section)
		everything.entries[section] = []supervisor.View{{Name: "example", Status: fullStatuses[section]}}
	}
	families, err := newRegistry(func() snapshot { return everything }).Gather()
	require.NoError(t, err)

	text := strings.ReplaceAll(metricsPage, "~", "`")
	for _, family := range families {
		if !strings.HasPrefix(family.GetName(), "uslpgw_") {
			continue
		}
		assert.NotEmpty(t, family.GetHelp(), "%s needs a line in counterHelp", family.GetName())
		var labels []string
		for _, label := range family.GetMetric()[0].GetLabel() {
			labels = append(labels, "`"+label.GetName()+"`")
		}
		text += fmt.Sprintf("| `%s` | %s | %s | %s |\n",
			family.GetName(), strings.ToLower(family.GetType().String()), strings.Join(labels, ", "), family.GetHelp())
	}
	holdPage(t, "metrics.md", text)
}
