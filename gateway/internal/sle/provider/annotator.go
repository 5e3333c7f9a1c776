package provider

import (
	"math"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// annotator picks the frames that a START asks for, and works out their data link continuity.
type annotator struct {
	config  *config.SLEInstance
	request *pdu.Start
	spacing float64 // of frames that follow each other, in units of their Offset; 0 where idle may come between

	started bool
	offset  int64  // of the last frame
	count   uint64 // RCF: of the channel's last frame
}

func newAnnotator(c *config.SLEInstance, request *pdu.Start) annotator {
	a := annotator{config: c, request: request}
	side := c.Side
	if side.Format.Framed() {
		a.spacing = 1
	} else if coder, err := cs.NewTransmitter(side.CS); err == nil && !coder.HasIdle() {
		a.spacing = float64(8*side.FrameLength) / coder.Rate(side.FrameLength)
	}
	return a
}

// good returns the octets of a good frame, or nil if it has none in the instance's form.
func (a *annotator) good(r *record.Frame) (data []byte, continuity int, wanted bool) {
	data = r.Frame
	if a.config.Emit == "uslp" {
		data = r.USLP
	}
	if len(data) > pdu.MaxData {
		data = nil
	}
	if a.config.InstanceID.Service() == pdu.RAF {
		return data, a.bySynchronizer(r), a.request.Wanted != pdu.ErredOnly
	}
	header, ok := a.header(r, data)
	channel := a.request.Channel
	if !ok || header.SCID != channel.SCID || !channel.Master && header.VCID != channel.VCID {
		return data, 0, false
	}
	return data, a.byCount(header), true
}

func (a *annotator) header(r *record.Frame, data []byte) (protocol.Header, bool) {
	if a.config.Protocol() == record.AOS { // the record has what the header's own code corrected
		const countBits = 24
		return protocol.Header{SCID: r.SCID, VCID: r.VCID, Count: r.Count, CountBits: countBits}, true
	}
	return protocol.Of(a.config.Protocol()).Peek(data)
}

// bySynchronizer is the continuity of RAF: how many frames would have fitted before this one.
func (a *annotator) bySynchronizer(r *record.Frame) int {
	step := r.Offset - a.offset
	first := !a.started || step < 0 // the link has started again
	a.started = true
	a.offset = r.Offset
	switch {
	case first:
		return pdu.FirstFrame
	case a.spacing == 0:
		return 0
	}
	missed := math.Round(float64(step)/a.spacing) - 1
	return int(min(max(missed, 0), pdu.MaxContinuity))
}

// byCount is the continuity of RCF. Only TM counts the frames of a master channel.
func (a *annotator) byCount(h protocol.Header) int {
	if a.request.Channel.Master {
		h.Count = uint64(h.MasterCount)
		if a.request.Channel.Version != pdu.VersionTM {
			h.CountBits = 0
		}
	}
	missed := (h.Count - a.count - 1) & (1<<h.CountBits - 1)
	known := a.started && h.CountBits > 0
	a.started = h.CountBits > 0
	a.count = h.Count
	if !known {
		return pdu.FirstFrame
	}
	return int(min(missed, pdu.MaxContinuity))
}
