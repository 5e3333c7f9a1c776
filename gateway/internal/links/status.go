package links

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/sdr"
)

// Status is what a link is doing. Its counters run from the link's start.
type Status struct {
	State      string                   `json:"state"` // receiving, searching or waiting
	Reason     *pipeline.Reason         `json:"reason"`
	Advice     *probe.Advice            `json:"advice,omitempty"`
	Doubts     []datalink.Doubt         `json:"layout_doubts,omitempty"`
	Connected  bool                     `json:"connected"`
	Address    string                   `json:"address,omitempty"` // that the source listens on
	Locked     bool                     `json:"locked"`
	LastFrame  *time.Time               `json:"last_frame"`
	Pass       uint64                   `json:"pass,string,omitzero"` // that is open
	EsN0       *float64                 `json:"esn0"`                 // of the last frame, in dB
	FrameRate  float64                  `json:"frame_rate"`
	SymbolRate float64                  `json:"symbol_rate"`
	Load       float64                  `json:"load"` // share of the last second spent decoding
	Counters   Counters                 `json:"counters"`
	LinkLayer  map[string]uint64        `json:"link_layer"`
	Channels   []datalink.ChannelStatus `json:"channels"`
	Radio      *sdr.Reception           `json:"radio,omitempty"` // what the demodulator last said
	Transmit   *TransmitStatus          `json:"transmit,omitempty"`
	Combine    []CombinedSource         `json:"combine,omitempty"`
	Merge      *cluster.Status          `json:"merge,omitempty"`
	COP        *twoway.COPStatus        `json:"cop,omitempty"`
	Session    *twoway.SessionStatus    `json:"session,omitempty"`
}

// Counters adds the link's own to those of its pipeline.
type Counters struct {
	pipeline.Counters
	NotStored        uint64 `json:"not_stored"` // frames that came while the disk was full
	EventsSuppressed uint64 `json:"events_suppressed"`
	BriefConnections uint64 `json:"brief_connections"` // that ended within seconds, with no frame
}

// Summary puts the status in one line.
func (s Status) Summary() string {
	if s.Reason != nil {
		return s.State + ": " + s.Reason.Text
	}
	summary := fmt.Sprintf("%s, %.1f frames a second", s.State, s.FrameRate)
	if len(s.Doubts) > 0 {
		summary += ", but " + s.Doubts[0].Text
	}
	return summary
}

// Status returns what the link is doing now.
func (l *Link) Status() Status {
	var s Status
	l.receiver.describe(&s)
	l.layer.describe(&s)
	s.Counters.NotStored, s.Counters.EventsSuppressed = l.journal.dropped()
	if l.transmitter != nil {
		s.Transmit = l.transmitter.status()
	}
	return s
}

// describe fills in the receiver's part of a status.
func (r *receiver) describe(s *Status) {
	r.mu.Lock()
	defer r.mu.Unlock()
	a := &r.activity
	now := r.journal.now()
	heard := r.journal.heard()
	s.State = "receiving"
	s.Connected = a.connected
	s.Address = r.address
	s.Locked = r.pipeline.Locked() && a.hasRecentInput(now) // a decoder that is given nothing keeps its lock
	s.Radio = r.pipeline.Reception()
	s.FrameRate = a.frameRate
	s.SymbolRate = a.symbolRate
	s.Load = r.load.share
	s.Counters.Counters = r.pipeline.Counters()
	s.Counters.BriefConnections = r.connections.brief
	s.Pass = heard.Pass
	if !heard.Time.IsZero() {
		s.LastFrame = new(heard.Time.UTC())
		if !r.config.Receive.Format.Framed() || heard.EsN0 != 0 { // merged frames bring their stations' estimates
			s.EsN0 = new(heard.EsN0)
		}
	}
	s.Combine = r.combineStatus()
	if r.merger != nil {
		s.Merge = r.merger.Status()
	}
	if !a.receiving(now) {
		s.State, s.Reason = r.whyNoFrames(now)
		if s.Radio != nil && s.Radio.Problem != "" { // no key of the link would help
			return
		}
		s.Advice = r.adviser.current()
		if heard.SameSettings && s.Advice == nil {
			r.blameSignal(s.Reason, heard.Time)
		}
	}
}

// blameSignal corrects the reason of a link whose settings have given frames. What it hears now is noise, or the
// end of a pass. Only the adviser, by decoding a signal under other settings, can show them to be wrong.
func (r *receiver) blameSignal(why *pipeline.Reason, lastFrame time.Time) {
	proven := "these settings last gave a frame at " + lastFrame.UTC().Format(time.RFC3339)
	failing := why.Code == pipeline.CodeFails || why.Code == pipeline.CRCFails || why.Code == pipeline.WrongProtocol
	switch {
	case r.config.Receive.Format.Framed(): // noise makes no frames
	case failing && r.pipeline.Locked():
		why.Text = "markers are found but their frames fail, so the signal is too weak or has changed; " + proven
	case failing || why.Code == pipeline.NoMarker:
		*why = pipeline.Reason{Code: pipeline.NoSignal, Text: "there is no signal, only noise or idle; " + proven}
	}
}

func (r *receiver) whyNoFrames(now time.Time) (state string, reason *pipeline.Reason) {
	a := &r.activity
	why := r.pipeline.WhyNoFrames(a.atLastFrame)
	inputWentOnWithoutFrames := a.lastFrame.IsZero() || a.lastInput.Sub(a.lastFrame) > quietAfter
	switch {
	case r.merger != nil && a.connected && why.Code == pipeline.NoData:
		why.Text = r.whyNotMerging()
	case a.hasRecentInput(now):
		return "searching", &why
	case why.Code == pipeline.NoData || !inputWentOnWithoutFrames:
		why = pipeline.Reason{Code: pipeline.NoData, Text: r.whyNoInput()}
	}
	return "waiting", &why
}

func (r *receiver) whyNoInput() string {
	a := &r.activity
	switch {
	case a.ended != "":
		return a.ended
	case r.config.Source == nil:
		return "the link has no source; it takes input by POST to its symbols"
	case !a.connected && a.trouble != "":
		return a.trouble
	}
	return fmt.Sprintf("nothing is arriving from %s; is the flowgraph running, and are its port and key the same?",
		r.config.Source)
}
