package probe

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// A doubt is something that the data leaves open, with the hint that would decide it.
type doubt struct {
	text  string
	grave bool // the settings may well give wrong frames or packets, so the probe does not stand by them
}

func isGrave(d doubt) bool { return d.grave }

// doubtList gathers the doubts about one hypothesis.
type doubtList struct {
	*hypothesis
	hints *hints
	items []doubt
}

func (d *doubtList) grave(format string, args ...any) {
	d.items = append(d.items, doubt{text: fmt.Sprintf(format, args...), grave: true})
}

func (d *doubtList) slight(format string, args ...any) {
	d.items = append(d.items, doubt{text: fmt.Sprintf(format, args...)})
}

// doubts returns what the data leaves open about a hypothesis.
func (p *prober) doubts(h *hypothesis) []doubt {
	d := &doubtList{hypothesis: h, hints: &p.hints}
	switch {
	case !h.format().Framed():
		d.aboutSignal()
		d.aboutOwnMarker()
	case h.link.proven():
	case p.expects(h) && (len(h.wrapper) == 0 || p.hints.Protocol != ""):
		d.slight("only the file's name or a hint shows that these are frames; look at a few with uslpgw inspect")
	default:
		d.grave("no CRC or packet shows that these are frames, and a table could look the same; "+
			"if they are, give protocol: %s", h.link.protocol)
	}
	d.aboutBitOrder(hasKey(p.wrapping, "bit_order"))
	d.aboutRecords(hasKey(p.wrapping, "hex_dump"), p.hypotheses)
	d.aboutFileHeader(p.read(0, seriesOctets))
	d.aboutLengthsAsHeaders()
	d.aboutFewOfOneLength(p.in.Data.Size())
	d.aboutTrailer()
	d.aboutOtherProtocols()
	d.aboutOtherLengths()
	d.aboutRivalLayouts()
	for _, c := range h.link.layout.channels {
		if !p.hints.lists(c.channel.vcid) {
			d.aboutPackets(c)
			d.aboutOwnOCF(c)
			d.aboutHiddenPackets(c)
		}
	}
	d.aboutRehearsal()
	d.aboutStrays()
	d.aboutInsertZone()
	return d.items
}

func hasKey(keys []Evidence, key string) bool {
	return slices.ContainsFunc(keys, func(e Evidence) bool { return e.Key == key })
}

// aboutSignal doubts frames that nothing but their markers vouches for.
func (d *doubtList) aboutSignal() {
	soft := d.format() != sdr.Packed && d.format() != sdr.Unpacked
	parityLeftOver := d.link.layout.tail > 0 && weakSignalWarning(d.channel.FrameLength) != ""
	if soft && parityLeftOver && !d.checked() && d.hints.Code == "" {
		d.grave("the frames seem to end in Reed-Solomon parity that does not decode, so they hold errors; " +
			"to take them as they are, give code: none")
	}
	if d.link.protocol != record.Raw || d.checked() || d.hints.FrameLength > 0 {
		return
	}
	const enoughFrames = 16
	frameSymbols := float64(8*len(d.frames)*d.channel.FrameLength) * d.match.symbolsPerBit()
	switch {
	case d.unevenlySpaced():
		d.grave("the markers are unevenly spaced, so the frames may vary in length; if they do not, give frame_length")
	case len(d.frames) < enoughFrames && !soft && 4*frameSymbols < float64(len(d.match.window.symbols)):
		d.grave("a few markers stand in an input that is mostly something else; " +
			"if they start frames, give frame_length")
	}
}

// aboutOwnMarker doubts a marker that was guessed among packed bits, where a station's header or a part of the frames'
// own repeats as well.
func (d *doubtList) aboutOwnMarker() {
	f := &d.link
	borneOut := f.headers.counted() && 2*f.headers.usual > f.headers.valid && f.layout.delivered().packets > 0
	if d.match.discovered && d.format() == sdr.Packed && !d.checked() && !borneOut {
		d.grave("no CRC, or counts and packets, show that %X is a marker; if it is, give it as marker", d.match.marker)
	}
}

// unevenlySpaced reports whether many markers come sooner than the frames' length allows, at various distances.
// Two such distances may come of a copy of the marker inside each frame.
func (h *hypothesis) unevenlySpaced() bool {
	offsets := slices.Sorted(slices.Values(h.match.allOffsets()))
	distances := map[int]bool{}
	early := 0
	for i := 1; i < len(offsets); i++ {
		octets := int(math.Round(float64(offsets[i]-offsets[i-1]) / h.match.symbolsPerBit() / 8))
		if octets < h.channel.FrameLength {
			distances[octets] = true
			early++
		}
	}
	gaps := len(offsets) - 1
	return len(distances) > 2 && 10*early >= gaps || 4*h.match.spacing().count < gaps
}

