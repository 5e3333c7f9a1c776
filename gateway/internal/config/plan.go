package config

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// MaxEntries is the most entries of one section.
const MaxEntries = 256

// Plan is a set of entries that have been checked against one another.
type Plan struct {
	Links   map[string]*Link
	Routes  map[string]*Route
	Outputs map[string]*Output
	SLE     map[string]*SLEInstance
}

// NewPlan checks entries, by section and then by name. An error is a *tree.Error for the first that is wrong.
func NewPlan(entries []Entry) (*Plan, error) {
	p := &Plan{
		Links:   map[string]*Link{},
		Routes:  map[string]*Route{},
		Outputs: map[string]*Output{},
		SLE:     map[string]*SLEInstance{},
	}
	entries = slices.Clone(entries)
	slices.SortFunc(entries, func(a, b Entry) int { return a.Compare(b.ID) })

	counts := map[Section]int{}
	for _, e := range entries {
		counts[e.Section]++
		if err := p.add(e, counts[e.Section]); err != nil {
			return nil, e.Blame(err)
		}
	}
	for _, e := range entries {
		crossCheck := e.Section.kind().crossCheck
		if crossCheck == nil {
			continue
		}
		if err := crossCheck(p, e.Name); err != nil {
			return nil, e.Blame(err)
		}
	}
	if err := p.checkSharedFiles(entries); err != nil {
		return nil, err
	}
	return p, nil
}

// add resolves an entry that brings its section to count entries.
func (p *Plan) add(e Entry, count int) error {
	if err := CheckName(e.Name); err != nil {
		return err
	}
	if count > MaxEntries {
		return tree.Refuse("", "a gateway has at most %d %s; remove some, or run a second gateway",
			MaxEntries, e.Section)
	}
	return e.Section.kind().add(p, e.Name, e.Spec)
}
