package rest

import (
	"encoding/json"

	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// counterHelp describes each member of a link's counters, by its name in JSON.
var counterHelp = map[string]string{
	"symbols":           "Symbols received.",
	"input_gaps":        "Gaps in the input.",
	"input_lost":        "Symbols or frames lost in the gaps whose size is known.",
	"malformed":         "Messages or lines of input that could not be read.",
	"markers":           "Sync markers found, or frames that arrived already decoded.",
	"frames":            "Frames that passed every check.",
	"code_failed":       "Frames that the block code could not correct.",
	"crc_failed":        "Frames with a wrong CRC.",
	"implausible":       "Frames whose header or length does not suit the link.",
	"other_spacecraft":  "Frames of a spacecraft that is not listed under scid.",
	"cut":               "Frames cut short by a gap or by the end of the input.",
	"overlapped":        "Markers that lost to a better candidate which they overlap.",
	"recovered":         "Frames that only a second try decoded.",
	"corrected":         "Errors corrected: octets for Reed-Solomon, channel symbols for the other codes.",
	"lock_losses":       "Times that frame synchronization was lost.",
	"packets":           "Packets and other units of data taken out of frames.",
	"not_stored":        "Frames that were not stored because the disk was full.",
	"brief_connections": "Connections of the source that ended within 10 s, having given no frame.",
	"events_suppressed": "Events that were not stored because too many came at once, or the disk was full.",
}

func (m metrics) link(s links.Status) {
	m.flag("connected", "1 while the source has a peer.", s.Connected)
	m.flag("locked", "1 while markers follow one another.", s.Locked)
	m.flag("receiving", "1 while frames are coming out.", s.State == "receiving")
	m.gauge("load_ratio", "Share of the last second spent decoding.", s.Load)
	if s.EsN0 != nil {
		m.gauge("esn0_decibels", "Es/N0 of the last frame.", *s.EsN0)
	}
	if s.LastFrame != nil {
		seconds := float64(s.LastFrame.UnixMilli()) / 1e3
		m.gauge("last_frame_timestamp_seconds", "When the last frame was decoded.", seconds)
	}
	for name, n := range byJSONName(s.Counters) {
		m.counter(name, counterHelp[name], n)
	}
	m.outcomes("layer_outcomes", "What became of frames and units in the link layer.", s.LinkLayer)
	if s.COP != nil {
		m.counter("resent_frames", "Frames that the COP sent again.", s.COP.Resent)
		m.counter("unacknowledged_frames", "Frames not acknowledged for want of room in the store.", s.COP.Refused)
	}
	if s.Session != nil {
		m.flag("in_session", "1 while a Proximity-1 session is active.", s.Session.Mode == session.Active)
	}
	m.combined(s.Combine)
	if s.Merge != nil {
		m.merge(s.Merge)
	}
	if s.Transmit != nil {
		m.transmitter(s.Transmit)
	}
}

// byJSONName returns a link's counters under the names that REST gives them.
func byJSONName(counters links.Counters) map[string]uint64 {
	var named map[string]uint64
	text, _ := json.Marshal(counters) // a struct of numbers cannot fail, there or back
	_ = json.Unmarshal(text, &named)
	return named
}

func (m metrics) merge(s *cluster.Status) {
	m.gauge("merge_behind", "Messages of the stream not yet read.", float64(s.Behind))
	m.gauge("merge_held", "Frames that wait for other stations.", float64(s.Counters.Held))
	m.counter("merge_unreadable", "Messages of the stream that could not be read.", s.Unreadable)
	m.outcomes("merge_copies", "What became of the stations' copies of frames.", map[string]uint64{
		"merged":     s.Counters.Merged,
		"duplicates": s.Counters.Duplicates,
		"resent":     s.Counters.Resent,
		"late":       s.Counters.Late,
		"too_late":   s.Counters.TooLate,
		"refused":    s.Counters.Refused,
	})
}

func (m metrics) transmitter(s *links.TransmitStatus) {
	m.gauge("sink_peers", "Peers of the sink.", float64(s.Peers))
	m.counter("sent_symbols", "Symbols given to the sink.", s.Symbols)
	m.counter("sent_frames", "Frames sent, idle ones aside.", s.Frames)
	m.counter("sent_idle_frames", "Idle frames sent.", s.IdleFrames)
	m.counter("refused_frames", "Frames that the coding or the sink could not take.", s.Refused)
}
