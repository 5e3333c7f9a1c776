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

// Section is one of the three kinds of thing that can be changed while the gateway runs.
type Section string

// The sections, in the order in which they depend on one another.
const (
	Links   Section = "links"
	Routes  Section = "routes"
	Outputs Section = "outputs"
)

// Sections lists them all.
var Sections = []Section{Links, Routes, Outputs}

// Noun returns the word for one member of the section.
func (s Section) Noun() string { return strings.TrimSuffix(string(s), "s") }

// Limits on what may be configured.
const (
	MaxEntries = 256 // of each section
	maxName    = 64  // characters
)

// ID names a link, route or output.
type ID struct {
	Section Section
	Name    string
}

func (id ID) String() string { return fmt.Sprintf("%s %q", id.Section.Noun(), id.Name) }

// Compare orders by section, then by name.
func (id ID) Compare(o ID) int {
	return cmp.Or(cmp.Compare(slices.Index(Sections, id.Section), slices.Index(Sections, o.Section)), cmp.Compare(id.Name, o.Name))
}

// Entry is a link, route or output as it was written.
type Entry struct {
	ID
	Spec tree.Node
	File string // where it was written, if in a file
}

// Plan is a set of entries that have been checked against one another.
type Plan struct {
	Links   map[string]*Link
	Routes  map[string]*Route
	Outputs map[string]*Output
}

// NewPlan checks entries. An error is an *Error for the first that is wrong.
func NewPlan(entries []Entry) (*Plan, error) {
	p := &Plan{Links: map[string]*Link{}, Routes: map[string]*Route{}, Outputs: map[string]*Output{}}
	entries = slices.Clone(entries)
	slices.SortFunc(entries, func(a, b Entry) int { return a.Compare(b.ID) })
	for _, e := range entries {
		if err := p.add(e); err != nil {
			return nil, e.Blame(err)
		}
	}
	for _, e := range entries {
		if e.Section != Links {
			break
		}
		if err := p.checkReports(p.Links[e.Name]); err != nil {
			return nil, e.Blame(err)
		}
	}
	return p, nil
}

func (p *Plan) add(e Entry) (err error) {
	if err := CheckName(e.Name); err != nil {
		return err
	}
	var count int
	switch e.Section {
	case Links:
		p.Links[e.Name], err = ResolveLink(e.Name, e.Spec)
		count = len(p.Links)
	case Routes:
		p.Routes[e.Name], err = p.resolveRoute(e.Name, e.Spec)
		count = len(p.Routes)
	case Outputs:
		p.Outputs[e.Name], err = p.resolveOutput(e.Name, e.Spec)
		count = len(p.Outputs)
	}
	if count > MaxEntries {
		return tree.Refuse("", "a gateway has at most %d %s; remove some, or run a second gateway", MaxEntries, e.Section)
	}
	return err
}

// Blame turns a fault found in the entry into an *Error with the entry's name, file and line.
func (e Entry) Blame(err error) error {
	located := tree.Locate(e.Spec, err)
	if located.File = e.File; e.Section != "" {
		located.Entry = e.String()
	}
	return located
}

// CheckName refuses a name that could not stand in a URL's path or on one line of a log.
func CheckName(name string) error {
	odd := strings.ContainsFunc(name, func(r rune) bool { return r == '/' || r == utf8.RuneError || !unicode.IsPrint(r) })
	if n := utf8.RuneCountInString(name); odd || n == 0 || n > maxName || name == "." || name == ".." || name != strings.TrimSpace(name) {
		return tree.Refuse("", "a name is 1 to %d printable characters, without / and without spaces at its ends; choose another", maxName)
	}
	return nil
}
