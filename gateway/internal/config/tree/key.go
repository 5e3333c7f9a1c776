package tree

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// Key describes one key, from the tags of its field.
type Key struct {
	Name     string
	Help     string // the meaning, followed by the default
	Values   []string
	Switch   bool // true or false
	Compound bool // a list or a mapping
	Probed   bool // the probe's findings settle it

	tag   reflect.StructTag
	index []int // of the field
}

// Keys returns the keys of a struct, in the order of its fields.
func Keys[T any]() []Key { return slices.Clone(keysOf(reflect.TypeFor[T]())) }

// Names returns the names of a struct's keys.
func Names[T any]() []string { return namesOf(keysOf(reflect.TypeFor[T]())) }

func namesOf(keys []Key) []string {
	names := make([]string, len(keys))
	for i, k := range keys {
		names[i] = k.Name
	}
	return names
}

// knownKeys maps a reflect.Type to its []Key. A probe decodes thousands of candidates.
var knownKeys sync.Map

func keysOf(t reflect.Type) []Key {
	cached, _ := knownKeys.Load(t)
	keys, ok := cached.([]Key)
	if ok {
		return keys
	}
	for _, field := range reflect.VisibleFields(t) {
		if field.Tag.Get("key") != "" {
			keys = append(keys, newKey(field))
		}
	}
	knownKeys.Store(t, keys)
	return keys
}

func newKey(field reflect.StructField) Key {
	t := field.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return Key{
		Name:     field.Tag.Get("key"),
		Help:     helpWithDefault(field.Tag),
		Values:   slices.Clip(strings.Fields(field.Tag.Get("values"))),
		Switch:   t.Kind() == reflect.Bool,
		Compound: isList(t) || isMapping(t),
		Probed:   field.Tag.Get("probed") == "true",
		tag:      field.Tag,
		index:    field.Index,
	}
}

// helpWithDefault leaves out the defaults that go without saying.
func helpWithDefault(tag reflect.StructTag) string {
	help := tag.Get("help")
	if value := tag.Get("default"); !slices.Contains([]string{"", "0", "false"}, value) {
		return fmt.Sprintf("%s (default %s)", help, value)
	}
	if words := tag.Get("absent"); !slices.Contains([]string{"", "none", "required"}, words) {
		return fmt.Sprintf("%s (default: %s)", help, words)
	}
	return help
}

// Read returns the key with a value as it is typed in a flag or a query, where a list or a mapping may be YAML.
func (k Key) Read(text string) (Node, error) {
	if !k.Compound || !strings.ContainsAny(text, "{[:") {
		return Value(k.Name, strings.TrimSpace(text)), nil
	}
	n, err := Parse([]byte(text))
	return n.Named(k.Name).Unplaced(), err
}

// hint returns what to add to an error so that the user sees what the key takes.
func (k Key) hint() string {
	if len(k.Values) > 0 {
		return " (" + strings.Join(k.Values, ", ") + ")"
	}
	if help := k.tag.Get("help"); help != "" {
		return " (" + help + ")"
	}
	return ""
}

// readsItself reports whether values of the type are written as one text that they parse themselves.
func readsItself(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func isList(t reflect.Type) bool    { return t.Kind() == reflect.Slice && !readsItself(t) }
func isMapping(t reflect.Type) bool { return t.Kind() == reflect.Struct && !readsItself(t) }
