package tree

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Error is a fault in the configuration: its place, cause and cure.
type Error struct {
	File    string
	Line    int
	Entry   string // such as `link "rover"`
	Key     string // a path with dots, such as "channels.2.vcid"
	Problem string
	Unused  bool // the key has no meaning for this link, which is no fault when a profile brought it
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
	if e.Key != "" && !strings.HasPrefix(e.Problem, e.Key[strings.LastIndexByte(e.Key, '.')+1:]+" ") {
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

// Unused returns the error for a key that has no meaning on this link.
func Unused(key, why string) error {
	return &Error{Key: key, Problem: fmt.Sprintf("%s has no meaning %s; remove it", key, why), Unused: true}
}

func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return &Error{Problem: err.Error()}
}

// Under puts an error's key below a parent key.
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
	line := n.Line
	for step := range strings.SplitSeq(e.Key, ".") {
		m, ok := n.Get(step)
		if i, err := strconv.Atoi(step); err == nil && n.Shape == List && i >= 0 && i < len(n.Items) {
			m, ok = n.Items[i], true
		}
		if !ok {
			break
		}
		n, line = m, max(m.Line, 0)
	}
	if e.Line == 0 {
		e.Line = line
	}
	return e
}

// Nearest returns the choice that a mistyped word most likely meant, or "".
func Nearest(word string, choices []string) string {
	best, least := "", len(word)/3+2
	for _, c := range choices {
		if d := distance(word, c); d < least {
			best, least = c, d
		}
	}
	return best
}

// distance is Levenshtein's.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range min(len(a), 64) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
