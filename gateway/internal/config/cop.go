package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Procedure returns the COP of a virtual channel (for Version-3 frames, of a PCID) in one direction of the link.
func (l *Link) Procedure(side *Side, vcid uint8) string {
	for _, c := range side.Channels {
		if c.COP == None && matches(c.VCID, vcid) {
			return None
		}
	}
	opposite := l.Transmit
	if side == l.Transmit {
		opposite = l.Receive
	}
	reportsHaveNoWay := l.ReportLink == l.Name && !opposite.canHaveOCF()
	if !side.canRun(l.COP) || reportsHaveNoWay {
		return None
	}
	return l.COP
}

// canRun reports whether there is a side, and its frames have what a COP needs.
func (s *Side) canRun(cop string) bool {
	if s == nil {
		return false
	}
	return cop == COP1 && s.traits().COP1 || cop == COPP && s.traits().COPP
}

// canHaveOCF reports whether there is a side, and its protocol has an OCF.
func (s *Side) canHaveOCF() bool { return s != nil && s.traits().HasOCF }

// runsProximity reports whether the link has a Proximity-1 session, or COP-P without one.
func (l *Link) runsProximity() bool { return l.Session != None || l.COP == COPP }

// adoptChannelCOP lets a channel's cop stand for the link's, since a link runs one procedure.
// It then tells the sides whether that is Proximity-1's.
func (l *Link) adoptChannelCOP() error {
	for _, side := range l.sides() {
		for _, c := range side.Channels {
			sendsUnderCOP := side == l.Transmit && cmp.Or(c.COP, l.COP, None) != None
			if sendsUnderCOP && c.SequenceCountLength != nil && !canCount(cmp.Or(c.COP, l.COP), *c.SequenceCountLength) {
				return tree.Refuse("channels", "a COP numbers its frames in one octet, or COP-P in two; "+
					"remove sequence_count_length")
			}
			if c.COP == "" || c.COP == None {
				continue
			}
			l.COP = cmp.Or(l.COP, c.COP)
			if l.COP != c.COP {
				return tree.Refuse("cop", "the link has cop %s and a channel has %s, but a link runs one procedure; "+
					"make them agree", l.COP, c.COP)
			}
		}
	}
	l.COP = cmp.Or(l.COP, None)
	for _, side := range l.sides() {
		side.RunsProximity = l.runsProximity()
	}
	return nil
}

func canCount(cop string, octets int) bool { return octets == 1 || cop == COPP && octets == 2 }

// LongNumbers reports whether the link's COP-P sends frame numbers of two octets, which go with 32-bit PLCWs.
func (l *Link) LongNumbers() bool {
	long := func(c Channel) bool { return c.SequenceCountLength != nil && *c.SequenceCountLength == 2 }
	return l.COP == COPP && l.Transmit != nil && slices.ContainsFunc(l.Transmit.Channels, long)
}

func (l *Link) checkCOP() error {
	switch {
	case l.COP == COP1 && l.Session != None:
		return tree.Refuse("cop", "a Proximity-1 session runs copp or none, not cop1; remove cop or session")
	case l.COP == COP1 && !l.Receive.canRun(COP1) && !l.Transmit.canRun(COP1):
		return tree.Refuse("cop", "COP-1 runs over tc or uslp frames, not %s; put cop on the link that has those",
			l.Receive.Protocol)
	case l.COP != None && l.Simplex():
		return tree.Refuse("cop", "no report can come back on a simplex link; remove cop")
	case l.COP == COP1 && l.Transmit.canRun(COP1):
		return l.checkSendsSCID()
	}
	return nil
}

// checkProximity makes sure that a link with a session or COP-P can answer its peer.
func (l *Link) checkProximity() error {
	if !l.runsProximity() {
		return nil
	}
	key := "cop"
	if l.Session != None {
		key = "session"
	}
	onlyReceives := l.Simplex() && l.Session == Responder
	switch {
	case onlyReceives && l.Transmit != nil:
		return tree.Refuse("sink", "the responder of a simplex session only receives; "+
			"remove sink, or make this end the caller")
	case onlyReceives && l.Receive.canRun(COPP):
		return nil
	case l.Transmit == nil:
		return tree.Refuse(key, "a link that answers needs a sink; add one, or remove %s to only listen", key)
	case !l.Receive.canRun(COPP) || !l.Transmit.canRun(COPP):
		return tree.Refuse(key, "Proximity-1 needs prox1 or uslp frames both ways; change protocol, or remove %s", key)
	}
	return l.checkSendsSCID()
}

func (l *Link) checkSendsSCID() error {
	if len(l.Transmit.SCID) == 0 {
		return tree.Refuse("transmit.scid", "making frames needs a spacecraft id; add transmit: {scid: N}")
	}
	return nil
}
