package config

import "slices"

// Spacecraft is one of those that a Proximity-1 radio serves.
type Spacecraft struct {
	SCID    *uint16 `key:"scid" range:"0 65535" absent:"required" help:"its spacecraft id"`
	Version int     `key:"version" only:"3 4" absent:"that of the link's protocol" help:"version of the frames that it is sent: 3 is prox1 and 4 is uslp"`
	PCID    *uint8  `key:"pcid" range:"0 1" absent:"pcid under mib" help:"physical channel that it is hailed on"`
}

// Remotes returns the spacecraft that the link sends to. It is empty where the configuration does not say.
func (l *Link) Remotes() (scids []uint16) {
	for _, s := range l.Spacecraft {
		scids = append(scids, *s.SCID)
	}
	switch {
	case len(scids) > 0 || l.Transmit == nil:
		return scids
	case l.MIB.RemoteSCID != nil:
		return []uint16{*l.MIB.RemoteSCID}
	case l.Transmit.Destination:
		return l.Transmit.SCID
	case l.runsProximity():
		isOwn := func(scid uint16) bool { return slices.Contains(l.Transmit.SCID, scid) }
		return slices.DeleteFunc(slices.Clone(l.Receive.SCID), isOwn)
	}
	return nil
}
