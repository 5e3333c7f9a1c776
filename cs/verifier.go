package cs

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A verifier fills in the defaults of a Config and checks it. It keeps only the first fault that it finds.
type verifier struct{ err *ConfigError }

func (v *verifier) refuse(key, format string, args ...any) {
	if v.err == nil {
		v.err = &ConfigError{Key: key, Problem: fmt.Sprintf(format, args...)}
	}
}

// unused refuses a key that is set where it has no meaning.
func (v *verifier) unused(key string, set bool, where string) {
	if set && v.err == nil {
		v.refuse(key, "%s has no meaning %s; leave it out", key, where)
		v.err.Unused = true
	}
}

func (v *verifier) within(key string, n, least, most int) {
	if n < least || n > most {
		v.refuse(key, "%s is %d; give a number from %d to %d", key, n, least, most)
	}
}

// marker gives a marker its default, or else a copy of its own, and checks its length.
func (v *verifier) marker(key string, marker *[]byte, standard string) {
	if len(*marker) == 0 {
		*marker = []byte(standard)
	}
	*marker = bytes.Clone(*marker)
	if n := len(*marker); n < minMarkerOctets || n > maxMarkerOctets {
		v.refuse(key, "%s has %d octets; give %d to %d", key, n, minMarkerOctets, maxMarkerOctets)
	}
}

// choose holds a value to those allowed, of which the first is the default.
func choose[T comparable](v *verifier, key string, value *T, where string, allowed ...T) {
	*value = cmp.Or(*value, allowed[0])
	if !slices.Contains(allowed, *value) {
		v.refuse(key, "%s is %#v, but%s it must be %s", key, *value, where, oneOf(allowed))
	}
}

// oneOf writes values as "a, b or c".
func oneOf[T any](values []T) string {
	words := make([]string, len(values))
	for i, value := range values {
		words[i] = fmt.Sprint(value)
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " or " + words[last]
	}
	return words[0]
}
