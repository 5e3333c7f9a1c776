package probe

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// addLayout adds the keys for what frames do not signal. Those for departures from the standard are left out unless
// they are needed.
func (e *evidenceList) addLayout() {
	f := &e.link
	l := &f.layout
	traits := protocol.Of(f.protocol)
	frontReason := l.reason(func(rival layout) bool { return rival.front != l.front })
	switch {
	case traits.HasSegmentHeader:
		e.add("segment_header", text(l.front > 0), frontReason)
	case traits.HasInsertZone:
		e.add("insert_zone", text(l.front), frontReason)
	case traits.HasSecondaryHeader && l.front != signalledFront:
		e.add("secondary_header_length", text(l.front), "the header's own length is wrong; with this, "+frontReason)
	}
	if l.noPointer {
		e.add("no_pointer", "true", "every frame's data starts with a packet; "+
			l.reason(func(rival layout) bool { return !rival.noPointer }))
	}
	if f.protocol == record.AOS {
		e.addAOSFields()
	}
	e.addTrailers()
	if l.counts.link != "" && l.counts.link != config.CountChannel {
		e.add("frame_count", text(l.counts.link), countReasons[l.counts.link])
	}
}

// reason says what speaks for a key. differs picks the rival layouts that have another value for it.
func (l *layoutFit) reason(differs func(layout) bool) string {
	packets := l.delivered().packets
	switch {
	case l.delivered().evidence == 0:
		return "undecided: no packets line up with any value"
	case slices.ContainsFunc(l.rivals, func(rival linkLayout) bool { return differs(rival.layout) }):
		return "undecided: packets line up as well with another value"
	case packets == 1:
		return "1 packet lines up"
	}
	return count(packets, "packet") + " line up"
}

var countReasons = map[config.FrameCount]string{
	config.CountShared: "the count runs on from one channel to the next",
	config.CountMaster: "the channel's count does not follow on, but the master count does",
	config.CountNone:   "no count follows on, so only the pointers can show a lost frame",
}

func (e *evidenceList) addAOSFields() {
	f := &e.link
	l := &f.layout
	undecided := slices.ContainsFunc(l.rivals, func(rival linkLayout) bool { return rival.ocf != l.ocf })
	switch {
	case undecided || l.delivered().evidence == 0:
		e.add("ocf", text(l.ocf), "undecided: no packet is seen to run on into the next frame")
	case l.ocf && !l.delivered().spanning && l.endsInCLCWs():
		e.add("ocf", "true", "the frames end in what looks like a CLCW")
	case l.delivered().spanning:
		e.add("ocf", text(l.ocf), "packets run on from frame to frame only so")
	default:
		e.add("ocf", text(l.ocf), "the packets end with the data only so")
	}
	if f.headerCheck {
		e.add("header_check", "true", "the two octets after the header are its error control")
	} else {
		e.add("header_check", "false", "the two octets after the header are not its error control")
	}
	if f.oldAOS {
		e.add("aos_issue", "4", "the bits that issue 5 adds to the spacecraft id vary")
	}
}

// addTrailers adds the octets that come after the FECF, and those between the data and the OCF or FECF.
func (e *evidenceList) addTrailers() {
	f := &e.link
	l := &f.layout
	trailer := f.uncounted + f.check.trailer
	reason := "the frames end so far before what holds them"
	if f.check.trailer > 0 {
		reason = "so many octets follow the FECF"
	}
	tailReason := "so many octets are no part of the data; " +
		l.reason(func(rival layout) bool { return rival.bounds().back != l.bounds().back })
	switch {
	case l.tail == 0:
	case f.check.fecf != config.NoFECF || trailer > 0 || l.endsInCLCWs():
		e.add("data_trailer", text(l.tail), tailReason)
	default:
		trailer = l.tail
		reason = tailReason
	}
	if trailer > 0 {
		e.add("trailer", text(trailer), reason)
	}
}

