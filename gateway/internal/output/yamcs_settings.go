package output

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/sdr"
)

const yamcsTelemetryLink = `dataLinks:
  - name: %q
    class: org.yamcs.tctm.ccsds.UdpTmFrameLink
    port: %s
    frameType: USLP
    spacecraftId: %s
    maxFrameLength: %d
    errorDetection: CRC16
    clcwStream: clcw
    virtualChannels:%s
      - {vcId: 63, service: IDLE} # without it, Yamcs takes no CLCW from an idle frame
`

// The first channel gives the keys, and the others repeat them through a YAML merge.
const (
	yamcsFirstChannel = `      - &packets {vcId: %d, service: PACKET, maxPacketLength: 65542, stream: tm_realtime,
         packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor, # or your mission's
         packetPreprocessorArgs: {timestampOffset: -1, seqCountOffset: 0, errorDetection: {type: NONE}}}
`
	yamcsLaterChannel = "      - {<<: *packets, vcId: %d}\n"
)

const yamcsCommandLink = `  - name: %q
    class: org.yamcs.tctm.ccsds.UdpTcFrameLink
    host: %q
    port: %s
    spacecraftId: %s
    maxFrameLength: %d
    errorDetection: %s
    virtualChannels: # COP-1 runs between Yamcs and the spacecraft
`

const yamcsCommandChannel = "      - {vcId: %d, service: PACKET, stream: tc_realtime%s, useCop1: true, " +
	"clcwStream: clcw, initialClcwWait: 3600}\n"

const unknownSCID = "0 # not known yet: "

// YamcsSettings returns the entries of Yamcs' dataLinks that match an output,
// and the links that take TC frames by UDP.
func YamcsSettings(plan *config.Plan, c *config.Output) string {
	text := telemetrySettings(c, nil, 0)
	for _, name := range slices.Sorted(maps.Keys(plan.Links)) {
		text += commandSettings(plan.Links[name])
	}
	return text
}

// telemetrySettings returns the entry for an output. scid, which may be nil, and vcids are what it has seen so far.
func telemetrySettings(c *config.Output, scid *uint16, vcids uint64) string {
	side := c.Sides[c.Link[0]]
	scid = cmp.Or(scid, side.USLPSCID)
	if accepted := slices.Concat(c.SCID, side.SCID); scid == nil && len(accepted) > 0 {
		scid = &accepted[0]
	}
	spacecraft := unknownSCID + "give the link a scid, or see the output's status once frames flow"
	if scid != nil {
		spacecraft = fmt.Sprint(*scid)
	}
	expected, named := expectedChannels(c, side)
	remark := ""
	if !named {
		remark = " # all that the link could carry; to list fewer, give the output a vcid"
	}
	var text strings.Builder
	_, port := hostAndPort(c.To.Endpoint)
	fmt.Fprintf(&text, yamcsTelemetryLink, c.Name, port, spacecraft, yamcsLongestFrame, remark)
	line := yamcsFirstChannel
	for vcid := range uslp.IdleVCID {
		if (expected|vcids)>>vcid&1 != 0 {
			fmt.Fprintf(&text, line, vcid)
			line = yamcsLaterChannel
		}
	}
	return text.String()
}

// expectedChannels returns a bit for each USLP channel that an output may send on, since Yamcs refuses the frames of
// any that its settings leave out. named says that the configuration has narrowed them.
func expectedChannels(c *config.Output, side *config.Side) (vcids uint64, named bool) {
	traits := protocol.Of(side.Protocol)
	listed := c.VCID
	if len(listed) == 0 {
		listed = listedChannels(side)
	}
	for vcid := range traits.MaxVCID + 1 {
		if len(listed) > 0 && !slices.Contains(listed, vcid) {
			continue
		}
		vcids |= 1 << protocol.Of(record.USLP).MatchingVCID(traits, vcid)
	}
	return vcids, len(listed) > 0
}

// listedChannels returns the VCIDs or PCIDs under a side's channels. It is empty if those do not narrow them.
func listedChannels(side *config.Side) (vcids []uint8) {
	for _, channel := range side.Channels {
		vcid := cmp.Or(channel.VCID, channel.PCID)
		if vcid == nil {
			return nil
		}
		vcids = append(vcids, *vcid)
	}
	return slices.Compact(slices.Sorted(slices.Values(vcids)))
}

// commandSettings returns the entry that sends TC frames to a link, or nothing if the link takes none from Yamcs.
func commandSettings(l *config.Link) string {
	side := l.Receive
	if l.Source == nil || side.Protocol != record.TC || side.Format != sdr.Frames ||
		!strings.HasPrefix(l.Source.String(), "udp:") {
		return ""
	}
	spacecraft := unknownSCID + "give the link a scid"
	if len(side.SCID) > 0 {
		spacecraft = fmt.Sprint(side.SCID[0])
	}
	segmentHeader := "" // Yamcs sends one only if it is given a MAP
	if side.SegmentHeader {
		segmentHeader = ", mapId: 0"
	}
	vcids := listedChannels(side)
	if len(vcids) == 0 {
		vcids = []uint8{0}
	}
	var text strings.Builder
	host, port := hostAndPort(l.Source.Endpoint)
	fmt.Fprintf(&text, yamcsCommandLink, l.Name, host, port, spacecraft, side.MaxFrameLength,
		strings.ToUpper(string(side.FECF)))
	for _, vcid := range vcids {
		fmt.Fprintf(&text, yamcsCommandChannel, vcid, segmentHeader)
	}
	return text.String()
}

func hostAndPort(e sdr.Endpoint) (host, port string) {
	parsed, err := url.Parse(e.String())
	if err != nil {
		return "", ""
	}
	host = parsed.Hostname()
	if host == "" || host == "0.0.0.0" {
		host = "localhost"
	}
	return host, parsed.Port()
}
