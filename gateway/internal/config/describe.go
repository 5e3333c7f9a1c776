package config

import (
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
)

// String says what the side comes to once its profile and the defaults are applied.
func (s *Side) String() string {
	parts := []string{fmt.Sprintf("%s frames of up to %d octets", s.Protocol, s.MaxFrameLength)}
	if s.FrameLength > 0 {
		parts[0] = fmt.Sprintf("%s frames of %d octets", s.Protocol, s.FrameLength)
	}
	say := func(when bool, format string, args ...any) {
		if when {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	c, coded := s.CS, !s.Format.Framed()
	say(true, "fecf %s", s.FECF)
	say(len(s.SCID) > 0, "scid %s", strings.Trim(fmt.Sprint(s.SCID), "[]"))
	say(coded, "mode %s, marker %X, randomizer %s", c.Mode, c.Marker, c.Randomizer)
	say(coded && len(c.Blocks) == 0, "code %s", c.Code)
	say(len(c.Blocks) > 0, "%d codes", len(c.Blocks))
	say(c.Code == cs.CodeRS223 || c.Code == cs.CodeRS239, "interleave %d, basis %s", c.Interleave, c.Basis)
	say(c.Code == cs.CodeTurbo || c.Code == cs.CodeLDPC, "code_rate %s, code_bits %d", c.CodeRate, c.CodeBits)
	say(coded && c.Conv != cs.RateNone, "conv %s, convention %s", c.Conv, c.Convention)
	say(c.NRZM, "nrzm")
	say(coded, "modulation %s", c.Modulation)
	say(true, "format %s", s.Format)
	return strings.Join(parts, ", ")
}
