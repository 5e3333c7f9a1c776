package twoway

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/link/prox1/session"
	"github.com/uslpgw/uslpgw/sdr"
)

// COPStatus is the state of a link's retransmission procedure.
type COPStatus struct {
	Procedure string       `json:"procedure"`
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
	Report          *session.Report  `json:"report"` // of the open session, so far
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
	s := &COPStatus{Procedure: l.config.COP, Resent: l.resent, Refused: l.refused, FOPs: []FOPStatus{}, FARMs: []FARMStatus{},
		Directives: append([]DirectiveStatus{}, l.directives...)}
	for _, c := range l.fops {
		first, frames := c.outstanding()
		s.FOPs = append(s.FOPs, FOPStatus{c.vcid, c.state(), first, uint8(int(first) + len(frames)), len(frames)})
	}
	r := l.snapshot()
	for _, c := range r.CLCWs {
		s.FARMs = append(s.FARMs, FARMStatus{c.VCID, uint16(c.ReportValue), c.Retransmit, c.Wait, c.Lockout})
	}
	for _, p := range r.PLCWs {
		s.FARMs = append(s.FARMs, FARMStatus{VCID: p.PCID << pcidShift(l.config.Receive.Protocol), VR: p.ReportValue, Retransmit: p.Retransmit})
	}
	return s
}

// Session returns the state of the link's session, or nil.
func (l *Link) Session() *SessionStatus {
	if l.session == nil {
		return nil
	}
	state, r := l.session.State(), l.session.Radio()
	s := &SessionStatus{Mode: state.Mode(), State: state.String(), Transmitting: r.Transmitting,
		TransmitRate: r.Transmit.BitRate(), ReceiveRate: r.Receive.BitRate(), TransmitChannel: channelOf(r.Transmit),
		ReceiveChannel: channelOf(r.Receive), Past: append([]session.Report{}, l.past...), PeerClock: l.clock}
	if report, ok := l.session.Report(); ok {
		s.Report = &report
	}
	return s
}

// Radio returns what the radio of a link with a sink should be doing. A symbol_rate holds whatever a session agrees.
func (l *Link) Radio() sdr.Radio {
	c := l.config
	radio := sdr.Radio{Transmit: true, Modulate: true, TxRate: c.Transmit.SymbolRate, RxRate: c.Receive.SymbolRate}
	if c.Session == config.None {
		return radio
	}
	r := l.session.Radio()
	radio.Transmit, radio.Modulate, radio.TxChannel, radio.RxChannel = r.Transmitting, r.Modulating, channelOf(r.Transmit), channelOf(r.Receive)
	if radio.TxRate == 0 {
		radio.TxRate = symbolRate(c.Transmit, r.Transmit.BitRate())
	}
	if radio.RxRate == 0 {
		radio.RxRate = symbolRate(c.Receive, r.Receive.BitRate())
	}
	return radio
}

// symbolRate allows for the code. Both of Proximity-1's have rate 1/2.
func symbolRate(side *config.Side, bitRate int) float64 {
	if codingOf(side) == codingNone {
		return float64(bitRate)
	}
	return 2 * float64(bitRate)
}

func (l *Link) tuningInUse() events.Tuning {
	r := l.session.Radio()
	return events.Tuning{TransmitRate: r.Transmit.BitRate(), TransmitChannel: channelOf(r.Transmit),
		ReceiveRate: r.Receive.BitRate(), ReceiveChannel: channelOf(r.Receive)}
}

func (l *Link) describeTuning() string {
	r := l.session.Radio()
	text := fmt.Sprintf("sending %d b/s on channel %d, receiving %d b/s on channel %d",
		r.Transmit.BitRate(), channelOf(r.Transmit), r.Receive.BitRate(), channelOf(r.Receive))
	if r.Transmit.Coding != codingOf(l.out()) || r.Receive.Coding != codingOf(l.config.Receive) {
		text += "; the peer asks for a coding that this link is not configured with, so check conv and code"
	}
	return text
}
