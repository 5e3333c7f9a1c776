package tree

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
)

func decodeScalar(text string, v reflect.Value, k Key) error {
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		d, err := ParseDuration(text)
		v.SetInt(int64(d))
		return err
	case v.Kind() == reflect.String:
		word, err := k.choose(text)
		v.SetString(word)
		return err
	case v.Kind() == reflect.Bool:
		on, err := parseSwitch(text)
		v.SetBool(on)
		return err
	}
	return decodeNumber(text, v, k)
}

func (k Key) choose(text string) (string, error) {
	if len(k.Values) == 0 {
		return text, nil
	}
	if word := strings.ToLower(strings.ReplaceAll(text, " ", "")); slices.Contains(k.Values, word) {
		return word, nil
	}
	return "", fmt.Errorf("%q is not a choice; use one of %s", text, strings.Join(k.Values, ", "))
}

func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}
