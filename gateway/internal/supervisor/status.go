package supervisor

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// LinkStatus is what a link is doing. Its counters run from the link's start.
type LinkStatus struct {
	State      string                   `json:"state"` // receiving, searching or waiting
	Reason     *pipeline.Reason         `json:"reason"`
	Advice     *probe.Advice            `json:"advice,omitempty"`
	Connected  bool                     `json:"connected"`
	Address    string                   `json:"address,omitempty"` // that the source listens on
	Locked     bool                     `json:"locked"`
	LastFrame  *time.Time               `json:"last_frame"`
	EsN0       *float64                 `json:"esn0"` // of the last frame, in dB
	FrameRate  float64                  `json:"frame_rate"`
	SymbolRate float64                  `json:"symbol_rate"`
	Load       float64                  `json:"load"` // share of the last second spent decoding
	Counters   Counters                 `json:"counters"`
	LinkLayer  map[string]uint64        `json:"link_layer"`
	Channels   []datalink.ChannelStatus `json:"channels"`
	Transmit   *TransmitStatus          `json:"transmit,omitempty"`
	Merge      *cluster.Status          `json:"merge,omitempty"`
	COP        *twoway.COPStatus        `json:"cop,omitempty"`
	Session    *twoway.SessionStatus    `json:"session,omitempty"`
}

// Counters adds the link's own to those of its chain.
type Counters struct {
	pipeline.Counters
	NotStored        uint64 `json:"not_stored"` // frames that came while the disk was full
	EventsSuppressed uint64 `json:"events_suppressed"`
}

// Summary implements Status.
func (s LinkStatus) Summary() string {
	if s.Reason != nil {
		return s.State + ": " + s.Reason.Text
	}
	return fmt.Sprintf("%s, %.1f frames a second", s.State, s.FrameRate)
}

// Status returns the link's LinkStatus.
func (l *Link) Status() Status { return l.LinkStatus() }

// LinkStatus returns what the link is doing now.
func (l *Link) LinkStatus() LinkStatus {
	var transmit *TransmitStatus
	if l.tx != nil {
		transmit = l.tx.status()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	w := &l.watch
	s := LinkStatus{State: "receiving", Connected: w.connected, Address: w.address, Locked: l.rx.Locked(),
		FrameRate: w.frameRate, SymbolRate: w.symbolRate, Load: w.load, Transmit: transmit, COP: l.duplex.COP(), Session: l.duplex.Session(),
		Counters:  Counters{l.rx.Counters(), w.notStored, l.events.suppressed},
		LinkLayer: l.rx.Link.Counters(), Channels: append([]datalink.ChannelStatus{}, l.rx.Link.Channels()...)}
	if !w.lastFrame.IsZero() {
		s.LastFrame = new(w.lastFrame.UTC())
		if !l.Config.Receive.Format.Framed() || w.esN0 != 0 { // merged frames bring their stations' estimates
			s.EsN0 = new(w.esN0)
		}
	}
	if l.merger != nil {
		s.Merge = l.merger.Status()
	}
	if !w.receiving() {
		s.State, s.Reason = l.whyQuiet()
		s.Advice = l.advice()
	}
	return s
}

func (l *Link) whyQuiet() (state string, reason *pipeline.Reason) {
	w, why := &l.watch, l.rx.WhyNoFrames(l.watch.base)
	switch {
	case l.merger != nil && w.connected && why.Code == pipeline.NoData:
		why.Text = l.whyNotMerging()
	case time.Since(w.lastInput) < patience:
		return "searching", &why
	case why.Code != pipeline.NoData && (w.lastFrame.IsZero() || w.lastInput.Sub(w.lastFrame) > patience):
	case w.ended:
		why = pipeline.Reason{Code: pipeline.NoData, Text: "the input has been read to its end"}
	case l.Config.Source == nil:
		why = pipeline.Reason{Code: pipeline.NoData, Text: "the link has no source; it takes input by POST to its symbols"}
	case !w.connected && w.trouble != "":
		why = pipeline.Reason{Code: pipeline.NoData, Text: w.trouble}
	default:
		why = pipeline.Reason{Code: pipeline.NoData, Text: fmt.Sprintf("nothing is arriving from %s; is the flowgraph running, and are its port and key the same?", l.Config.Source)}
	}
	return "waiting", &why
}

const (
	watchPeriod = time.Second
	patience    = 3 * time.Second // with no frame, or no input, before the status says so
)

// watch is what a link remembers in order to describe itself.
type watch struct {
	connected, ended bool
	address, trouble string

	stepStart, lastInput, lastFrame time.Time
	interval                        time.Duration // between the last two frames
	esN0                            float64
	notStored                       uint64

	ticked                      time.Time
	previous, base              pipeline.Counters // at the last tick; at the last tick that saw new frames
	busy, working               time.Duration     // up to the last flush, and since
	flushed                     time.Time
	frameRate, symbolRate, load float64
}

func (w *watch) note(e sdr.Event) {
	switch e.Kind {
	case sdr.Connected:
		w.connected = true
	case sdr.Disconnected:
		w.connected, w.trouble = false, e.Text
	}
}

func (w *watch) frame(f *record.Frame) {
	if !w.lastFrame.IsZero() && w.stepStart.After(w.lastFrame) {
		w.interval = w.stepStart.Sub(w.lastFrame)
	}
	w.lastFrame, w.esN0 = w.stepStart, f.Quality.EsN0
}

// receiving allows for links so slow that a frame takes longer than our patience.
func (w *watch) receiving() bool {
	wait := patience
	if time.Since(w.lastInput) < patience {
		wait = max(patience, min(2*w.interval, 10*time.Minute))
	}
	return time.Since(w.lastFrame) < wait
}

// flowing reports whether the link's own source is delivering.
func (w *watch) flowing() bool { return w.connected && time.Since(w.lastInput) < time.Second }

// tick works out the rates. A live link that is falling behind gives up its second tries, which cost the most.
func (w *watch) tick(now time.Time, rx *pipeline.Receiver, live bool) {
	c, span := rx.Counters(), watchPeriod.Seconds()
	if !w.ticked.IsZero() {
		span = now.Sub(w.ticked).Seconds()
	}
	w.frameRate, w.symbolRate = float64(c.Frames-w.previous.Frames)/span, float64(c.Symbols-w.previous.Symbols)/span
	w.load = min(w.busy.Seconds()/span, 1)
	if c.Frames > w.previous.Frames {
		w.base = c
	}
	w.previous, w.ticked, w.busy = c, now, 0
	switch {
	case live && w.load > 0.9:
		rx.SetEffort(false)
	case w.load < 0.5:
		rx.SetEffort(true)
	}
}
