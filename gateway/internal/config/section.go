package config

import (
	"slices"
	"sync"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Section is a kind of entry, named as in a file and in REST's paths.
type Section string

// The sections.
const (
	Links   Section = "links"
	Routes  Section = "routes"
	Outputs Section = "outputs"
	SLE     Section = "sle"
)

// entryKind is all that this package knows of one section. A new section is a row of entryKinds and a map in Plan.
type entryKind struct {
	section Section
	noun    string // for one entry, in the names of metrics and schemas
	words   string // for one entry, in a sentence
	schema  func() tree.Schema

	// add resolves an entry and puts it in the plan, which already has the entries of the sections before.
	add func(p *Plan, name string, spec tree.Node) error

	// These three may be nil.
	crossCheck func(p *Plan, name string) error // runs once the plan has every entry
	uses       func(p *Plan, name string) []Use
	describe   func(p *Plan, name string) []string
}

// entryKinds is in the order in which the sections depend on one another.
var entryKinds = []entryKind{
	{
		section:    Links,
		noun:       "link",
		words:      "link",
		schema:     linkSchema,
		add:        (*Plan).addLink,
		crossCheck: (*Plan).crossCheckLink,
		uses:       (*Plan).linkUses,
		describe:   (*Plan).describeLink,
	},
	{
		section:  Routes,
		noun:     "route",
		words:    "route",
		schema:   sync.OnceValue(tree.SchemaOf[Route]),
		add:      (*Plan).addRoute,
		describe: (*Plan).describeRoute,
	},
	{
		section:  Outputs,
		noun:     "output",
		words:    "output",
		schema:   sync.OnceValue(tree.SchemaOf[Output]),
		add:      (*Plan).addOutput,
		uses:     (*Plan).outputUses,
		describe: (*Plan).describeOutput,
	},
	{
		section:  SLE,
		noun:     "sle",
		words:    "SLE instance",
		schema:   sync.OnceValue(tree.SchemaOf[SLEInstance]),
		add:      (*Plan).addSLE,
		describe: (*Plan).describeSLE,
	},
}

// Sections lists them all, each after those that it depends on.
var Sections = func() []Section {
	var all []Section
	for _, k := range entryKinds {
		all = append(all, k.section)
	}
	return all
}()

// kind returns the section's row. A section that only a later release knows may be in the store; it has no keys,
// and a plan leaves its entries out.
func (s Section) kind() entryKind {
	if i := slices.Index(Sections, s); i >= 0 {
		return entryKinds[i]
	}
	return entryKind{
		noun:   string(s),
		words:  string(s),
		schema: tree.SchemaOf[struct{}],
		add:    func(*Plan, string, tree.Node) error { return nil },
	}
}

// Noun returns the word for one entry of the section.
func (s Section) Noun() string { return s.kind().noun }

// Words is Noun for a sentence.
func (s Section) Words() string { return s.kind().words }

// Schema describes the keys of one entry of the section. The result is shared, and is not to be changed.
func (s Section) Schema() tree.Schema { return s.kind().schema() }
