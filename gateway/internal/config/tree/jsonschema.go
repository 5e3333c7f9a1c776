package tree

import (
	"encoding/json"
	"reflect"
	"time"
)

// Schema is the JSON Schema of keys in their plainest spelling. The decoder also takes looser ones.
type Schema struct {
	Type        string            `json:"type"`
	Description string            `json:"description,omitempty"` // the meaning, followed by the default
	Enum        []string          `json:"enum,omitempty"`
	Minimum     *float64          `json:"minimum,omitempty"`
	Maximum     *float64          `json:"maximum,omitempty"`
	MultipleOf  float64           `json:"multipleOf,omitempty"`
	Items       *Schema           `json:"items,omitempty"`
	Properties  map[string]Schema `json:"properties,omitempty"`

	Only []float64 `json:"-"` // the enum of a number

	// For the manual.
	Order   []string `json:"-"` // of the properties
	Meaning string   `json:"-"`
	Default string   `json:"-"` // a value
	Absent  string   `json:"-"` // words, where the default is no one value
}

const typeString = "string"

// MarshalJSON writes Only as the enum.
func (s Schema) MarshalJSON() ([]byte, error) {
	type fields Schema // without this method
	if len(s.Only) == 0 {
		return json.Marshal(fields(s))
	}
	return json.Marshal(struct {
		fields
		Enum []float64 `json:"enum"`
	}{fields(s), s.Only})
}

// SchemaOf describes the keys of a type that Decode reads. A field that is a Node is an object with any keys.
func SchemaOf[T any]() Schema { return schemaOf(reflect.TypeFor[T](), Key{}) }

func schemaOf(t reflect.Type, k Key) Schema {
	s := shapeOf(t, k)
	s.Description = k.Help
	s.Meaning = k.tag.Get("help")
	s.Default = k.tag.Get("default")
	s.Absent = k.tag.Get("absent")
	return s
}

func shapeOf(t reflect.Type, k Key) Schema {
	switch {
	case t.Kind() == reflect.Pointer:
		return shapeOf(t.Elem(), k)
	case isList(t):
		return Schema{Type: "array", Items: new(shapeOf(t.Elem(), k))}
	case isMapping(t):
		return mappingSchema(t)
	case t.Kind() == reflect.String || readsItself(t) || t == reflect.TypeFor[time.Duration]():
		return Schema{Type: typeString, Enum: k.Values}
	case t.Kind() == reflect.Bool:
		return Schema{Type: "boolean"}
	}
	return numberSchema(t, k)
}

func mappingSchema(t reflect.Type) Schema {
	s := Schema{Type: "object", Properties: map[string]Schema{}}
	for _, member := range keysOf(t) {
		s.Properties[member.Name] = schemaOf(t.FieldByIndex(member.index).Type, member)
		s.Order = append(s.Order, member.Name)
	}
	return s
}

func numberSchema(t reflect.Type, k Key) Schema {
	s := Schema{Type: "integer", Only: k.numbers("only")}
	if t.Kind() == reflect.Float64 {
		s.Type = "number"
	}
	if bounds := k.numbers("range"); bounds != nil {
		s.Minimum = &bounds[0]
		s.Maximum = &bounds[1]
	}
	if step := k.numbers("step"); step != nil {
		s.MultipleOf = step[0]
	}
	return s
}
