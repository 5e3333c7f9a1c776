package combine

import (
	"fmt"
	"math"
	"slices"
)

// State says what a source is to the link.
type State string

// The states.
const (
	Waiting         State = "waiting"
	Searching       State = "searching"
	Combined        State = "combined"
	Alone           State = "alone"
	Faded           State = "faded"
	Copy            State = "copy"
	Excluded        State = "excluded"
	Late            State = "late"
	Silent          State = "silent"
	Noise           State = "noise"
	Unrelated       State = "unrelated"
	OtherSpacecraft State = "other_spacecraft"
)

// States lists every state.
var States = []State{
	Waiting, Searching, Combined, Alone, Faded, Copy, Excluded, Late, Silent, Noise, Unrelated, OtherSpacecraft,
}

var stateTexts = map[State]string{
	Waiting:         "it is giving no symbols",
	Searching:       "its delay is being searched for",
	Combined:        "it is summed with the others",
	Alone:           "it is passed on by itself",
	Faded:           "it agreed with the others, and now does not",
	Copy:            "it has the same noise as another source, so it adds nothing",
	Excluded:        "another source gives as many frames without it",
	Late:            "it is further from the others in time than combine_wait allows; raise that",
	Silent:          "its symbols are all zero, all the same, or not numbers",
	Noise:           "it is noise, too weak to be lined up, or further off than combine_delay allows",
	Unrelated:       "it has another signal, or is further off than combine_delay allows",
	OtherSpacecraft: "its frames are of another spacecraft",
}

// SourceStatus says what one source gives to the sum.
type SourceStatus struct {
	Source string `json:"source"`
	State  State  `json:"state"` // once it has ended, the one that it was in for longest
	Text   string `json:"text"`
	Ended  bool   `json:"ended"`

	// These compare it with the first source that is lined up with the output. They are nil unless it is lined up too.
	Delay        *float64 `json:"delay"`         // seconds by which its symbols come later
	DelaySymbols *int64   `json:"delay_symbols"` // how many more symbols it has before the same one
	Inverted     bool     `json:"inverted"`
	Rotated      bool     `json:"rotated"` // its rails are swapped, or one is complemented or late

	Share     float64  `json:"share"`      // of the signal-to-noise ratio of the sum, from 0 to 1
	MeanShare float64  `json:"mean_share"` // the same, over all symbols that had a signal
	EsN0      *float64 `json:"esn0"`       // in dB; nil where it cannot be told
	Symbols   uint64   `json:"symbols"`
	Slips     uint64   `json:"slips"` // and flips, that were followed
	Gaps      uint64   `json:"gaps"`
}

// Summary puts the status in one line.
func (s SourceStatus) Summary() string {
	text := fmt.Sprintf("%s: %s", s.Source, s.State)
	if s.DelaySymbols != nil {
		text += fmt.Sprintf(", delay %d symbols", *s.DelaySymbols)
	}
	if s.Delay != nil {
		text += fmt.Sprintf(" (%.4g s)", *s.Delay)
	}
	if s.Inverted {
		text += ", inverted"
	}
	if s.Rotated {
		text += ", rotated"
	}
	if s.Slips > 0 {
		text += fmt.Sprintf(", slips %d", s.Slips)
	}
	text += fmt.Sprintf(", share %.0f%%", 100*s.MeanShare)
	if s.State != Combined && s.State != Alone {
		text += "; " + s.Text
	}
	return text
}

// report is what the status of a source is made from.
type report struct {
	state     State
	since     int64 // the position from which it has been in that state
	announced State
	spent     map[State]int64 // symbols in each state

	share   float64
	shares  float64 // summed over Combiner.usefulSymbols
	symbols uint64
	gaps    uint64
	trouble string // why it has no peer
}

func newReport() report { return report{state: Waiting, announced: Waiting, spent: map[State]int64{}} }

// reportStep notes what each source was in a step. A state is announced once it has lasted, so bursts make no events.
func (c *Combiner) reportStep(st *step) {
	n := st.end - c.at
	used := c.lead.used(make([]*source, 0, maxSources))
	total := c.lead.snr()
	var useful int64
	if c.lead.showsSignal() || c.lead.first().record.lastGood > c.at-c.size.frame || len(c.groups) == 1 {
		useful = n
	}
	c.usefulSymbols += useful
	for _, s := range c.sources {
		r := &s.report
		r.share = 0
		if slices.Contains(used, s) && s.head() > c.at {
			r.share = s.quality.snr() / total
		}
		r.shares += r.share * float64(useful)
		if state := c.stateOf(s); state != r.state {
			r.state = state
			r.since = c.at
		}
		r.spent[r.state] += n
	}
	for _, s := range c.sources {
		if st.end-s.report.since > max(4*c.size.frame, min(c.size.second, 1<<18)) && s.report.state != Waiting {
			c.announce(s)
		}
	}
}

// reportAbsences notes the live sources that have stopped, which no step may follow.
func (c *Combiner) reportAbsences() {
	for _, s := range c.sources {
		quiet := len(s.arrivals) > 0 && s.arrivedBy(c.pace.now.Add(-c.pace.wait-quietTime)) == s.head()
		if (quiet || s.absent && !s.connected) && s.head() <= c.at && !s.ended {
			s.report.state = Waiting
			s.report.share = 0
			c.announce(s)
		}
	}
}

