package twoway

import (
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// identities says which frames are the peer's (211.0 table 3-3), and knows who the peer is.
type identities struct {
	locals      []uint16 // the ids that name this end; empty if unknown
	remotes     []uint16 // the spacecraft that it sends to; empty if unknown
	sources     []uint16 // those that it takes frames from; empty for any
	testSource  bool
	choosesPeer bool // the peer is one of many, and while it is in session any other is a stranger

	peer *uint16 // the spacecraft that is being hailed, or is in session; nil if unknown
}

func newIdentities(c *config.Link) *identities {
	ids := &identities{locals: c.Locals(), remotes: c.Remotes(), sources: c.Receive.SCID}
	// Where the frames go to one of those under scid, a PLCW from another of them must not acknowledge any.
	sendsToOne := c.Transmit != nil && c.Transmit.Destination && len(ids.remotes) == 1 &&
		slices.Contains(ids.sources, ids.remotes[0])
	if c.NamesRemotes() || len(ids.sources) == 0 || sendsToOne {
		ids.sources = ids.remotes
	}
	given := c.MIB.TestSource
	ids.testSource = given == nil || *given
	hails := c.Session != config.None && !c.Simplex()
	holdsPeer := ids.testSource && (hails || given != nil)
	ids.choosesPeer = holdsPeer && len(ids.remotes) != 1 || len(c.Spacecraft) > 1
	ids.release()
	return ids
}

func sameSCID(a, b *uint16) bool { return a == b || a != nil && b != nil && *a == *b }

// release forgets the peer, unless there can be only one.
func (ids *identities) release() {
	ids.peer = nil
	if len(ids.remotes) == 1 {
		ids.peer = &ids.remotes[0]
	}
}

// isLocal reports whether a destination is this end.
func (ids *identities) isLocal(scid uint16) bool {
	if len(ids.locals) > 0 {
		return slices.Contains(ids.locals, scid)
	}
	return !slices.Contains(ids.remotes, scid)
}

// isSource reports whether this end would take frames from a spacecraft at some time.
func (ids *identities) isSource(scid uint16) bool {
	return !ids.testSource || len(ids.sources) == 0 || slices.Contains(ids.sources, scid)
}

// isAnother reports whether a source is not the peer.
func (ids *identities) isAnother(scid uint16) bool {
	return ids.choosesPeer && ids.peer != nil && *ids.peer != scid
}

// meet takes a source for the peer.
func (ids *identities) meet(scid uint16) {
	if ids.choosesPeer {
		ids.peer = new(scid)
	}
}

// soleRemote returns the spacecraft that a link sends to, or nil unless there is just one.
func soleRemote(c *config.Link) *uint16 {
	if remotes := c.Remotes(); len(remotes) == 1 {
		return &remotes[0]
	}
	return nil
}
