package supervisor

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/scope"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// ScopeView is a link's latest symbols and its history.
type ScopeView struct {
	Time     time.Time      `json:"time"`
	Receiver ReceiverView   `json:"receiver"`
	Symbols  *scope.Symbols `json:"symbols"`
	History  []scope.Point  `json:"history"`
}

// ReceiverView names the stages of a receive chain, with profile and defaults applied. Frames that arrive decoded have no coding.
type ReceiverView struct {
	Format     sdr.Format      `json:"format"`
	Modulation cs.Modulation   `json:"modulation,omitempty"`
	Conv       cs.Rate         `json:"conv,omitempty"`
	Mode       cs.Mode         `json:"mode,omitempty"`
	Marker     string          `json:"marker,omitempty"`
	Code       cs.Code         `json:"code,omitempty"`
	Protocol   record.Protocol `json:"protocol"`
	FECF       config.FECF     `json:"fecf"`
}

// Scope returns what the link has seen in the last span.
func (l *Link) Scope(span time.Duration) ScopeView {
	side, now := l.Config.Receive, time.Now()
	c := &side.CS
	receiver := ReceiverView{side.Format, c.Modulation, c.Conv, c.Mode, fmt.Sprintf("%X", c.Marker), c.Code, side.Protocol, side.FECF}
	l.mu.Lock()
	defer l.mu.Unlock()
	return ScopeView{now.UTC(), receiver, l.scope.Symbols(now), l.scope.History(now, span)}
}

// scopeFrame and tickScope run under the link's lock.
func (l *Link) scopeFrame(f *record.Frame) {
	if f.Quality.EsN0 != 0 { // 0 is not measured: the frame arrived decoded
		l.scope.Frame(f.Quality.EsN0)
	}
}

func (l *Link) tickScope(now time.Time) {
	c := l.rx.Counters()
	l.scope.Tick(now, scope.Totals{Frames: c.Frames, Failed: c.CodeFailed + c.CRCFailed, Lost: l.rx.Link.Counters()["lost_frames"],
		Locked: l.rx.Locked() && now.Sub(l.watch.lastInput) < patience}) // a decoder that is given nothing keeps its lock
}
