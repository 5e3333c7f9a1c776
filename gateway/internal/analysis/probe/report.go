package probe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Report is what a probe found.
type Report struct {
	Found      bool        `json:"found"`
	Summary    string      `json:"summary"`
	Candidates []Candidate `json:"candidates"` // the likeliest first; more than one where the data cannot decide
}

// Candidate is a set of link keys that gives frames.
type Candidate struct {
	Settings tree.Node  `json:"settings"`
	YAML     string     `json:"yaml"`    // a whole configuration file, with the evidence as comments
	Frames   int        `json:"frames"`  // in the symbols that were examined
	Checked  bool       `json:"checked"` // a code or a CRC has passed
	Evidence []Evidence `json:"evidence"`
}

// Evidence is the reason for one key's value.
type Evidence struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Reason string `json:"reason"`
}

func failure(summary string) *Report { return &Report{Summary: summary, Candidates: []Candidate{}} }

func (p *prober) success(candidates []Candidate) *Report {
	best := &candidates[0]
	side, _ := config.ResolveSide(best.Settings, "") // it has given frames
	r := &Report{
		Found:      true,
		Summary:    fmt.Sprintf("%s decoded as %s", count(best.Frames, "frame"), side),
		Candidates: candidates,
	}
	if !best.Checked {
		r.Summary += "; no code or CRC vouches for them"
	}
	if len(candidates) > 1 {
		r.Summary += fmt.Sprintf("; the data cannot decide between %d candidates, of which this is the likeliest",
			len(candidates))
	}
	for i := range candidates {
		candidates[i].YAML = p.yaml(&candidates[i])
	}
	return r
}

// Text returns the first candidate's configuration, with the others as comments.
func (r *Report) Text() string {
	best := r.Candidates[0]
	var b strings.Builder
	b.WriteString(best.YAML)
	if len(r.Candidates) > 1 {
		b.WriteString("\n# The data cannot decide. The other candidates differ in these keys:\n")
	}
	for i, c := range r.Candidates[1:] {
		fmt.Fprintf(&b, "#   %d. %s (%s)\n", i+2, strings.Join(differences(best, c), ", "), count(c.Frames, "frame"))
	}
	return b.String()
}

// differences lists the keys that would turn one candidate into another.
func differences(from, to Candidate) []string {
	var changes []string
	for _, e := range to.Evidence {
		same := func(other Evidence) bool { return other.Key == e.Key && other.Value == e.Value }
		if !slices.ContainsFunc(from.Evidence, same) {
			changes = append(changes, e.Key+": "+yamlValue(to, e))
		}
	}
	for _, e := range from.Evidence {
		if !to.Settings.Has(e.Key) {
			changes = append(changes, "no "+e.Key)
		}
	}
	return changes
}

// yaml returns a configuration file for a candidate.
func (p *prober) yaml(c *Candidate) string {
	var b strings.Builder
	fmt.Fprintf(&b, "# Found by uslpgw probe: %s in the input examined", count(c.Frames, "frame"))
	if !c.Checked {
		b.WriteString(", with no code or CRC to vouch for them")
	}
	b.WriteString(".\nlinks:\n  main:\n")
	if p.in.Source != "" {
		fmt.Fprintf(&b, "    source: %s\n", quoted(p.in.Source))
	}
	for _, e := range c.Evidence {
		fmt.Fprintf(&b, "    %-28s # %s\n", e.Key+": "+yamlValue(*c, e), e.Reason)
	}
	return b.String()
}

// yamlValue returns a key's value, in quotes if YAML could read it as something else.
func yamlValue(c Candidate, e Evidence) string {
	node, _ := c.Settings.Get(e.Key)
	if node.Shape != tree.Scalar {
		return e.Value
	}
	return node.YAML()
}