func (c *Combiner) announce(s *source) {
	if r := &s.report; r.state != r.announced && r.state != Searching {
		r.announced = r.state
		c.out.SourceChanged(c.statusOf(s, r.state))
	}
}

func (c *Combiner) stateOf(s *source) State {
	g := c.groupOf(s)
	switch {
	case s.late && !s.absent && g != c.lead:
		return Late
	case s.head() <= c.at && g.family() != c.lead.family() && g.hasInputSince(c.pace.now.Add(-c.pace.wait)):
		return s.report.state // a stranger is not waited for, so it is often between two messages
	case s.head() <= c.at || s.tail() > c.at:
		return Waiting
	case s.view.stuck:
		return Silent
	case s.quality.copyOf != nil:
		return Copy
	case g.first().record.isForeign():
		return OtherSpacecraft
	case g == c.lead && g.sums():
		return Combined
	case g == c.lead && c.isTriedInVain(g):
		return Noise
	case g == c.lead && (g.alone == nil || g.alone == s):
		return Alone
	case g == c.lead:
		return Excluded
	case g.family() == c.lead.family():
		return Faded
	}
	return c.stateOfStranger(g)
}

// hasFrames reports whether trials have lately had frames of a source.
func (c *Combiner) hasFrames(s *source) bool {
	return max(s.record.lastGood, s.record.lastRepeat) > c.at-2*trustedFrames*c.size.frame
}

// isTriedInVain reports whether a group is under trial, and has neither frames nor any sign of a signal.
func (c *Combiner) isTriedInVain(g *group) bool {
	s := g.first()
	return s.position(s.trial.next) > c.at && !c.hasFrames(s) && !s.quality.showsSignal() && !g.showsSignal()
}

func (c *Combiner) stateOfStranger(g *group) State {
	s := g.first()
	hasFrames := c.hasFrames(s)
	switch {
	case hasFrames && s.record.differsFrom(&c.lead.first().record):
		return OtherSpacecraft
	case !c.pair(s, c.lead.first()).schedule.failed:
		return Searching
	case hasFrames || g.sums():
		return Unrelated
	}
	return Noise
}

// Status returns that of each source, in their order.
func (c *Combiner) Status() []SourceStatus {
	all := make([]SourceStatus, len(c.sources))
	for i, s := range c.sources {
		state := s.report.state
		if c.Drained(i) {
			state = s.report.usualState(s.record.lastGood != never)
		}
		all[i] = c.statusOf(s, state)
	}
	return all
}

// usualState is the one that a source spent most symbols in. One that was ever of use is not called by what it was
// between bursts, or after another had ended.
func (r *report) usualState(gaveFrames bool) State {
	const fraction = 100
	var total int64
	usual := Waiting
	for _, state := range States[1:] {
		total += r.spent[state]
		if r.spent[state] > 0 && (usual == Waiting || r.spent[state] > r.spent[usual]) {
			usual = state
		}
	}
	betweenSignals := slices.Contains([]State{Alone, Faded, Silent, Noise, Searching}, usual)
	switch {
	case betweenSignals && r.spent[Copy] > max(r.spent[Combined], total/fraction):
		return Copy
	case betweenSignals && r.spent[Combined] > total/fraction:
		return Combined
	case usual == Noise && gaveFrames && r.spent[Alone] > 0:
		return Alone
	case usual == Noise && r.spent[Unrelated] > total/fraction:
		return Unrelated
	}
	return usual
}

func (c *Combiner) statusOf(s *source, state State) SourceStatus {
	r := &s.report
	status := SourceStatus{
		Source:    s.Name,
		State:     state,
		Text:      stateTexts[state],
		Ended:     s.ended,
		Share:     r.share,
		MeanShare: ratio(r.shares, float64(c.usefulSymbols)),
		Symbols:   r.symbols,
		Slips:     s.slips,
		Gaps:      r.gaps,
	}
	if state == Waiting && r.trouble != "" {
		status.Text = r.trouble
	}
	if c.Drained(s.number) {
		status.Share = status.MeanShare
	}
	if (state == Combined || state == Alone) && !s.quality.hard() && !c.Drained(s.number) {
		status.EsN0 = new(10 * math.Log10(s.quality.snr()/2))
	}
	if s.family == c.lead.family() && s.end > 0 && state != Unrelated {
		c.describeDelay(&status, s, c.familyOf(s.family)[0])
	}
	return status
}

func (c *Combiner) describeDelay(status *SourceStatus, s, first *source) {
	relative := s.moved(first.inverse())
	status.DelaySymbols = new(relative.delay())
	status.Rotated = !relative.isPlain()
	status.Inverted = relative.inverted[0] && relative.inverted[1]
	latest := min(s.head(), first.head()) - 1
	ours := s.arrivalOf(latest)
	theirs := first.arrivalOf(latest)
	switch {
	case !ours.IsZero() && !theirs.IsZero():
		status.Delay = new(ours.Sub(theirs).Seconds())
	case c.config.SymbolRate > 0 && !c.pace.live:
		status.Delay = new(float64(relative.delay()) / c.config.SymbolRate)
	}
}
