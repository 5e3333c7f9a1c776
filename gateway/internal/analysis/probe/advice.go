package probe

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Advice says what to change on a link that gets no frames.
type Advice struct {
	Text     string    `json:"text"`
	Settings tree.Node `json:"settings"` // all the keys that describe the signal, not only those that differ
}

// RunOnLink probes octets that a link has received.
// The link's own markers are tried only if the standard ones give no frames.
func RunOnLink(ctx context.Context, side *config.Side, octets []byte) (*Report, error) {
	in := Input{Data: Octets(octets), Format: side.Format}
	if side.Format.Framed() {
		in.Hints = tree.Map(tree.Value("format", string(side.Format)))
	}
	report, err := Run(ctx, in)
	if err != nil || report.Found {
		return report, err
	}
	in.Hints = ownMarkers(side)
	if len(in.Hints.Items) == 0 {
		return report, nil
	}
	withOwnMarkers, err := Run(ctx, in)
	if err != nil || withOwnMarkers.Found {
		return withOwnMarkers, err
	}
	return report, nil
}

// ownMarkers returns the keys of a running link that a probe cannot find for itself: a mission's own markers.
func ownMarkers(side *config.Side) tree.Node {
	keys := tree.Map()
	if side.Marker != nil {
		keys = keys.With(tree.Value("marker", hexText(side.Marker)))
	}
	if side.CSM != nil {
		keys = keys.With(tree.Value("csm", hexText(side.CSM)))
	}
	return keys
}

// Advise compares a link's parameters with the likeliest candidate's. It returns nil if there is nothing to change.
func (r *Report) Advise(side *config.Side) *Advice {
	if !r.Found {
		return nil
	}
	best := r.Candidates[0]
	set, remove := keysToChange(side, best.Settings)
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
	advice := strings.Join(steps, ", and ") + "; the recent input then gives " + count(best.Frames, "frame")
	if !best.Checked {
		advice += ", which no code or CRC vouches for"
	}
	if len(r.Candidates) > 1 {
		advice += fmt.Sprintf(" (the likeliest of %d candidates)", len(r.Candidates))
	}
	return &Advice{Text: advice, Settings: best.Settings}
}

// keysToChange returns what a link must change to get the frames that some settings gave: the keys to set, each with
// its value, and the keys to remove.
func keysToChange(side *config.Side, settings tree.Node) (set, remove []string) {
	found, _ := config.ResolveSide(settings, "") // they have given frames
	current := decisiveKeys(side)
	written := decisiveKeys(withoutDefaults(side))
	for i, wanted := range decisiveKeys(found) {
		if wanted == current[i] || alreadyCovers(side, found, wanted.Key) {
			continue
		}
		if node, ok := settings.Get(wanted.Key); ok {
			set = append(set, wanted.Key+": "+valueOf(node))
		} else if written[i].Value != "" {
			remove = append(remove, wanted.Key)
		}
	}
	return set, remove
}

// alreadyCovers reports whether a link's value of a key takes in all that the value found does.
func alreadyCovers(side, found *config.Side, key string) bool {
	switch key {
	case "scid":
		refused := func(id uint16) bool { return !slices.Contains(side.SCID, id) }
		return len(side.SCID) == 0 || len(found.SCID) > 0 && !slices.ContainsFunc(found.SCID, refused)
	case "modulation":
		have := slices.Index(phaseModulations, side.CS.Modulation)
		need := slices.Index(phaseModulations, found.CS.Modulation)
		return need >= 0 && have >= need
	}
	return false
}

// withoutDefaults returns the side with its coding as the user wrote it.
func withoutDefaults(side *config.Side) *config.Side {
	written := *side
	written.CS = cs.Config{
		Modulation: side.Modulation,
		Conv:       side.Conv,
		Convention: side.Convention,
		Marker:     side.Marker,
		CSM:        side.CSM,
		Blocks:     side.CS.Blocks,
		Coding:     side.BlockCoding(),
	}
	return &written
}

// decisiveKeys lists the keys that decide whether frames come, always in the same order, with the defaults applied.
// The value of a key that does not apply is empty.
func decisiveKeys(side *config.Side) []Evidence {
	var keys []Evidence
	add := func(key, value string) {
		if value == "0" || value == "[]" {
			value = ""
		}
		keys = append(keys, Evidence{Key: key, Value: value})
	}
	format := side.Format
	if format == sdr.C64 { // these two read alike
		format = sdr.F32
	}
	headerCheck := ""
	if side.HeaderCheck {
		headerCheck = "true"
	}
	c := side.CS
	add("format", text(format))
	add("modulation", text(c.Modulation))
	add("conv", text(c.Conv))
	add("convention", text(c.Convention))
	add("nrzm", text(c.NRZM))
	add("mode", text(c.Mode))
	add("marker", hexText(c.Marker))
	add("csm", hexText(c.CSM))
	add("blocks", blocksText(c.Blocks))
	add("code", text(c.Code))
	add("code_rate", text(c.CodeRate))
	add("code_bits", text(c.CodeBits))
	add("codewords", text(c.Codewords))
	add("interleave", text(c.Interleave))
	add("basis", text(c.Basis))
	add("randomizer", text(c.Randomizer))
	add("protocol", text(side.Protocol))
	add("frame_length", text(side.FrameLength))
	add("fecf", text(side.FECF))
	add("scid", text(side.SCID))
	add("header_check", headerCheck)
	return keys
}