// endsInCLCWs reports whether the frames have an OCF, and it is their last four octets that look like one.
func (l *layoutFit) endsInCLCWs() bool {
	frames, clcws := 0, 0
	for _, c := range l.channels {
		for _, frame := range c.channel.screened() {
			ocf := frame.ocf
			if c.ocf && len(frame.body) > protocol.OCFLength {
				ocf = frame.body[len(frame.body)-protocol.OCFLength:]
			}
			if len(ocf) > 0 {
				frames++
				clcws += btoi(isCLCW(ocf))
			}
		}
	}
	return 4*clcws > 3*frames
}

// addChannels lists the channels that differ from the link, and those that the hints list.
func (e *evidenceList) addChannels(hints *hints) {
	var entries, reasons []string
	for _, c := range e.link.layout.channels {
		if hints.lists(c.channel.vcid) {
			continue
		}
		channelEntries, channelReasons := e.link.channelEntries(c)
		entries = append(entries, channelEntries...)
		reasons = append(reasons, channelReasons...)
	}
	if len(entries) == 0 {
		return
	}
	given, ok := hints.keys.Get("channels")
	if ok {
		for _, entry := range given.AsList() {
			entries = append(entries, valueOf(entry))
		}
		reasons = append(reasons, "the others were given")
	}
	list := "[" + strings.Join(entries, ", ") + "]"
	e.override(Evidence{Key: "channels", Value: list, Reason: strings.Join(reasons, "; ")})
}

// channelEntries returns the entries that one virtual channel needs, and the reasons for them.
func (f *framing) channelEntries(c channelLayout) (entries, reasons []string) {
	traits := protocol.Of(f.protocol)
	address := fmt.Sprintf("%s: %d", strings.ToLower(traits.VCIDName), c.channel.vcid)
	name := f.channelName(c.channel.vcid)
	empty := slices.DeleteFunc(slices.Sorted(maps.Keys(c.fit)), func(id uint8) bool { return c.fit[id].believed() })
	if len(empty) > 0 && len(empty) == len(c.fit) {
		return []string{"{" + address + ", service: none}"}, []string{"no packets line up on " + name}
	}

	if keys := f.ownKeys(c); keys != "" {
		entries = append(entries, "{"+address+keys+"}")
		reasons = append(reasons, "the packets of "+name+" line up only so")
	}
	for _, id := range empty {
		mapKey := strings.ToLower(traits.MAPName)
		entries = append(entries, fmt.Sprintf("{%s, %s: %d, service: none}", address, mapKey, id))
		reasons = append(reasons, fmt.Sprintf("no packets line up on %s, %s %d", name, traits.MAPName, id))
	}
	return entries, reasons
}

// ownKeys returns the keys in which a channel differs from the link, each after a comma.
func (f *framing) ownKeys(c channelLayout) string {
	keys := ""
	for _, key := range f.differences(f.layout.layout, c.layout) {
		keys += ", " + key
	}
	if frameCount := f.layout.counts.ofVCID[c.channel.vcid]; frameCount != "" {
		keys += ", frame_count: " + text(frameCount)
	}
	return keys
}

// differences returns the keys, with their values, that would turn one layout into another.
func (f *framing) differences(from, to layout) []string {
	var keys []string
	switch {
	case from.front == to.front:
	case f.protocol == record.TC:
		keys = append(keys, "segment_header: "+text(to.front > 0))
	case to.front == signalledFront:
		keys = append(keys, "no secondary_header_length")
	case f.protocol == record.TM:
		keys = append(keys, "secondary_header_length: "+text(to.front))
	default:
		keys = append(keys, "insert_zone: "+text(to.front))
	}
	if from.noPointer != to.noPointer {
		keys = append(keys, "no_pointer: "+text(to.noPointer))
	}
	if from.ocf != to.ocf {
		keys = append(keys, "ocf: "+text(to.ocf))
	}
	switch {
	case from.tail == to.tail:
	case f.check.fecf == config.NoFECF:
		keys = append(keys, "trailer: "+text(to.tail))
	default:
		keys = append(keys, "data_trailer: "+text(to.tail))
	}
	return keys
}

func (f *framing) channelName(vcid uint8) string {
	return fmt.Sprintf("%s %d", cmp.Or(protocol.Of(f.protocol).VCIDName, "VCID"), vcid)
}
