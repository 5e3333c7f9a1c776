package links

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

// ReceiverView names the stages of a receiver, with profile and defaults applied.
// Frames that arrive decoded have no coding.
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
	side := l.Config.Receive
	now := time.Now()
	view := ScopeView{Time: now.UTC(), Receiver: ReceiverView{
		Format:     side.Format,
		Modulation: side.CS.Modulation,
		Conv:       side.CS.Conv,
		Mode:       side.CS.Mode,
		Marker:     fmt.Sprintf("%X", side.CS.Marker),
		Code:       side.CS.Code,
		Protocol:   side.Protocol,
		FECF:       side.FECF,
	}}
	r := l.receiver
	r.mu.Lock()
	defer r.mu.Unlock()
	view.Symbols = r.scope.Symbols(now)
	view.History = r.scope.History(now, span)
	return view
}
