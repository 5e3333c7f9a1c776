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
	Found      bool        `json:"found"`                // settings that the probe stands by
	Confidence Confidence  `json:"confidence,omitempty"` // of the first candidate or guess
	Summary    string      `json:"summary"`
	Candidates []Candidate `json:"candidates"`        // the likeliest first; more than one where the data cannot decide
	Guesses    []Candidate `json:"guesses,omitempty"` // in place of the candidates, where the probe is unsure
}

// Confidence says how sure the probe is of some settings.
type Confidence string

// The degrees of confidence.
const (
	Certain Confidence = "certain" // a code, a CRC or the packets bear the settings out, and nothing is in doubt
	Likely  Confidence = "likely"  // they are the best by a clear lead, but something is left unproven
	Unsure  Confidence = "unsure"  // they may well give wrong frames or packets
)

// Candidate is a set of link keys that gives frames.
type Candidate struct {
	Settings tree.Node  `json:"settings"`
	YAML     string     `json:"yaml"`    // a whole configuration file, with the evidence as comments
	Frames   int        `json:"frames"`  // in the symbols that were examined
	Checked  bool       `json:"checked"` // a code or a CRC has passed
	Evidence []Evidence `json:"evidence"`

	Confidence Confidence `json:"confidence"`
	Doubts     []string   `json:"doubts"` // what the data leaves open, and the hint that would decide it
}

// Evidence is the reason for one key's value.
type Evidence struct {
	Key    string `json:"key"`
	Value  string `json:"value"`
	Reason string `json:"reason"`
}

func failure(summary string) *Report { return &Report{Summary: summary, Candidates: []Candidate{}} }

// report gives candidates as found, or as guesses if the probe is unsure of the first.
func (p *prober) report(candidates []Candidate) *Report {
	best := &candidates[0]
	side, _ := config.ResolveSide(best.Settings, "") // it has given frames
	r := &Report{
		Found:      true,
		Confidence: best.Confidence,
		Summary:    fmt.Sprintf("%s decoded as %s", count(best.Frames, "frame"), side),
		Candidates: candidates,
	}
	if !best.Checked {
		r.Summary += "; no code or CRC vouches for them"
	}
	r.Summary += "; confidence: " + string(best.Confidence)
	if best.Confidence == Unsure {
		r = failure(fmt.Sprintf("unsure: %s; the best guess is %s as %s",
			best.Doubts[0], count(best.Frames, "frame"), side))
		r.Confidence = Unsure
		r.Guesses = candidates
	}
	for i := range candidates {
		candidates[i].YAML = p.yaml(&candidates[i])
	}
	return r
}

// Text returns the configuration of the first candidate or guess, with the others as comments. It is empty if there
// are none.
func (r *Report) Text() string {
	candidates := slices.Concat(r.Candidates, r.Guesses)
	if len(candidates) == 0 {
		return ""
	}
	best := candidates[0]
	var b strings.Builder
	b.WriteString(best.YAML)
	if len(candidates) > 1 {
		b.WriteString("\n# The data cannot decide. The other candidates differ in these keys:\n")
	}
	for i, c := range candidates[1:] {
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
	verb := "Found"
	if c.Confidence == Unsure {
		verb = "Guessed"
	}
	fmt.Fprintf(&b, "# %s by uslpgw probe: %s in the input examined", verb, count(c.Frames, "frame"))
	if !c.Checked {
		b.WriteString(", with no code or CRC to vouch for them")
	}
	fmt.Fprintf(&b, ".\n# Confidence: %s.\n", c.Confidence)
	for _, doubt := range c.Doubts {
		fmt.Fprintf(&b, "#   - %s\n", doubt)
	}
	b.WriteString("links:\n  main:\n")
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
