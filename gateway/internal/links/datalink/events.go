package datalink

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
)

// maxCauses bounds the events that are given only once.
const maxCauses = 256

// cause tells apart the events that are given only once.
type cause struct {
	what  string
	vcid  uint8
	mapID uint8 // 0 where the event is about a whole virtual channel
}

// firstTime reports whether an event of this cause is still to be given, and notes that it now is.
func (r *Receiver) firstTime(c cause) bool {
	if r.reported[c] || len(r.reported) == maxCauses {
		return false
	}
	r.reported[c] = true
	return true
}

func (r *Receiver) reportRejected(p *Parsed, reason counter) {
	const format = "%s: %v; later ones are only counted, as %s"
	name := counterNames[reason]
	if !r.firstTime(cause{what: name, vcid: p.Address.VCID}) {
		return
	}
	if p.failedSDLS() {
		data := events.SecurityData{Channel: p.virtualChannel(), Status: string(p.Security)}
		r.out.Event(events.Security.New(data, format, p.channelName(), p.fault, name))
	} else {
		r.out.Event(events.Malformed.New(p.virtualChannel(), format, p.channelName(), p.fault, name))
	}
}

// badData is the cause of the event that reportBadData gives.
func (p *Parsed) badData() cause {
	return cause{what: counterNames[framesBadData], vcid: p.Address.VCID, mapID: p.Address.MAP}
}

func (r *Receiver) reportBadData(p *Parsed) {
	const format = "%s: frame %d has an impossible pointer or packet; if the channel does not carry packets, " +
		"give its service under channels, else check insert_zone, ocf and fecf; " +
		"later ones are only counted, as frames_bad_data"
	r.out.Event(events.Malformed.New(p.mapChannel(), format, p.channelName(), p.Count))
}

func (r *Receiver) reportUntranslated(p *Parsed, problem error) {
	if r.firstTime(cause{what: problem.Error(), vcid: p.Address.VCID, mapID: p.Address.MAP}) {
		r.out.Event(events.Untranslated.New(p.mapChannel(), "a frame of %s, MAP %d is kept untranslated: %v",
			p.channelName(), p.Address.MAP, problem))
	}
}

// reportGap gives an event for every gap. lost is 0 if the count went back.
func (r *Receiver) reportGap(p *Parsed, lost uint64) {
	var what string
	switch lost {
	case 0:
		what = fmt.Sprintf("the count went back to %d, so frames may be missing", p.Count)
	case 1:
		what = fmt.Sprintf("1 frame is missing before count %d", p.Count)
	default:
		what = fmt.Sprintf("%d frames are missing before count %d", lost, p.Count)
	}
	data := events.GapData{
		Stage:   events.InFrames,
		Lost:    lost,
		Channel: p.virtualChannel(),
		QoS:     p.Address.QoS.String(),
		Count:   new(p.Count),
	}
	data.Since, data.Until = r.pass.Gap(lost)
	r.out.Event(events.Gap.New(data, "SCID %d, %s, %v: %s", p.Address.SCID, p.channelName(), p.Address.QoS, what))
}

// channelName names the frame's virtual channel in an event's text.
func (p *Parsed) channelName() string { return protocol.Of(p.Protocol).ChannelName(p.Address.VCID) }

// virtualChannel names the frame's virtual channel in an event's data.
func (p *Parsed) virtualChannel() events.Channel {
	return events.Channel{SCID: new(p.Address.SCID), VCID: new(p.Address.VCID)}
}

// mapChannel names the frame's MAP channel in an event's data.
func (p *Parsed) mapChannel() events.Channel {
	channel := p.virtualChannel()
	channel.MAP = new(p.Address.MAP)
	return channel
}
