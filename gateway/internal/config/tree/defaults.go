package tree

import (
	"fmt"
	"reflect"
)

// Default returns a struct with the values of its default tags. Decode over it, and each key that is given
// replaces its default, even with a zero.
func Default[T any]() T {
	var defaults T
	FillDefaults(&defaults)
	return defaults
}

// FillDefaults gives each field that is zero the value of its default tag, in the struct and the structs within it.
// It is for keys where a zero means the same as no key.
func FillDefaults[T any](into *T) { fillDefaults(reflect.ValueOf(into).Elem()) }

func fillDefaults(v reflect.Value) {
	for _, k := range keysOf(v.Type()) {
		field := v.FieldByIndex(k.index)
		if isMapping(field.Type()) {
			fillDefaults(field)
		}
		text := k.tag.Get("default")
		if text == "" || !field.IsZero() {
			continue
		}
		if err := decode(Node{Text: text}, field, k); err != nil {
			panic(fmt.Sprintf("the default of %s: %v", k.Name, err)) // the tags are part of the program
		}
	}
}
