package datalink

import "github.com/uslpgw/uslpgw/link/uslp"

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
	framesInvalidSPI // these four are in the order of sdls.Status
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
	counters
)

var counterNames = [counters]string{"frames_data", "frames_idle", "frames_control", "frames_repeat", "frames_refused",
	"frames_unlisted", "frames_bad_header", "frames_bad_data", "frames_invalid_spi", "frames_mac_failure", "frames_replay_failure",
	"frames_padding_error", "gaps", "lost_frames", "recovered_frames", "untranslated", "insert_not_carried", "units_ocf", "units_insert"}

var outcomes = [...]counter{uslp.UserData: framesData, uslp.OnlyIdle: framesIdle, uslp.Control: framesControl,
	uslp.Repeat: framesRepeat, uslp.Unread: framesBadData, uslp.Malformed: framesBadData}

// Counters returns the totals since the Receiver was made. Each frame is in one "frames_" counter, and each packet,
// access unit or piece of stream in one "units_" counter.
func (r *Receiver) Counters() map[string]uint64 {
	u := r.engine.Counters()
	all := map[string]uint64{"units_delivered": u.Delivered, "units_idle": u.Idle, "units_incomplete": u.Incomplete,
		"units_malformed": u.Malformed, "units_too_long": u.TooLong, "units_wrong_version": u.Unwanted, "orphan_segments": u.Orphans}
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
	for _, s := range r.engine.Channels() {
		a := outward(r.side.Protocol, s.Address)
		list = append(list, ChannelStatus{a.SCID, a.VCID, a.QoS.String(), s.Frames, s.Units, s.Gaps, s.Lost, s.Count})
	}
	return list
}
