package tree

import (
	"errors"
	"fmt"
	"strings"
)

// Error is a fault in the configuration: its place, cause and cure.
type Error struct {
	File    string
	Line    int
	Entry   string // such as `link "rover"`
	Key     string // a path with dots, such as "channels.2.vcid"
	Problem string
	Unused  bool // the key has no meaning beside the others, which is no fault when a profile brought it
}

func (e *Error) Error() string {
	var parts []string
	switch {
	case e.File != "" && e.Line > 0:
		parts = append(parts, fmt.Sprintf("%s:%d", e.File, e.Line))
	case e.File != "":
		parts = append(parts, e.File)
	case e.Line > 0:
		parts = append(parts, fmt.Sprintf("line %d", e.Line))
	}
	if e.Entry != "" {
		parts = append(parts, e.Entry)
	}
	name := e.Key[strings.LastIndexByte(e.Key, '.')+1:]
	namesItsKey := strings.HasPrefix(e.Problem, name+" ")
	if e.Key != "" && !namesItsKey {
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, clip(e.Problem)), ": ")
}

// clip cuts the middle out of a text that quotes a huge value. The cause is at its start and the cure at its end.
func clip(text string) string {
	const kept = 700
	if len(text) <= 2*kept {
		return text
	}
	return strings.ToValidUTF8(text[:kept]+"…"+text[len(text)-kept:], "")
}

// Refuse returns the error for a key whose value cannot work. The text gives the cause and the cure.
func Refuse(key, format string, args ...any) error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// Unused returns the error for a key that has no meaning beside the other keys.
func Unused(key, why string) error {
	return &Error{Key: key, Problem: fmt.Sprintf("%s has no meaning %s; remove it", key, why), Unused: true}
}

// AsError returns the *Error within err, or a new one with its text.
func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return &Error{Problem: err.Error()}
}

// Under puts an error's key below a parent key. It returns nil for nil.
func Under(parent string, err error) error {
	if err == nil {
		return nil
	}
	e := AsError(err)
	e.Key = strings.Trim(parent+"."+e.Key, ".")
	return e
}

// Locate gives an error the line of its key within n, or of the nearest parent that is there.
func Locate(n Node, err error) *Error {
	e := AsError(err)
	if e.Line != 0 {
		return e
	}
	for step := range strings.SplitSeq(e.Key, ".") {
		child, ok := n.child(step)
		if !ok {
			break
		}
		n = child
	}
	e.Line = n.Line
	return e
}
