package tree

import (
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Schema is the JSON Schema of keys in their plainest spelling. The decoder also takes looser ones.
type Schema struct {
	Type        string            `json:"type"`
	Description string            `json:"description,omitempty"`
	Enum        []string          `json:"enum,omitempty"`
	Minimum     *float64          `json:"minimum,omitempty"`
	Maximum     *float64          `json:"maximum,omitempty"`
	Items       *Schema           `json:"items,omitempty"`
	Properties  map[string]Schema `json:"properties,omitempty"`

	Order []string `json:"-"` // of the properties, as the manual lists them
}

// SchemaOf describes the keys of a type that Decode reads.
func SchemaOf[T any]() Schema { return schemaOf(reflect.TypeFor[T](), Key{}) }

func schemaOf(t reflect.Type, k Key) Schema {
	s := Schema{Type: "string", Description: k.Help}
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return schemaOf(t.Elem(), k)
	case t == reflect.TypeFor[Node]():
		s.Type = "object"
	case kind == reflect.String || isText(t) || t == reflect.TypeFor[time.Duration]():
		s.Enum = k.Values
	case kind == reflect.Bool:
		s.Type = "boolean"
	case kind == reflect.Slice:
		k.Help = ""
		s.Type, s.Items = "array", new(schemaOf(t.Elem(), k))
	case kind == reflect.Struct:
		s.Type, s.Properties = "object", map[string]Schema{}
		for _, member := range keysOf(t) {
			s.Properties[member.Name] = schemaOf(t.FieldByIndex(member.index).Type, member)
			s.Order = append(s.Order, member.Name)
		}
	default:
		if s.Type = "integer"; kind == reflect.Float64 {
			s.Type = "number"
		}
		if least, most, ok := strings.Cut(k.span, " "); ok {
			s.Minimum, s.Maximum = tagNumber(least), tagNumber(most)
		}
	}
	return s
}

func tagNumber(text string) *float64 {
	x, _ := strconv.ParseFloat(text, 64) // the tags are ours
	return &x
}
