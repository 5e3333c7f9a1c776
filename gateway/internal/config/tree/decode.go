package tree

import (
	"encoding"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// The schema is the tags of this package's structs:
//
//	key     the name in files, in JSON and, with dashes, in flags
//	help    one line for the user
//	values  the words allowed, in any letter case
//	range   the least and greatest number allowed
//
// An embedded struct lends its keys to the outer one. A pointer is nil when its key is absent.

// Key describes one key of the schema.
type Key struct {
	Name, Help string
	Values     []string
	Switch     bool // true or false
	Compound   bool // a list or a mapping

	index []int
	span  string
}

// Keys returns the keys of one of this package's structs.
func Keys[T any]() []Key { return keysOf(reflect.TypeFor[T]()) }

func keysOf(t reflect.Type) (keys []Key) {
	for _, f := range reflect.VisibleFields(t) {
		name, of := f.Tag.Get("key"), f.Type
		if name == "" {
			continue
		}
		if of.Kind() == reflect.Pointer {
			of = of.Elem()
		}
		kind := of.Kind()
		keys = append(keys, Key{Name: name, Help: f.Tag.Get("help"), Values: strings.Fields(f.Tag.Get("values")),
			Switch: kind == reflect.Bool, Compound: (kind == reflect.Slice || kind == reflect.Struct) && !isText(of),
			index: f.Index, span: f.Tag.Get("range")})
	}
	return keys
}

func Names(keys []Key) (all []string) {
	for _, k := range keys {
		all = append(all, k.Name)
	}
	return all
}

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// Decode fills the tagged struct into from a mapping, leaving alone the fields whose keys are absent.
func Decode[T any](n Node, into *T) error { return decode(n, reflect.ValueOf(into).Elem(), Key{}) }

func decode(n Node, v reflect.Value, k Key) error {
	switch {
	case v.Type() == reflect.TypeFor[Node]():
		v.Set(reflect.ValueOf(n))
		return nil
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return decode(n, v.Elem(), k)
	case v.Kind() == reflect.Struct && !isText(v.Type()):
		return decodeStruct(n, v)
	case v.Kind() == reflect.Slice && !isText(v.Type()):
		return decodeList(n, v, k)
	case n.Shape != Scalar:
		return Refuse("", "takes one value, not a list or a mapping%s", k.hint())
	case n.Text == "":
		return Refuse("", "has no value; give it one or remove it%s", k.hint())
	}
	return decodeScalar(n.Text, v, k)
}

func (k Key) hint() string {
	switch {
	case len(k.Values) > 0:
		return " (" + strings.Join(k.Values, ", ") + ")"
	case k.Help != "":
		return " (" + k.Help + ")"
	}
	return ""
}

func decodeStruct(n Node, v reflect.Value) error {
	keys := keysOf(v.Type())
	if n.Shape == List || n.Text != "" {
		return Refuse("", "must be a mapping, such as {%s: ...}; is a space missing after a colon?", keys[0].Name)
	}
	for _, m := range n.Items {
		i := slices.IndexFunc(keys, func(k Key) bool { return k.Name == m.Key })
		if i < 0 {
			return unknownKey(m, Names(keys))
		}
		if err := decode(m, v.FieldByIndex(keys[i].index), keys[i]); err != nil {
			return Under(m.Key, err)
		}
	}
	return nil
}

func unknownKey(m Node, known []string) error {
	e := &Error{Line: m.Line, Problem: "there is no key " + strconv.Quote(m.Key) + "; "}
	if guess := Nearest(strings.ToLower(m.Key), known); guess != "" {
		e.Problem += "did you mean " + guess + "?"
	} else {
		e.Problem += "the keys here are " + strings.Join(known, ", ")
	}
	return e
}

// AsList reads a lone mapping as a list of one, and text as a list with commas between.
func (n Node) AsList() []Node {
	items := n.Items
	switch n.Shape {
	case Mapping:
		items = []Node{n}
	case Scalar:
		for text := range strings.SplitSeq(n.Text, ",") {
			items = append(items, Node{Text: strings.TrimSpace(text)})
		}
	}
	return items
}

func decodeList(n Node, v reflect.Value, k Key) error {
	items := n.AsList()
	if n.Shape == Scalar && n.Text == "" && v.Type().Elem().Kind() == reflect.Struct { // its entries are commented out
		items = nil
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decode(item, v.Index(i), k); err != nil && n.Shape == List {
			return Under(strconv.Itoa(i), err)
		} else if err != nil {
			return err
		}
	}
	return nil
}
