package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// The codings that a Proximity-1 directive can order, beside None.
const (
	Conv = "conv"
	LDPC = "ldpc"
)

// SessionCoding returns what a Proximity-1 directive calls the side's own coding.
func (s *Side) SessionCoding() string {
	switch {
	case s.CS.Code == cs.CodeLDPC:
		return LDPC
	case cmp.Or(s.CS.Conv, cs.RateNone) != cs.RateNone:
		return Conv
	}
	return None
}

// Coded returns the side's channel under a coding that a session has agreed (211.2-B-3 §3.4).
func (s *Side) Coded(coding string) cs.Config {
	if coding == s.SessionCoding() {
		return s.CS
	}
	c := cs.Config{
		Mode:           cs.ModePLTU,
		Modulation:     s.CS.Modulation,
		NRZM:           s.CS.NRZM,
		NRZS:           s.CS.NRZS,
		DQPSK:          s.CS.DQPSK,
		PerRail:        s.CS.PerRail,
		Marker:         s.CS.Marker,
		FrameLength:    s.CS.FrameLength,
		MaxFrameLength: s.CS.MaxFrameLength,
		Acquisition:    s.CS.Acquisition,
	}
	switch coding {
	case Conv:
		c.Conv = cs.Rate1of2
	case LDPC:
		c.Code = cs.CodeLDPC
	}
	return c
}

// CanCode reports whether a session may put one side of the link under a coding.
func (l *Link) CanCode(side *Side, coding string) bool {
	m := &l.MIB
	switch {
	case len(m.Codings) > 0 && !slices.Contains(m.Codings, coding):
		return false
	case side.Format.Framed(): // the modem does the coding, so only the configuration can say what it has
		named := []string{None, m.HailCoding, m.TransmitCoding, m.ReceiveCoding}
		return len(m.Codings) > 0 || slices.Contains(named, coding)
	case coding == side.SessionCoding():
		return true
	}
	_, err := side.Coded(coding).Resolve()
	return side.Mode == cs.ModePLTU && err == nil
}

// CheckCodings refuses the codings of a tuning that the link cannot have.
func (l *Link) CheckCodings(t Tuning) error {
	return cmp.Or(
		l.checkCoding("transmit_coding", l.Transmit, t.TransmitCoding),
		l.checkCoding("receive_coding", l.Receive, t.ReceiveCoding),
	)
}

func (l *Link) checkCoding(key string, side *Side, coding string) error {
	if side == nil || coding == "" || l.CanCode(side, coding) {
		return nil
	}
	return tree.Refuse(key, "the link cannot change to coding %s; "+
		"it needs symbols in mode pltu, or decoded frames, and that coding among mib.codings", coding)
}

// resolveCodings fills in the working codings. That of the hail stays empty for each side's own.
func (l *Link) resolveCodings() error {
	m := &l.MIB
	if l.Session == None && m.HailCoding+m.TransmitCoding+m.ReceiveCoding != "" {
		return tree.Refuse("", "only a session changes its coding; add session, or use the link's conv and code")
	}
	m.TransmitCoding = cmp.Or(m.TransmitCoding, cmp.Or(l.Transmit, l.Receive).SessionCoding())
	m.ReceiveCoding = cmp.Or(m.ReceiveCoding, l.Receive.SessionCoding())
	return cmp.Or(
		l.checkCoding("hail_coding", l.Receive, m.HailCoding),
		l.checkCoding("hail_coding", l.Transmit, m.HailCoding),
		l.CheckCodings(m.Tuning),
	)
}
