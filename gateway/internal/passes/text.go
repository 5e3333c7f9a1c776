package passes

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"
)

const (
	timeLayout = "2006-01-02T15:04:05.000Z"
	gapsShown  = 10
)

// Line puts a pass in one line.
func (s *Summary) Line() string {
	return fmt.Sprintf("pass %d: %s to %s (%v), %s", s.ID, s.Start.Format(timeLayout), s.End.Format(timeLayout),
		s.End.Sub(s.Start).Round(time.Millisecond), s.text())
}

func (t Totals) text() string {
	text := fmt.Sprintf("%s, %s, %d lost", plural(t.Frames, "frame"), plural(t.Packets, "packet"), t.LostFrames)
	if t.GapCount > 0 {
		text += " in " + plural(t.GapCount, "gap")
	}
	return text
}

func plural(n uint64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (c ChannelID) text() string { return fmt.Sprintf("SCID %d, VCID %d, %s", c.SCID, c.VCID, c.QoS) }

// Print writes the report for a person to read.
func (p *Pass) Print(w io.Writer) {
	fmt.Fprintln(w, p.Line())
	if low, high, ok := p.History.esN0Range(); ok {
		fmt.Fprintf(w, "  Es/N0: %.1f to %.1f dB\n", low, high)
	}
	if failed := p.Failures.text(); failed != "" {
		fmt.Fprintf(w, "  failed: %s\n", failed)
	}
	for _, c := range p.Channels {
		fmt.Fprintf(w, "  %s: %s\n", c.ChannelID.text(), c.Totals.text())
	}
	for _, g := range p.Gaps[:min(len(p.Gaps), gapsShown)] {
		fmt.Fprintf(w, "  gap: %s to %s, %s: %d lost\n",
			g.Since.Format(timeLayout), g.Until.Format(timeLayout), g.text(), g.Lost)
	}
	if len(p.Gaps) > gapsShown {
		fmt.Fprintf(w, "  and more gaps until %s\n", p.Gaps[len(p.Gaps)-1].Until.Format(timeLayout))
	}
}

func (h History) esN0Range() (low, high float64, ok bool) {
	low = math.Inf(1)
	high = math.Inf(-1)
	for _, p := range h.Points {
		if p.EsN0 != nil {
			low = min(low, *p.EsN0)
			high = max(high, *p.EsN0)
		}
	}
	return low, high, low <= high
}

func (f Failures) text() string {
	var parts []string
	add := func(name string, n uint64) {
		if n > 0 {
			parts = append(parts, fmt.Sprint(name, " ", n))
		}
	}
	add("code_failed", f.CodeFailed)
	add("crc_failed", f.CRCFailed)
	add("implausible", f.Implausible)
	add("other_spacecraft", f.OtherSpacecraft)
	add("cut", f.Cut)
	add("malformed", f.Malformed)
	add("security", f.Security)
	return strings.Join(parts, ", ")
}
