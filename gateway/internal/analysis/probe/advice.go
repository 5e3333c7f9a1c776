package probe

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/sdr"
)

// Advice says what to change on a link that gets no frames.
type Advice struct {
	Text     string      `json:"text"`
	Settings config.Node `json:"settings"` // all the keys that describe the signal, not only those that differ
}

// ownMarkers returns the keys of a running link that a probe cannot find for itself: a mission's own markers.
func ownMarkers(side *config.Side) config.Node {
	keys := config.Map()
	if side.Marker != nil {
		keys = keys.With(config.Value("marker", fmt.Sprintf("%X", []byte(side.Marker))))
	}
	if side.CSM != nil {
		keys = keys.With(config.Value("csm", fmt.Sprintf("%X", []byte(side.CSM))))
	}
	return keys
}

// RunOnLink probes octets that a link has received. Its own markers are tried only if the standard ones lead nowhere.
func RunOnLink(ctx context.Context, side *config.Side, octets []byte) (*Report, error) {
	in := Input{Data: Octets(octets), Format: side.Format}
	if side.Format.Framed() {
		in.Hints = config.Map(config.Value("format", string(side.Format)))
	}
	report, err := Run(ctx, in)
	if in.Hints = ownMarkers(side); err != nil || report.Found || len(in.Hints.Items) == 0 {
		return report, err
	}
	if again, err := Run(ctx, in); err != nil || again.Found {
		return again, err
	}
	return report, nil
}

// Advise compares a link's parameters with the likeliest candidate's. It returns nil if there is nothing to change.
func (r *Report) Advise(side *config.Side) *Advice {
	if !r.Found {
		return nil
	}
	best := r.Candidates[0]
	found, _ := config.ResolveSide(best.Settings, "") // it has given frames
	now, then, own := facts(side), facts(found), facts(asGiven(side))
	var set, remove []string
	for i, fact := range then {
		switch {
		case fact == now[i], fact.Key == "scid" && accepts(side, found), fact.Key == "modulation" && covers(side.CS.Modulation, found.CS.Modulation):
		case best.Settings.Has(fact.Key):
			m, _ := best.Settings.Get(fact.Key)
			set = append(set, fact.Key+": "+valueOf(m))
		case own[i].Value != "":
			remove = append(remove, fact.Key)
		}
	}
	var steps []string
	if len(set) > 0 {
		steps = append(steps, "set "+strings.Join(set, ", "))
	}
	if len(remove) > 0 {
		steps = append(steps, "leave out "+strings.Join(remove, ", "))
	}
	if len(steps) == 0 {
		return nil
	}
	a := &Advice{Settings: best.Settings, Text: fmt.Sprintf("%s; the recent input then gives %s", strings.Join(steps, ", and "), count(best.Frames, "frame"))}
	if !best.Checked {
		a.Text += ", which no code or CRC vouches for"
	}
	if len(r.Candidates) > 1 {
		a.Text += fmt.Sprintf(" (the likeliest of %d candidates)", len(r.Candidates))
	}
	return a
}

// asGiven returns the side without the defaults of its coding.
func asGiven(s *config.Side) *config.Side {
	given := *s
	given.CS = cs.Config{Modulation: s.Modulation, Conv: s.Conv, Convention: s.Convention, Marker: s.Marker, CSM: s.CSM, Blocks: s.CS.Blocks,
		Coding: codingOf(s.BlockCode)}
	return &given
}

// covers says whether a receiver for one modulation resolves the ambiguities of another too.
func covers(wide, narrow cs.Modulation) bool {
	order := []cs.Modulation{cs.BPSK, cs.QPSK, cs.OQPSK}
	return narrow != cs.Biphase && slices.Index(order, wide) >= slices.Index(order, narrow)
}

func accepts(side, found *config.Side) bool {
	return len(side.SCID) == 0 || len(found.SCID) > 0 && !slices.ContainsFunc(found.SCID, func(id uint16) bool { return !slices.Contains(side.SCID, id) })
}

// facts lists the values, defaults applied, of the keys that decide whether frames come. One that has no meaning is "".
func facts(s *config.Side) (all []Evidence) {
	add := func(key, value string) {
		if value == "0" || value == "[]" {
			value = ""
		}
		all = append(all, Evidence{Key: key, Value: value})
	}
	c := s.CS
	add("format", strings.Replace(text(s.Format), text(sdr.C64), text(sdr.F32), 1))
	add("modulation", text(c.Modulation))
	add("conv", text(c.Conv))
	add("convention", text(c.Convention))
	add("nrzm", text(c.NRZM))
	add("mode", text(c.Mode))
	add("marker", fmt.Sprintf("%X", c.Marker))
	add("csm", fmt.Sprintf("%X", c.CSM))
	add("blocks", blocksText(c.Blocks))
	add("code", text(c.Code))
	add("code_rate", text(c.CodeRate))
	add("code_bits", text(c.CodeBits))
	add("codewords", text(c.Codewords))
	add("interleave", text(c.Interleave))
	add("basis", text(c.Basis))
	add("randomizer", text(c.Randomizer))
	add("protocol", text(s.Protocol))
	add("frame_length", text(s.FrameLength))
	add("fecf", text(s.FECF))
	add("scid", text(s.SCID))
	add("header_check", map[bool]string{true: "true"}[s.HeaderCheck])
	return all
}
