package probe

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// A brief gathers a reading's keys, each with its reason.
type brief struct {
	*reading
	rivals []*reading
	items  []Evidence
}

func (b *brief) add(key, value, reason string, args ...any) {
	b.items = append(b.items, Evidence{key, value, fmt.Sprintf(reason, args...)})
}

func text[T any](value T) string { return fmt.Sprint(value) }

// evidence returns every key of a reading, those of the hints too. rivals are the readings that are listed with it.
func (p *prober) evidence(r *reading, rivals []*reading) []Evidence {
	b := &brief{reading: r, rivals: rivals}
	b.sampleFormat(p.in.Format)
	if !r.format.Framed() {
		b.lineCoding()
		b.mode()
		b.blockCode()
		b.randomizer()
	}
	b.framing()
	b.layout()
	for _, m := range p.hints.keys.Items {
		given := Evidence{m.Key, valueOf(m), "given"}
		if i := slices.IndexFunc(b.items, func(e Evidence) bool { return e.Key == m.Key }); i >= 0 {
			b.items[i] = given
		} else {
			b.items = append(b.items, given)
		}
	}
	return b.items
}

// settings returns a reading's link keys.
func (p *prober) settings(r *reading) config.Node {
	keys := config.Map()
	for _, e := range p.evidence(r, nil) {
		n := config.Value(e.Key, e.Value)
		if strings.HasPrefix(e.Value, "[") || strings.HasPrefix(e.Value, "{") {
			n, _ = config.Parse([]byte(e.Value)) // we wrote it
		}
		keys = keys.With(n.Named(e.Key).Unplaced())
	}
	return keys
}

func valueOf(n config.Node) string {
	if n.Shape == config.Scalar {
		return n.Text
	}
	b, _ := n.MarshalJSON() // never fails
	return string(b)
}

func (b *brief) sampleFormat(named sdr.Format) {
	reason := "markers show when the octets are read so"
	switch {
	case b.format == named:
		reason = "the file's name says so, and frames come of it"
	case b.format.Framed():
		reason = "the input holds frames that are already decoded"
	case b.format == sdr.F32:
		reason = "the words look like floats; c64 would read the same"
	case twins[b.format] != "":
		reason = "likelier than " + text(twins[b.format]) + ", in which a strong signal decodes too; give the format if you know it"
	}
	b.add("format", text(b.format), "%s", reason)
}

func (b *brief) lineCoding() {
	c := b.channel
	b.add("modulation", text(c.Modulation), "%s", map[cs.Modulation]string{
		cs.BPSK:    "the symbols decode in the order given; so may QPSK, until it locks at another phase",
		cs.QPSK:    "frames come only with the rails swapped or one inverted",
		cs.OQPSK:   "frames come only with one rail a symbol late",
		cs.Biphase: "markers show in the differences of half-symbols",
	}[c.Modulation])
	if c.Modulation == cs.Biphase && lopsided(b.symbols) {
		b.items[len(b.items)-1].Reason = "every second symbol is weak: if this is complex BPSK, its real part alone gains 3 dB"
	}
	marker := fmt.Sprintf("%X", b.marker)
	if len(marker) > 16 {
		marker = marker[:16] + "..."
	}
	if c.Conv == cs.RateNone {
		b.add("conv", text(c.Conv), "marker %s stands in the symbols as it is", marker)
	} else {
		b.add("conv", text(c.Conv), "marker %s shows as this code would send it", marker)
		b.add("convention", text(c.Convention), "the order and sign of that marker's symbols")
	}
	if c.NRZM {
		b.add("nrzm", "true", "the marker is in the transitions, not in the levels")
	} else {
		b.add("nrzm", "false", "the marker is in the levels")
	}
}

func (b *brief) mode() {
	c, n := b.channel, len(b.frames)
	reason := map[cs.Mode]string{
		cs.ModeCADU:   count(n, "frame") + ", one behind each marker",
		cs.ModeStream: count(n, "frame") + " of the lengths that their headers give",
		cs.ModeCLTU:   count(n, "frame") + " behind start sequences",
		cs.ModeSliced: count(n, "marked frame") + " inside the codeblocks",
		cs.ModePLTU:   count(n, "PLTU") + " with a right CRC-32",
	}[c.Mode]
	b.add("mode", text(c.Mode), "%s", reason)
	standard := cs.Config{Mode: c.Mode, Coding: c.Coding, Blocks: c.Blocks, FrameLength: c.FrameLength}
	standard, _ = standard.Resolve() // c has been resolved
	if !bytes.Equal(c.Marker, standard.Marker) {
		b.add("marker", fmt.Sprintf("%X", c.Marker), "it stands before the frames")
	}
	if !bytes.Equal(c.CSM, standard.CSM) {
		b.add("csm", fmt.Sprintf("%X", c.CSM), "it stands before the codeblocks")
	}
}

func (b *brief) blockCode() {
	c := b.channel
	switch {
	case c.Blocks != nil:
		b.add("blocks", blocksText(c.Blocks), "each code decodes behind its own marker")
		return
	case b.code != nil:
		b.add("code", text(c.Code), "it decodes %d of %s tried", b.code.passed, count(b.code.tried, "block"))
	case c.Mode == cs.ModeCLTU:
		b.add("code", text(c.Code), "the frames' codewords decode")
	case b.unread > 0:
		b.add("code", text(c.Code), "Reed-Solomon decodes, but would drop the %s between each codeblock and the next marker", count(b.unread, "octet"))
	case c.Mode == cs.ModeCADU && !b.checked():
		b.add("code", text(c.Code), "no block code decodes%s", suspicion(c.FrameLength))
	default:
		b.add("code", text(c.Code), "the frames come whole without one")
	}
	switch c.Code {
	case cs.CodeRS223, cs.CodeRS239:
		b.add("interleave", text(c.Interleave), "the depth at which they decode")
		b.add("basis", text(c.Basis), "the basis in which they decode")
	case cs.CodeTurbo, cs.CodeLDPC:
		b.add("code_rate", text(c.CodeRate), "codewords of this rate decode")
		if c.Mode != cs.ModeCADU {
			b.add("code_bits", text(c.CodeBits), "codewords of this size decode")
		}
	}
	if c.Codewords > 0 {
		b.add("codewords", text(c.Codewords), "so many fit between two markers")
	}
}

