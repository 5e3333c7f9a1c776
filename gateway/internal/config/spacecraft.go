package config

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// MaxSpacecraft is the most spacecraft that one link serves, or remembers.
const MaxSpacecraft = 64

// Spacecraft is one of those that a Proximity-1 radio serves.
type Spacecraft struct {
	SCID    *uint16 `key:"scid" range:"0 65535" absent:"required" help:"its spacecraft id"`
	Version int     `key:"version" only:"3 4" absent:"that of the link's protocol" help:"version of the frames that it is sent: 3 is prox1 and 4 is uslp"`
	PCID    *uint8  `key:"pcid" range:"0 1" absent:"pcid under mib" help:"physical channel that it is hailed and sent its data on"`
}

// Remotes returns the spacecraft that the link sends to. It is empty where the configuration does not say.
func (l *Link) Remotes() (scids []uint16) {
	for _, s := range l.Spacecraft {
		scids = append(scids, *s.SCID)
	}
	switch {
	case len(scids) > 0:
		return scids
	case l.MIB.RemoteSCID != nil:
		return []uint16{*l.MIB.RemoteSCID}
	case l.Transmit == nil:
		return nil
	case l.Transmit.Destination:
		return l.Transmit.SCID
	case l.runsProximity():
		return without(l.Receive.SCID, l.Transmit.SCID)
	}
	return nil
}

// Locals returns the ids by which a Proximity-1 frame may name this end. It is empty where the configuration
// does not say.
func (l *Link) Locals() []uint16 {
	switch {
	case l.MIB.LocalSCID != nil:
		return []uint16{*l.MIB.LocalSCID}
	case l.Transmit != nil && !l.Transmit.Destination:
		return l.Transmit.SCID
	}
	return without(l.Receive.SCID, l.Remotes())
}

func without(scids, others []uint16) []uint16 {
	return slices.DeleteFunc(slices.Clone(scids), func(scid uint16) bool { return slices.Contains(others, scid) })
}

// resolveIdentity makes the ids of the frames agree with those of the MIB (211.0 tables 3-2 and 3-3).
func (l *Link) resolveIdentity() error {
	if !l.runsProximity() {
		return nil
	}
	if l.Transmit != nil {
		l.Transmit.LongCounts = l.LongNumbers()
		resolve := l.resolveSentSCID
		if len(l.Spacecraft) > 0 {
			resolve = l.resolveSpacecraft
		}
		if err := resolve(); err != nil {
			return err
		}
	}
	l.Receive.OtherSCIDs = l.Locals()
	if l.NamesRemotes() {
		l.Receive.OtherSCIDs = slices.Concat(l.Locals(), l.Remotes())
	}
	return nil
}

// NamesRemotes reports whether the other end has a key of its own, and is not inferred from the ids of the frames.
func (l *Link) NamesRemotes() bool { return len(l.Spacecraft) > 0 || l.MIB.RemoteSCID != nil }

func (l *Link) resolveSentSCID() error {
	out := l.Transmit
	key := "mib.local_scid"
	scid := l.MIB.LocalSCID
	if out.Destination {
		key = "mib.remote_scid"
		scid = l.MIB.RemoteSCID
	}
	switch {
	case scid == nil:
		return nil
	case len(out.SCID) > 0 && out.SCID[0] != *scid:
		return tree.Refuse(key, "the frames that are sent carry this id, %d, but transmit.scid is %d; remove one",
			*scid, out.SCID[0])
	case *scid > out.traits().MaxSCID:
		return tree.Refuse(key, "%d does not fit a %s header; use 0 to %d", *scid, out.Protocol, out.traits().MaxSCID)
	}
	out.SCID = []uint16{*scid}
	return nil
}

// resolveSpacecraft checks the list. Every frame that is sent will name one of its members as the destination.
func (l *Link) resolveSpacecraft() error {
	m := &l.MIB
	out := l.Transmit
	if m.LocalSCID == nil && len(out.SCID) > 0 && !out.Destination {
		m.LocalSCID = new(out.SCID[0])
	}
	switch {
	case m.RemoteSCID != nil:
		return tree.Refuse("mib.remote_scid", "spacecraft lists the other ends already; remove one of the two keys")
	case m.LocalSCID == nil:
		return tree.Refuse("spacecraft", "this end needs an id of its own; add mib: {local_scid: N}")
	case len(l.Spacecraft) > MaxSpacecraft:
		return tree.Refuse("spacecraft", "a link serves at most %d spacecraft; use a second link", MaxSpacecraft)
	}
	for i := range l.Spacecraft {
		if err := l.resolveOneSpacecraft(i); err != nil {
			return tree.Under(fmt.Sprintf("spacecraft.%d", i), err)
		}
	}
	out.Destination = true
	out.SCID = []uint16{min(*m.LocalSCID, out.traits().MaxSCID)} // no frame carries it
	return nil
}

func (l *Link) resolveOneSpacecraft(i int) error {
	const version3, version4 = 3, 4
	s := &l.Spacecraft[i]
	linkVersion := version4
	if l.Transmit.Protocol == record.Prox1 {
		linkVersion = version3
	}
	s.Version = cmp.Or(s.Version, linkVersion)
	sameID := func(other Spacecraft) bool { return *other.SCID == *s.SCID }
	switch most := protocol.Of(record.Prox1).MaxSCID; {
	case s.SCID == nil:
		return tree.Refuse("scid", "scid is missing; give the spacecraft's id")
	case slices.ContainsFunc(l.Spacecraft[:i], sameID):
		return tree.Refuse("scid", "spacecraft %d is listed twice; remove one", *s.SCID)
	case s.Version < linkVersion:
		return tree.Refuse("version", "a uslp link sends only Version 4; use protocol: prox1, which sends both")
	case s.Version == version3 && *s.SCID > most:
		return tree.Refuse("scid", "%d does not fit a Version-3 header; use 0 to %d, or version: 4", *s.SCID, most)
	}
	if s.Version > linkVersion {
		l.Transmit.Growth = version4Growth
	}
	return nil
}

// OwnPCID returns the physical channel that the configuration gives this end, if it gives one.
func (l *Link) OwnPCID() (pcid uint8, given bool) {
	if l.MIB.PCID != nil {
		return *l.MIB.PCID, true
	}
	side := cmp.Or(l.Transmit, l.Receive)
	var listed []uint8
	for _, c := range side.Channels {
		if c.VCID != nil {
			listed = append(listed, side.traits().PCID(*c.VCID))
		}
	}
	if len(listed) == 0 {
		return 0, false
	}
	return slices.Min(listed), true
}