// aboutBitOrder doubts frames that only a CRC bears out, since turning each octet round turns a CRC into its reflected
// variant.
func (d *doubtList) aboutBitOrder(turned bool) {
	f := &d.link
	reflected := slices.Contains(f.check.variant, "reflected") && !d.hints.keys.Has("fecf_variant")
	borneOut := 4*f.headers.inSequence > f.headers.valid || f.layout.score >= 4*layoutLead
	if d.format() != sdr.Frames || borneOut || d.hints.keys.Has("bit_order") {
		return
	}
	if turned || reflected || f.fecfPassed > 0 && haveHeadersIfTurned(d.frames, f.headers.score) {
		d.grave("the CRC is right with either order of bits, and nothing else decides; give bit_order: msb or lsb")
	}
}

// haveHeadersIfTurned reports whether frames have some protocol's headers, of so high a score, once each octet is
// turned round.
func haveHeadersIfTurned(frames [][]byte, score float64) bool {
	var turned [][]byte
	for _, frame := range frames[:min(len(frames), framesToScreen)] {
		frame = slices.Clone(frame)
		for i, octet := range frame {
			frame[i] = bits.Reverse8(octet)
		}
		turned = append(turned, frame)
	}
	return slices.ContainsFunc(protocol.Where((*protocol.Traits).HasHeader), func(name record.Protocol) bool {
		unpadded, _ := withoutPadding(name, turned)
		fit := fitHeaders(name, unpadded)
		return 2*fit.usual > len(turned) && fit.fewSpacecraft() && fit.score >= score
	})
}

// aboutRivalLayouts doubts a layout if another that scores nearly as well gives other packets.
func (d *doubtList) aboutRivalLayouts() {
	f := &d.link
	ours := f.layout.delivered()
	for _, rival := range f.layout.rivals {
		theirs := rival.delivered()
		if theirs.packets == ours.packets && theirs.digest == ours.digest {
			continue
		}
		keys := f.differences(f.layout.layout, rival.layout)
		for i, c := range rival.channels {
			if len(keys) == 0 && c.layout != f.layout.channels[i].layout {
				keys = f.differences(f.layout.channels[i].layout, c.layout)
				keys[len(keys)-1] += " on " + f.channelName(c.channel.vcid)
			}
		}
		d.grave("other packets line up nearly as well with %s; give the right value, or probe more frames",
			strings.Join(keys, ", "))
		return
	}
}

// aboutPackets doubts whether each MAP of a channel holds packets.
func (d *doubtList) aboutPackets(c channelLayout) {
	const (
		fewestFollowing = 4 // sequence counts that follow on, to show that there are packets somewhere
		fewFrames       = 8
	)
	// A few frames of a dump cannot show whether it has kept a trailer.
	endsUncertain := d.link.headers.valid < fewFrames && (d.format().Framed() || d.format() == sdr.Packed)
	name := d.link.channelName(c.channel.vcid)
	address := fmt.Sprintf("%s: %d", strings.ToLower(protocol.Of(d.link.protocol).VCIDName), c.channel.vcid)
	cure := "give channels: [{" + address + ", service: packets}], or service: none"
	if c.fit.delivered().packets == 0 && showsSequenceCounts(c.channel.bodies()) {
		d.grave("%s seems to hold packets, but no layout lines them up; give the layout's keys, or %s", name, cure)
		return
	}
	for _, id := range slices.Sorted(maps.Keys(c.fit)) {
		fit := c.fit[id]
		lead := fit.score() + noPacketsCost
		showsPackets := fit.followOn >= fewestFollowing && 4*fit.followOn >= fit.zones && fit.flagged
		switch {
		case !fit.clean() && (showsPackets || fit.believed() && fit.packets > 0):
			d.grave("%s seems to hold packets, but %d of %s contradict them in the best layout; "+
				"give the layout's keys, or %s", name, fit.faults, count(fit.zones, "frame"), cure)
		case c.channel.onlyRepeats():
			d.slight("%s repeats one frame, which looks like fill; to choose whether it is read, %s", name, cure)
		case fit.packets > 0 && lead > -layoutLead && lead < layoutLead,
			fit.packets > 0 && fit.believed() && !fit.flagged && fit.shapes < 2:
			d.grave("too little shows whether %s holds packets; probe more frames, or %s", name, cure)
		case fit.packets == 1 && fit.landings == 0 && fit.believed() && endsUncertain:
			d.grave("nothing confirms where the one packet of %s ends; probe more frames, or %s", name, cure)
		case !fit.believed():
			d.slight("no packets line up on %s, so its data is not read; "+
				"give it a service, or its sdls keys if it is protected", name)
		default:
			continue
		}
		return
	}
}

