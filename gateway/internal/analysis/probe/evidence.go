package probe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/sdr"
)

// An evidenceList gathers the link keys of a hypothesis, each with the reason for its value.
type evidenceList struct {
	*hypothesis
	rivals []*hypothesis // those that are reported with it
	items  []Evidence
}

func (e *evidenceList) add(key, value, reason string) {
	e.items = append(e.items, Evidence{Key: key, Value: value, Reason: reason})
}

// evidence returns every key of a hypothesis, and those of the hints too.
func (p *prober) evidence(h *hypothesis, rivals []*hypothesis) []Evidence {
	e := &evidenceList{hypothesis: h, rivals: rivals}
	e.add("format", text(h.format()), formatReason(h.format(), p.in.Format))
	e.items = slices.Concat(e.items, p.wrapping, h.wrapper)
	if !h.format().Framed() {
		e.addLineCoding()
		e.addMode()
		e.addBlockCode()
		e.add("randomizer", text(h.channel.Randomizer), e.randomizerReason())
	}
	e.addFraming()
	e.addSpacecraft()
	e.addLayout()
	for _, hint := range p.hints.keys.Items {
		e.override(Evidence{Key: hint.Key, Value: valueOf(hint), Reason: "given"})
	}
	e.addChannels(&p.hints)
	return e.items
}

// override puts a key in the place of the one found, or at the end.
func (e *evidenceList) override(given Evidence) {
	i := slices.IndexFunc(e.items, func(item Evidence) bool { return item.Key == given.Key })
	if i >= 0 {
		e.items[i] = given
	} else {
		e.items = append(e.items, given)
	}
}

// settings returns the link keys of a hypothesis.
func (p *prober) settings(h *hypothesis) tree.Node {
	keys := tree.Map()
	for _, e := range p.evidence(h, nil) {
		node := tree.Value(e.Key, e.Value)
		if strings.HasPrefix(e.Value, "[") || strings.HasPrefix(e.Value, "{") {
			node, _ = tree.Parse([]byte(e.Value)) // we wrote it
		}
		keys = keys.With(node.Named(e.Key).Unplaced())
	}
	return config.Links.Schema().Typed(keys)
}

func (e *evidenceList) addFraming() {
	f := &e.link
	e.add("protocol", text(f.protocol), f.protocolReason())
	if e.channel.FrameLength > 0 {
		e.add("frame_length", text(e.channel.FrameLength), e.lengthReason())
	}
	if f.fecfPassed == 0 {
		e.add("fecf", text(f.check.fecf), "the frames do not end in a CRC of their own")
		return
	}
	e.add("fecf", text(f.check.fecf), fmt.Sprintf("right in %d of %s", f.fecfPassed, count(f.examined, "frame")))
	if len(f.check.variant) > 0 {
		e.add("fecf_variant", "["+strings.Join(f.check.variant, ", ")+"]", "the CRC is right only so")
	}
	if len(f.check.crc.Covers) > 0 {
		e.add("fecf_covers", hexText(f.check.crc.Covers), "the CRC is right only if it takes in this marker first")
	}
}

func (f *framing) protocolReason() string {
	traits := protocol.Of(f.protocol)
	frames := count(f.headers.valid, "frame")
	switch {
	case !traits.HasHeader():
		return "the frames show no CCSDS header"
	case traits.LengthField:
		return frames + " with its version and a right length field"
	}
	return fmt.Sprintf("%s with its version; the count follows on in %d", frames, f.headers.inSequence)
}

func (e *evidenceList) lengthReason() string {
	switch {
	case e.format() == sdr.Frames:
		return "headers recur at this distance"
	case e.format().Framed():
		return "the frames have this length"
	case e.channel.Mode == cs.ModeSliced:
		return "the distance between the markers inside the codeblocks"
	case isReedSolomon(e.channel.Coding):
		return "the length that needs the fewest corrections"
	case e.code != nil:
		return "the information in a codeword"
	case e.link.fecfPassed > 0:
		return "the FECF ends here"
	}
	return "the distance between markers; frames would be shorter if there are gaps between them"
}

func (e *evidenceList) addSpacecraft() {
	const (
		maxListed = 8
		reason    = "from the headers; remove this key to take other spacecraft too"
	)
	if e.link.headers.valid == 0 {
		return
	}
	ids := slices.Sorted(slices.Values(e.link.spacecraft()))
	switch {
	case len(ids) == 1:
		e.add("scid", text(ids[0]), reason)
	case len(ids) > 1 && len(ids) <= maxListed:
		e.add("scid", strings.ReplaceAll(text(ids), " ", ", "), reason)
	}
}
