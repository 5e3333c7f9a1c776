package probe

import (
	"context"
	"fmt"
	"reflect"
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

// RunOnLink probes octets that a link has received, and has taken out of its wrapping.
// The link's own markers are tried only if the standard ones give no frames.
func RunOnLink(ctx context.Context, side *config.Side, octets []byte) (*Report, error) {
	report, err := runOnRecording(ctx, side, octets, tree.Map())
	if markers := ownMarkers(side); err == nil && !report.Found && len(markers.Items) > 0 {
		withOwnMarkers, err := runOnRecording(ctx, side, octets, markers)
		if err != nil || withOwnMarkers.Found {
			return withOwnMarkers, err
		}
	}
	return report, err
}

func runOnRecording(ctx context.Context, side *config.Side, octets []byte, hints tree.Node) (*Report, error) {
	p, err := newProber(ctx, Input{Data: Octets(octets), Format: side.Format, Hints: hints})
	if err != nil {
		return nil, err
	}
	p.live = true
	p.wrapping = wrappingOf(side)
	p.unwrapped = side.RecordHeader+side.RecordTrailer+side.RecordSize > 0
	if side.Format == sdr.Frames {
		p.only = []sdr.Format{sdr.Packed, sdr.Frames} // CADUs and CLTUs are best read with their codes
	} else if side.Format.Framed() {
		p.only = []sdr.Format{side.Format}
	}
	return p.finish(p.runUnwrapped())
}

// wrappingOf returns the keys of a link's wrapping.
func wrappingOf(side *config.Side) []Evidence {
	var keys []Evidence
	for _, key := range tree.Keys[config.Wrapping]() {
		if value := settingOf(side, key.Name); value != "" {
			keys = append(keys, Evidence{Key: key.Name, Value: value, Reason: "as the link has it"})
		}
	}
	return keys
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
	written := *side
	written.CS = cs.Config{}
	for _, wanted := range decisiveKeys(found) {
		key := wanted.Key
		if wanted.Value == settingOf(side, key) || alreadyCovers(side, found, key) {
			continue
		}
		if node, ok := settings.Get(key); ok {
			set = append(set, key+": "+valueOf(node))
		} else if settingOf(&written, key) != "" {
			remove = append(remove, key)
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

// decisiveKeys lists the keys that decide whether frames come, always in the same order, with their settingOf.
func decisiveKeys(side *config.Side) []Evidence {
	forSending := []string{"bch_mode", "tail", "send_block", "repetitions", "frames_per_cltu", "acquisition"}
	framing := []string{
		"protocol", "frame_length", "fecf", "fecf_variant", "fecf_covers", "trailer", "scid", "header_check",
	}
	var keys []Evidence
	names := slices.Concat([]string{"format"}, tree.Names[config.Wrapping](), tree.Names[config.Coding](), framing)
	for _, key := range names {
		if !slices.Contains(forSending, key) {
			keys = append(keys, Evidence{Key: key, Value: settingOf(side, key)})
		}
	}
	return keys
}

// settingOf returns a key's value with its default applied, in a form that is good for comparing. It is empty if the
// key is not set.
func settingOf(side *config.Side, key string) string {
	if key == "format" && side.Format == sdr.C64 { // these two read alike
		return text(sdr.F32)
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[config.Side]()) {
		if field.Tag.Get("key") != key {
			continue
		}
		value := reflect.ValueOf(side).Elem().FieldByIndex(field.Index)
		resolved := reflect.ValueOf(side.CS).FieldByName(field.Name) // package cs fills in the defaults of the coding
		if resolved.IsValid() && !resolved.IsZero() {
			value = resolved
		}
		if !value.IsZero() {
			return fmt.Sprint(value)
		}
	}
	return ""
}
