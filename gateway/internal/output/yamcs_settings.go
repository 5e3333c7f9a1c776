package output

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

const yamcsLink = `dataLinks:
  - name: %q
    class: org.yamcs.tctm.ccsds.UdpTmFrameLink
    port: %s
    frameType: USLP
    spacecraftId: %s
    frameLength: %d
    errorDetection: CRC16
    clcwStream: clcw
    virtualChannels: # the output's status lists every channel that has carried packets
`

const yamcsChannel = `      - {vcId: %d, service: PACKET, maxPacketLength: 65542, stream: tm_realtime,
         packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor, # or your mission's
         packetPreprocessorArgs: {timestampOffset: -1, seqCountOffset: 0}}
`

// YamcsSettings returns the entry of Yamcs' dataLinks that matches an output, as far as its configuration tells.
func YamcsSettings(c *config.Output) string {
	side := c.Sides[c.Link[0]]
	var scid *uint16
	if accepted := slices.Concat(c.SCID, side.SCID); len(accepted) > 0 {
		scid = &accepted[0]
	}
	return yamcsState{SCID: cmp.Or(side.USLPSCID, scid)}.settings(c)
}

// settings returns the entry of dataLinks for the spacecraft and the channels seen so far.
func (s yamcsState) settings(c *config.Output) string {
	scid := "0 # not known yet: the output's status has it once frames flow"
	if s.SCID != nil {
		scid = fmt.Sprint(*s.SCID)
	}
	var port string
	if to, err := url.Parse(c.To.String()); err == nil {
		port = to.Port()
	}
	var text strings.Builder
	fmt.Fprintf(&text, yamcsLink, c.Name, port, scid, yamcsFrameLength)
	channels := max(s.VCIDs, 1) // VCID 0 stands in until a packet has come
	for vcid := 0; channels>>vcid != 0; vcid++ {
		if channels>>vcid&1 != 0 {
			fmt.Fprintf(&text, yamcsChannel, vcid)
		}
	}
	return text.String()
}
