// Package events defines every kind of event: its name, its severity, and the type of its data.
// The manual's list of events is generated from Kinds.
package events

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"slices"
)

// Severity says how much an event asks of an operator.
type Severity string

// The severities.
const (
	Info    Severity = "info"    // part of normal operation
	Warning Severity = "warning" // data may have been lost or held up, and the gateway goes on
	Error   Severity = "error"   // something stays out of work until it is mended
)

func (s Severity) level() slog.Level {
	switch s {
	case Info:
		return slog.LevelInfo
	case Error:
		return slog.LevelError
	default:
		return slog.LevelWarn
	}
}

// Event is something that an operator should be able to look back on. Make one with a kind's New.
type Event struct {
	Kind     string          `json:"kind"`
	Severity Severity        `json:"severity"`
	Text     string          `json:"text"`
	Data     json.RawMessage `json:"data,omitempty"` // an object, of the kind's type of data
}

// Log writes the event to a log, at the level of its severity.
func (e Event) Log(log *slog.Logger) {
	log.Log(context.Background(), e.Severity.level(), e.Kind, "detail", e.Text)
}

// Kind describes one kind of event.
type Kind struct {
	Name     string
	Severity Severity
	Meaning  string
	Data     reflect.Type // a struct; nil if the kind has only text
}

// Is reports whether an event is of this kind.
func (k Kind) Is(e Event) bool { return e.Kind == k.Name }

var kinds = map[string]Kind{}

// Kinds returns every kind, by name.
func Kinds() []Kind {
	return slices.SortedFunc(maps.Values(kinds), func(a, b Kind) int { return cmp.Compare(a.Name, b.Name) })
}

// SeverityOf returns the severity of a kind. One that this release does not know is a warning.
func SeverityOf(kind string) Severity { return cmp.Or(kinds[kind].Severity, Warning) }

// Plain is a kind of event that has only text.
type Plain struct{ Kind }

func plain(name string, severity Severity, meaning string) Plain {
	kinds[name] = Kind{Name: name, Severity: severity, Meaning: meaning}
	return Plain{kinds[name]}
}

// New returns an event of this kind, with its text formatted as by fmt.Sprintf.
func (k Plain) New(format string, args ...any) Event {
	return Event{Kind: k.Name, Severity: k.Severity, Text: fmt.Sprintf(format, args...)}
}

// Typed is a kind of event that has data of the struct type D beside its text.
type Typed[D any] struct{ Kind }

func typed[D any](name string, severity Severity, meaning string) Typed[D] {
	kinds[name] = Kind{Name: name, Severity: severity, Meaning: meaning, Data: reflect.TypeFor[D]()}
	return Typed[D]{kinds[name]}
}

// New returns an event of this kind, with its text formatted as by fmt.Sprintf.
func (k Typed[D]) New(data D, format string, args ...any) Event {
	e := Event{Kind: k.Name, Severity: k.Severity, Text: fmt.Sprintf(format, args...)}
	if encoded, err := json.Marshal(data); err == nil && string(encoded) != "{}" {
		e.Data = encoded
	}
	return e
}

// DataOf returns the data of an event, if it is of this kind. An event of an earlier release may have none.
func (k Typed[D]) DataOf(e Event) (data D, ok bool) {
	if !k.Is(e) || json.Unmarshal(e.Data, &data) != nil {
		return data, false
	}
	return data, true
}
