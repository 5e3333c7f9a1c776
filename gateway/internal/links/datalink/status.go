package datalink

import (
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// counter is an index into Receiver.counts.
type counter int

// Every frame ends in exactly one of the counters whose name starts with "frames".
const (
	framesData counter = iota
	framesIdle
	framesControl
	framesRepeat
	framesRefused // by a FARM
	framesUnlisted
	framesBadHeader
	framesBadData
	framesInvalidSPI
	framesBadMAC
	framesReplayed
	framesBadPadding
	gaps
	lostFrames
	recoveredFrames // of the lost ones, by a retransmission
	untranslated
	insertNotCarried
	unitsOCF
	unitsInsert
	counters // how many there are
)

var counterNames = [counters]string{
	framesData:       "frames_data",
	framesIdle:       "frames_idle",
	framesControl:    "frames_control",
	framesRepeat:     "frames_repeat",
	framesRefused:    "frames_refused",
	framesUnlisted:   "frames_unlisted",
	framesBadHeader:  "frames_bad_header",
	framesBadData:    "frames_bad_data",
	framesInvalidSPI: "frames_invalid_spi",
	framesBadMAC:     "frames_mac_failure",
	framesReplayed:   "frames_replay_failure",
	framesBadPadding: "frames_padding_error",
	gaps:             "gaps",
	lostFrames:       "lost_frames",
	recoveredFrames:  "recovered_frames",
	untranslated:     "untranslated",
	insertNotCarried: "insert_not_carried",
	unitsOCF:         "units_ocf",
	unitsInsert:      "units_insert",
}

// outcomeCounters says where a frame that the engine has read is counted.
var outcomeCounters = [...]counter{
	uslp.UserData:  framesData,
	uslp.OnlyIdle:  framesIdle,
	uslp.Control:   framesControl,
	uslp.Repeat:    framesRepeat,
	uslp.Unread:    framesBadData,
	uslp.Malformed: framesBadData,
}

// securityCounters says where a frame that has failed SDLS is counted.
var securityCounters = [...]counter{
	sdls.InvalidSPI:        framesInvalidSPI,
	sdls.MACFailure:        framesBadMAC,
	sdls.AntiReplayFailure: framesReplayed,
	sdls.PaddingError:      framesBadPadding,
}

// Counters returns the totals since the Receiver was made. Each frame is in one "frames_" counter, and each packet,
// access unit or piece of stream in one "units_" counter.
func (r *Receiver) Counters() map[string]uint64 {
	units := r.engine.Counters()
	all := map[string]uint64{
		"units_delivered":     units.Delivered,
		"units_idle":          units.Idle,
		"units_incomplete":    units.Incomplete,
		"units_malformed":     units.Malformed,
		"units_too_long":      units.TooLong,
		"units_wrong_version": units.Unwanted,
		"units_withheld":      units.Withheld,
		"units_fill":          units.Fill,
		"fill_octets":         units.FillOctets,
		"orphan_segments":     units.Orphans,
		"pointers_agreed":     units.Agreed,
		"pointers_disagreed":  units.Disagreed,
	}
	for i, name := range counterNames {
		all[name] = r.counts[i]
	}
	return all
}

// ChannelStatus describes one virtual channel and quality of service. On a Proximity-1 link, VCID is the PCID.
type ChannelStatus struct {
	SCID       uint16 `json:"scid"`
	VCID       uint8  `json:"vcid"`
	QoS        string `json:"qos"`
	Frames     uint64 `json:"frames"`
	Packets    uint64 `json:"packets"`
	Gaps       uint64 `json:"gaps"`
	LostFrames uint64 `json:"lost_frames"`
	LastCount  uint64 `json:"last_count"`
}

// Channels lists the channels in the order in which they were first heard.
func (r *Receiver) Channels() []ChannelStatus {
	list := []ChannelStatus{}
	for _, c := range r.engine.Channels() {
		address := r.traits.FromUSLP(c.Address)
		list = append(list, ChannelStatus{
			SCID:       address.SCID,
			VCID:       address.VCID,
			QoS:        address.QoS.String(),
			Frames:     c.Frames,
			Packets:    c.Units,
			Gaps:       c.Gaps,
			LostFrames: c.Lost + r.wrapped[c.Address],
			LastCount:  c.Count,
		})
	}
	return list
}
