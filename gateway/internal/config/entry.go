package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

const maxNameLength = 64 // characters

// ID names an entry.
type ID struct {
	Section Section
	Name    string
}

func (id ID) String() string { return fmt.Sprintf("%s %q", id.Section.Words(), id.Name) }

// Compare orders by section, then by name.
func (id ID) Compare(other ID) int {
	bySection := cmp.Compare(slices.Index(Sections, id.Section), slices.Index(Sections, other.Section))
	return cmp.Or(bySection, cmp.Compare(id.Name, other.Name))
}

// Entry is a link, route or output as it was written.
type Entry struct {
	ID
	Spec tree.Node
	File string // where it was written, if in a file
}

// Blame turns a fault found in the entry into a *tree.Error with the entry's name, file and line.
func (e Entry) Blame(err error) error {
	located := tree.Locate(e.Spec, err)
	located.File = e.File
	if e.Section != "" {
		located.Entry = e.String()
	}
	return located
}

// CheckName refuses a name that could not stand in a URL's path or on one line of a log.
func CheckName(name string) error {
	length := utf8.RuneCountInString(name)
	fits := length > 0 && length <= maxNameLength
	isPathStep := name != "." && name != ".." && !strings.Contains(name, "/")
	if fits && isPathStep && name == strings.TrimSpace(name) && !strings.ContainsFunc(name, unprintable) {
		return nil
	}
	return tree.Refuse("", "a name is 1 to %d printable characters, without / and without spaces at its ends; "+
		"choose another", maxNameLength)
}

func unprintable(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) }
