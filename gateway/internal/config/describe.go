package config

import (
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
)

// Describe returns the lines in which uslpgw check gives an entry's settings, with the defaults filled in.
// Each is to follow the entry's name.
func (p *Plan) Describe(id ID) []string {
	if describe := id.Section.kind().describe; describe != nil {
		return describe(p, id.Name)
	}
	return nil
}

func (p *Plan) describeLink(name string) []string {
	l := p.Links[name]
	lines := []string{"receives " + l.Receive.String()}
	lines = append(lines, l.describeCombining()...)
	if l.Transmit != nil {
		lines = append(lines, "sends "+l.Transmit.String())
	}
	return append(lines, l.describeSecurity()...)
}

func (p *Plan) describeOutput(name string) []string {
	o := p.Outputs[name]
	return []string{fmt.Sprintf("sends %s to %s, format %s", o.Emit, o.To, o.Format)}
}

// String gives the side's settings, with its profile and the defaults applied.
func (s *Side) String() string {
	var b strings.Builder
	if s.FrameLength > 0 {
		fmt.Fprintf(&b, "%s frames of %d octets", s.Protocol, s.FrameLength)
	} else {
		fmt.Fprintf(&b, "%s frames of up to %d octets", s.Protocol, s.MaxFrameLength)
	}
	fmt.Fprintf(&b, ", fecf %s", s.FECF)
	if len(s.SCID) > 0 {
		fmt.Fprintf(&b, ", scid %s", strings.Trim(fmt.Sprint(s.SCID), "[]"))
	}
	if !s.Format.Framed() {
		describeCoding(&b, &s.CS)
	}
	fmt.Fprintf(&b, ", format %s", s.Format)
	return b.String()
}

func describeCoding(b *strings.Builder, c *cs.Config) {
	fmt.Fprintf(b, ", mode %s, marker %X, randomizer %s", c.Mode, c.Marker, c.Randomizer)
	if c.Randomize != cs.RandomizeCodeblock {
		fmt.Fprintf(b, ", randomize %s", c.Randomize)
	}
	if len(c.Blocks) > 0 {
		fmt.Fprintf(b, ", %d codes", len(c.Blocks))
	} else {
		fmt.Fprintf(b, ", code %s", c.Code)
	}
	if c.Interleave > 0 {
		fmt.Fprintf(b, ", interleave %d, basis %s", c.Interleave, c.Basis)
	}
	if c.CodeBits > 0 {
		fmt.Fprintf(b, ", code_rate %s, code_bits %d", c.CodeRate, c.CodeBits)
	}
	if c.Conv != cs.RateNone {
		fmt.Fprintf(b, ", conv %s, convention %s", c.Conv, c.Convention)
	}
	switch {
	case c.NRZM:
		b.WriteString(", nrzm")
	case c.NRZS:
		b.WriteString(", nrzs")
	case c.DQPSK:
		b.WriteString(", dqpsk")
	}
	if c.PerRail != cs.PerRailNone {
		fmt.Fprintf(b, ", per_rail %s", c.PerRail)
	}
	fmt.Fprintf(b, ", modulation %s", c.Modulation)
}
