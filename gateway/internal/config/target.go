package config

import (
	"cmp"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Target is the channel that data is sent on.
type Target struct {
	VCID *uint8 `key:"vcid" range:"0 63" absent:"the one it came by, if that fits, else 0" help:"virtual channel to send on"`
	MAP  *uint8 `key:"map" range:"0 63" absent:"the one it came by, if that fits, else 0" help:"MAP to send on"`
	PCID *uint8 `key:"pcid" range:"0 1" absent:"the one it came by, if that fits, else 0" help:"Proximity-1 physical channel to send on"`
	Port *uint8 `key:"port" range:"0 7" absent:"the one it came by, if that fits, else 0" help:"Proximity-1 port to send on"`
	QoS  string `key:"qos" values:"sequence expedited" absent:"sequence if the channel has a COP, else expedited" help:"quality of service: retransmitted until acknowledged, or sent once"`
}

// maxMAP returns the highest MAP that the side's frames can name.
func (s *Side) maxMAP() uint8 {
	t := s.traits()
	if t.HasSegmentHeader && !s.SegmentHeader { // which is where the MAP would be
		return 0
	}
	return t.MaxMAP
}

// Address returns the channel of the link's sink that target names.
// What target leaves out is taken from fallback, if that fits, and is otherwise 0.
func (l *Link) Address(target Target, fallback record.Address) record.Address {
	t := l.Transmit.traits()
	a := record.Address{
		VCID: givenOr(cmp.Or(target.VCID, target.PCID), fallback.VCID, t.MaxVCID),
		MAP:  givenOr(cmp.Or(target.MAP, target.Port), fallback.MAP, l.Transmit.maxMAP()),
	}
	if target.VCID == nil && l.runsProximity() {
		a.VCID = l.onPCID(target.PCID, a.VCID)
	}
	if target.QoS != "expedited" && l.Procedure(l.Transmit, a.VCID) != None {
		a.QoS = record.Sequenced
	}
	return a
}

// onPCID moves a channel to the physical channel that was given, or else to the one that is the link's own.
func (l *Link) onPCID(given *uint8, vcid uint8) uint8 {
	t := l.Transmit.traits()
	if given != nil {
		return t.VCID(*given)
	}
	own, _ := l.OwnPCID()
	if (own != 0 || l.MIB.PCID != nil) && t.PCID(vcid) != own {
		return t.VCID(own)
	}
	return vcid
}

// givenOr returns the id that was given, or else fallback if it is within most, or else 0.
func givenOr(given *uint8, fallback, most uint8) uint8 {
	switch {
	case given != nil:
		return *given
	case fallback <= most:
		return fallback
	}
	return 0
}

// MakesFrames reports whether the link has what it needs to pack data into frames of its own.
func (l *Link) MakesFrames() bool {
	return l.Transmit != nil && (len(l.Transmit.SCID) > 0 || !l.Transmit.traits().HasHeader())
}

// CheckTarget refuses a channel that the link cannot send on.
func (l *Link) CheckTarget(target Target) error {
	if !l.MakesFrames() {
		return tree.Refuse("", "link %q cannot make frames; give it a sink and transmit: {scid: N}", l.Name)
	}
	t := l.Transmit.traits()
	a := l.Address(target, record.Address{})
	switch {
	case a.VCID > t.MaxVCID:
		return tree.Refuse("vcid", "%s frames carry data on channels 0 to %d; choose one of those", t.Name, t.MaxVCID)
	case a.MAP > l.Transmit.maxMAP():
		return tree.Refuse("map", "link %q has MAPs or ports 0 to %d; choose one of those", l.Name, l.Transmit.maxMAP())
	case target.QoS == "sequence" && a.QoS != record.Sequenced:
		return tree.Refuse("qos", "nothing would acknowledge it, as link %q runs no COP on that channel; "+
			"add cop, or use expedited", l.Name)
	}
	return nil
}
