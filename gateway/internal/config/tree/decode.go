package tree

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Decode fills a tagged struct from a mapping. It leaves alone the fields whose keys are absent.
// The error is that of the first wrong key, in the order in which they were written.
func Decode[T any](n Node, into *T) error { return decode(n, reflect.ValueOf(into).Elem(), Key{}) }

func decode(n Node, v reflect.Value, k Key) error {
	switch {
	case v.Type() == reflect.TypeFor[Node]():
		v.Set(reflect.ValueOf(n))
		return nil
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return decode(n, v.Elem(), k)
	case isMapping(v.Type()):
		return decodeStruct(n, v)
	case isList(v.Type()):
		return decodeList(n, v, k)
	case n.Shape != Scalar:
		return Refuse("", "takes one value, not a list or a mapping%s", k.hint())
	case n.Text == "":
		return Refuse("", "has no value; give it one or remove it%s", k.hint())
	}
	return decodeScalar(n.Text, v, k)
}

func decodeStruct(n Node, v reflect.Value) error {
	keys := keysOf(v.Type())
	if n.Shape == List || n.Text != "" {
		return Refuse("", "must be a mapping, such as {%s: ...}; is a space missing after a colon?", keys[0].Name)
	}
	for _, member := range n.Items {
		i := slices.IndexFunc(keys, func(k Key) bool { return k.Name == member.Key })
		if i < 0 {
			return UnknownKey(member, namesOf(keys))
		}
		if err := decode(member, v.FieldByIndex(keys[i].index), keys[i]); err != nil {
			return Under(member.Key, err)
		}
	}
	return nil
}

// UnknownKey returns the error for a member of a mapping whose key is none of those known.
func UnknownKey(member Node, known []string) error {
	cure := "the keys here are " + strings.Join(known, ", ")
	if guess := Nearest(strings.ToLower(member.Key), known); guess != "" {
		cure = "did you mean " + guess + "?"
	}
	return &Error{Line: member.Line, Problem: fmt.Sprintf("there is no key %q; %s", member.Key, cure)}
}

func decodeList(n Node, v reflect.Value, k Key) error {
	items := n.AsList()
	allCommentedOut := n.Shape == Scalar && n.Text == "" && v.Type().Elem().Kind() == reflect.Struct
	if allCommentedOut {
		items = nil
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		err := decode(item, v.Index(i), k)
		if err == nil {
			continue
		}
		if n.Shape == List {
			return Under(strconv.Itoa(i), err)
		}
		return err
	}
	return nil
}
