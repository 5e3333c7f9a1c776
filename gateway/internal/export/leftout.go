package export

import (
	"fmt"
	"slices"
	"strings"
)

// maxReasons bounds the reasons that are told apart, since their texts may hold a frame's own numbers.
const maxReasons = 8

const otherReasons = "other reasons"

// LeftOut counts the records that could not be written, by reason. The zero value is ready to use.
type LeftOut struct {
	Count   uint64
	Reasons []Reason // in the order in which they first came up
}

// Reason says why some records were left out.
type Reason struct {
	Count uint64 `json:"count"`
	Text  string `json:"reason"`
}

// Add counts one record.
func (l *LeftOut) Add(why error) { l.add(Reason{Count: 1, Text: why.Error()}) }

// Merge adds another count to this one, and returns the reasons that are new to it.
func (l *LeftOut) Merge(other LeftOut) []Reason {
	known := len(l.Reasons)
	for _, reason := range other.Reasons {
		l.add(reason)
	}
	return slices.Clone(l.Reasons[known:])
}

func (l *LeftOut) add(reason Reason) {
	l.Count += reason.Count
	i := slices.IndexFunc(l.Reasons, func(known Reason) bool { return known.Text == reason.Text })
	switch {
	case i >= 0:
		l.Reasons[i].Count += reason.Count
	case len(l.Reasons) < maxReasons:
		l.Reasons = append(l.Reasons, reason)
	case len(l.Reasons) == maxReasons:
		l.Reasons = append(l.Reasons, Reason{Count: reason.Count, Text: otherReasons})
	default:
		l.Reasons[maxReasons].Count += reason.Count
	}
}

// String gives the count and the reason on one line of ASCII, which is safe in an HTTP header.
func (r Reason) String() string { return fmt.Sprintf("%d: %s", r.Count, printable(r.Text)) }

// printable returns a text in printable ASCII.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, strings.ReplaceAll(text, "§", "section "))
}