// aboutOwnOCF doubts where an AOS channel's data ends, if it gives no packet but would without the OCF of the others.
func (d *doubtList) aboutOwnOCF(c channelLayout) {
	longer := c.bounds()
	longer.back -= protocol.OCFLength
	ours := c.fit.sum()
	given := d.hints.keys.Has("ocf") || d.hints.keys.Has("data_trailer")
	if d.link.protocol != record.AOS || given || longer.back < 0 || ours.packets > 0 {
		return
	}
	theirs := c.channel.fit(longer).sum()
	if theirs.packets > 0 && theirs.faults == 0 && theirs.evidence > 0 {
		d.grave("a packet ends on %s only if that channel has no OCF; give ocf, or probe more frames",
			d.link.channelName(c.channel.vcid))
	}
}

// aboutRehearsal doubts the settings if a link that runs with them would doubt them itself.
func (d *doubtList) aboutRehearsal() {
	r := &d.rehearsal
	if r.disagreed > 2 && 6*r.disagreed > r.agreed && r.delivered > 0 && !slices.ContainsFunc(d.items, isGrave) {
		d.grave("the packets disagree with %d of %d pointers, so the layout may change on the way; "+
			"probe a part of the input, or give channels", r.disagreed, r.agreed+r.disagreed)
	}
}

// aboutStrays tells of the frames that the key scid leaves out.
func (d *doubtList) aboutStrays() {
	if d.link.headers.valid == 0 || d.hints.keys.Has("scid") {
		return
	}
	tally := &d.link.headers.spacecraft
	strays := tally.total()
	for _, id := range d.link.spacecraft() {
		strays -= tally.frames[id]
	}
	const enoughFrames = 10 // to show that an id is rare
	decoded := d.format().Framed() || d.format() == sdr.Packed
	switch {
	case strays > 0 && decoded && tally.total() < enoughFrames:
		d.grave("too few frames show whether the ids of %s are damaged; give scid", count(strays, "frame"))
	case strays > 0:
		d.slight("scid leaves out %s whose ids look damaged; remove it to keep them", count(strays, "frame"))
	}
}

// aboutInsertZone doubts an insert zone that no packet has decided.
func (d *doubtList) aboutInsertZone() {
	f := &d.link
	open := protocol.Of(f.protocol).HasInsertZone && !f.inPLTU && !d.hints.keys.Has("insert_zone")
	hasOtherFront := func(rival linkLayout) bool { return rival.front != f.layout.front }
	undecided := f.layout.delivered().packets == 0 || slices.ContainsFunc(f.layout.rivals, hasOtherFront)
	if open && len(f.layout.channels) > 0 && undecided && len(d.items) == 0 {
		d.slight("no packet shows where the data starts; probe more frames, or give insert_zone if there is one")
	}
}

// doubtBetween doubts a hypothesis for a rival that gives other frames. keys turn the one into the other.
func doubtBetween(best, rival *hypothesis, keys []string) doubt {
	const repetitionLead = 1.15
	ours := best.link.layout.delivered()
	theirs := rival.link.layout.delivered()
	samePackets := ours.packets > 0 && theirs.digest == ours.digest
	lessRandom := rival.channel.Randomizer != best.channel.Randomizer &&
		best.repetition() >= repetitionLead*rival.repetition()
	behind := best.score()-rival.score() >= layoutLead
	harmless := samePackets || lessRandom || behind || rival.gapOctets > 0 || best.includes(rival)
	return doubt{
		text:  "no check decides against " + strings.Join(keys, ", ") + "; give the right value",
		grave: !harmless,
	}
}

// includes reports whether a hypothesis has all the frames of another.
func (h *hypothesis) includes(other *hypothesis) bool {
	ours := map[string]bool{}
	for _, frame := range h.frames {
		ours[string(frame)] = true
	}
	return !slices.ContainsFunc(other.frames, func(frame []byte) bool { return !ours[string(frame)] })
}

func gravestFirst(doubts []doubt) []string {
	texts := []string{}
	for _, grave := range []bool{true, false} {
		for _, d := range doubts {
			if d.grave == grave {
				texts = append(texts, d.text)
			}
		}
	}
	return texts
}

// confidence sums up the doubts about a hypothesis.
func (h *hypothesis) confidence(doubts []doubt) Confidence {
	vouchedFor := h.checked() || h.link.proven() && h.link.layout.delivered().packets > 0
	switch {
	case slices.ContainsFunc(doubts, isGrave):
		return Unsure
	case len(doubts) > 0 || !vouchedFor:
		return Likely
	}
	return Certain
}