// suspicion warns of a block that is as long as a whole Reed-Solomon or C2 codeblock.
func suspicion(octets int) string {
	if octets%255 != 0 || !slices.Contains([]int{1, 2, 3, 4, 5, 8}, octets/255) {
		return ""
	}
	return fmt.Sprintf(", but %d octets would fit Reed-Solomon at depth %d: the signal may be too weak for it", octets, octets/255)
}

func blocksText(blocks []cs.Block) string {
	var entries []string
	for _, k := range blocks {
		keys := fmt.Sprintf("interleave: %d, basis: %s", k.Interleave, k.Basis)
		if k.Code == cs.CodeLDPC {
			keys = fmt.Sprintf("code_rate: %s, code_bits: %d, codewords: %d", k.CodeRate, k.CodeBits, k.Codewords)
		}
		entries = append(entries, fmt.Sprintf(`{csm: "%X", code: %s, %s}`, k.CSM, k.Code, keys))
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

func (b *brief) randomizer() {
	c, reason := b.channel, "the headers make sense with no other"
	open := slices.ContainsFunc(b.rivals, func(r *reading) bool { return r.channel.Randomizer != c.Randomizer })
	switch {
	case open && b.order() > 1:
		reason = fmt.Sprintf("undecided: no check tells; with this one, octets repeat %.1f times as often as in random data", b.order())
	case open:
		reason = "undecided: no check tells, and with this one the frames look random"
	case b.unread > 0:
		reason = "Reed-Solomon decodes with it"
	case c.Mode == cs.ModePLTU || c.Mode == cs.ModeCLTU && c.Code == cs.CodeLDPC:
		reason = "the mode and code allow no other"
	case b.code != nil && len(b.code.randomizers) == 1:
		reason = "the code decodes with no other"
	case b.link.passed > 0:
		reason = "the FECF is right with no other"
	}
	if !open && b.code != nil && len(b.code.randomizers) > 1 {
		reason = "others pass Reed-Solomon too, but " + reason
	}
	b.add("randomizer", text(c.Randomizer), "%s", reason)
}

func (b *brief) framing() {
	f := &b.link
	switch f.protocol {
	case record.Raw:
		b.add("protocol", "raw", "the frames show no CCSDS header")
	case record.TM, record.AOS:
		b.add("protocol", text(f.protocol), "%s with its version; the count follows on in %d", count(f.valid, "frame"), f.followed)
	default:
		b.add("protocol", text(f.protocol), "%s with its version and a right length field", count(f.valid, "frame"))
	}
	if octets := b.channel.FrameLength; octets > 0 {
		b.add("frame_length", text(octets), "%s", b.whyLength())
	}
	if f.passed > 0 {
		b.add("fecf", text(f.fecf), "right in %d of %s", f.passed, count(f.frames, "frame"))
	} else {
		b.add("fecf", text(f.fecf), "the frames do not end in a CRC of their own")
	}
	const most = 8
	if ids := f.spacecraft(f.passed > 0 || b.channel.Mode == cs.ModePLTU); len(ids) > 0 && len(ids) <= most {
		value := strings.ReplaceAll(text(ids), " ", ", ")
		if len(ids) == 1 {
			value = text(ids[0])
		}
		b.add("scid", value, "from the headers; remove this key to take other spacecraft too")
	}
}

func (b *brief) whyLength() string {
	switch c := b.channel; {
	case b.format == sdr.Frames:
		return "headers recur at this distance"
	case b.format.Framed():
		return "the frames have this length"
	case c.Mode == cs.ModeSliced:
		return "the distance between the markers inside the codeblocks"
	case c.Code == cs.CodeRS223 || c.Code == cs.CodeRS239:
		return "the length that needs the fewest corrections"
	case b.code != nil:
		return "the information in a codeword"
	case b.link.passed > 0:
		return "the FECF ends here"
	}
	return "the distance between markers; frames would be shorter if there are gaps between them"
}

func (b *brief) layout() {
	l, protocol := &b.link.layout, b.link.protocol
	reason := count(l.packets, "packet") + " line up"
	switch {
	case l.bits <= 0:
		reason = "undecided: no packets line up with any value"
	case l.rival > l.bits-3:
		reason = "undecided: packets line up as well with another value"
	case l.packets == 1:
		reason = "1 packet lines up"
	}
	if protocol == record.TC {
		b.add("segment_header", text(l.segmentHeader), "%s", reason)
	}
	if protocol == record.AOS || protocol == record.USLP {
		b.add("insert_zone", text(l.insertZone), "%s", reason)
	}
	if protocol != record.AOS {
		return
	}
	if l.ocfOpen {
		b.add("ocf", text(l.ocf), "undecided: no packet is seen to run on into the next frame")
	} else {
		b.add("ocf", text(l.ocf), "packets run on from frame to frame only so")
	}
	b.add("header_check", text(l.headerCheck), "the two octets after the header are%s its error control", map[bool]string{false: " not"}[l.headerCheck])
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
