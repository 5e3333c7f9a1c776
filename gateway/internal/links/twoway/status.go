package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/prox1/session"
	"github.com/uslpgw/uslpgw/sdr"
)

// COPStatus is the state of a link's retransmission procedure.
type COPStatus struct {
	Procedure string       `json:"procedure"`
	Sends     bool         `json:"sends"`   // some channel has a FOP, or will once it is used
	Resent    uint64       `json:"resent"`  // frames sent again
	Refused   uint64       `json:"refused"` // frames not acknowledged for want of room in the store
	FOPs      []FOPStatus  `json:"fops"`
	FARMs     []FARMStatus `json:"farms"`

	Directives []DirectiveStatus `json:"directives"` // the latest, oldest first
}

// FOPStatus is the sending end of one channel.
type FOPStatus struct {
	VCID        uint8  `json:"vcid"`
	State       string `json:"state"`
	NNR         uint16 `json:"nnr"` // the oldest frame not acknowledged
	VS          uint8  `json:"vs"`  // the next new frame
	Outstanding int    `json:"outstanding"`
}

// FARMStatus is the receiving end of one channel.
type FARMStatus struct {
	VCID       uint8  `json:"vcid"`
	VR         uint16 `json:"vr"` // the next frame expected
	Retransmit bool   `json:"retransmit"`
	Wait       bool   `json:"wait"`
	Lockout    bool   `json:"lockout"`
}

// SessionStatus is the state of a Proximity-1 link.
type SessionStatus struct {
	Mode            session.Mode     `json:"mode"`
	State           string           `json:"state"` // the standard's number
	Transmitting    bool             `json:"transmitting"`
	TransmitRate    int              `json:"transmit_rate"`
	ReceiveRate     int              `json:"receive_rate"`
	TransmitChannel int              `json:"transmit_channel"`
	ReceiveChannel  int              `json:"receive_channel"`
	TransmitCoding  string           `json:"transmit_coding"`
	ReceiveCoding   string           `json:"receive_coding"`
	SCID            *uint16          `json:"scid,omitempty"` // of the peer
	Report          *session.Report  `json:"report"`         // of the open session, so far
	Past            []session.Report `json:"past"`
	PeerClock       *PeerClock       `json:"peer_clock"`
}

// PeerClock is the last time that the peer distributed.
type PeerClock struct {
	Time   time.Time `json:"time"`
	Offset float64   `json:"offset"` // seconds that it was ahead of the time tag
}

// COP returns the state of the link's COP, or nil.
func (l *Link) COP() *COPStatus {
	if l.config.COP == config.None {
		return nil
	}
	s := &COPStatus{
		Procedure:  l.config.COP,
		Sends:      l.channels.canSend(),
		Refused:    l.room.refused,
		FOPs:       []FOPStatus{},
		Directives: append([]DirectiveStatus{}, l.directives.entries...),
	}
	if l.sender != nil {
		s.Resent = l.sender.resent
	}
	for _, c := range l.channels.all {
		s.FOPs = append(s.FOPs, c.status())
	}
	if l.cop1 != nil {
		s.FARMs = l.cop1.farmStatus()
	} else {
		s.FARMs = l.proximity.copp.farmStatus()
	}
	return s
}

func (c channel) status() FOPStatus {
	first, sent := c.fop.outstanding()
	return FOPStatus{
		VCID:        c.vcid,
		State:       c.fop.state(),
		NNR:         first,
		VS:          uint8(int(first) + len(sent)),
		Outstanding: len(sent),
	}
}

func (p *cop1Procedure) farmStatus() []FARMStatus {
	farms := []FARMStatus{}
	for _, clcw := range p.farms.current() {
		farms = append(farms, FARMStatus{
			VCID:       clcw.VCID,
			VR:         uint16(clcw.ReportValue),
			Retransmit: clcw.Retransmit,
			Wait:       clcw.Wait,
			Lockout:    clcw.Lockout,
		})
	}
	return farms
}

// Session returns the state of the link's session, or nil.
func (l *Link) Session() *SessionStatus {
	if l.proximity == nil {
		return nil
	}
	return l.proximity.session.status()
}

// Radio returns what the radio of a link with a sink should be doing.
func (l *Link) Radio() sdr.Radio {
	c := l.config
	if c.Session != config.None {
		return l.proximity.session.radio()
	}
	return sdr.Radio{Transmit: true, Modulate: true, TxRate: c.Transmit.SymbolRate, RxRate: c.Receive.SymbolRate}
}

// Codings returns the codings that the link's session has agreed, or empty strings if it has no session.
func (l *Link) Codings() (transmit, receive string) {
	if l.config.Session == config.None {
		return "", ""
	}
	r := l.proximity.session.machine.Radio()
	return codings[r.Transmit.Coding], codings[r.Receive.Coding]
}
