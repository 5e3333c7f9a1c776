package twoway

import (
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// next returns the frame to send, on loan, or nil.
func (x *proximity) next(now time.Time) []byte {
	out := x.choose(now)
	if out.frame != nil {
		x.session.machine.Sent(session.Frame{
			Marker:    now.Add(x.radioDelay),
			Number:    uint16(x.sender.framer.Number(out.frame) % frameNumbers),
			Expedited: out.expedited,
			Again:     out.again,
			Octets:    out.octets,
		})
	}
	x.session.handleEvents(now)
	return out.frame
}

// choose picks a frame by the priorities of Proximity-1.
func (x *proximity) choose(now time.Time) outgoing {
	machine := x.session.machine
	if machine.Sending() {
		// Set V(R) acts on the channel that it comes by, so it goes in a frame of its own.
		pcid, setVR := x.copp.takeSetVR()
		if setVR != nil {
			return x.pFrame(pcid, *setVR)
		}
	}
	pending := session.Pending{
		Expedited:      x.sender.hasExpedited(),
		Sequenced:      x.sender.hasNewSequenced() || x.copp.resendDue(now),
		Unacknowledged: x.sender.hasUnacknowledged(),
	}
	if pending != (session.Pending{}) {
		x.session.turns.lastBusy = now
	}
	// A peer may say that it has no more data before its last frames are acknowledged.
	pending.Unacknowledged = pending.Unacknowledged || machine.PeerDone() && x.copp.peerIsSending(now)
	pending.Unacknowledged = pending.Unacknowledged || x.copp.holdsDataBack()

	selection := machine.Select(now, pending)
	switch selection.Source {
	case session.Expedited:
		return x.sender.nextExpedited(now)
	case session.Sequenced:
		return x.sender.nextSequenced(now)
	case session.Supervisory:
		return x.pFrame(x.pcidFor(selection), x.objectsToSend(now, selection)...)
	}
	return outgoing{}
}

// pcidFor returns the physical channel of a P-frame. A report returns on that of its request (211.0-B-6 annex B).
func (x *proximity) pcidFor(selection session.Selection) uint8 {
	if !selection.PLCW || x.replyPCID == nil {
		return x.pcid
	}
	pcid := *x.replyPCID
	x.replyPCID = nil
	return pcid
}

// objectsToSend adds the reports to a selection, and reads the clock for time distribution.
func (x *proximity) objectsToSend(now time.Time, selection session.Selection) []prox1.Object {
	objects := selection.Objects
	for i, object := range objects {
		if d, ok := object.(prox1.TimeDistribution); ok {
			objects[i] = withClock(d, now.Add(x.radioDelay))
		}
	}
	if selection.PLCW {
		objects = x.copp.appendPLCWs(objects)
	}
	if selection.Status {
		objects = append(objects, prox1.StatusReport{}) // its content is a mission's own, and the gateway has none
	}
	if len(objects) == 0 && x.config.Session != config.None {
		objects = append(objects, prox1.ReportRequest{}) // it asks for nothing, but answers a hail and shows life
	}
	return objects
}

// pFrame returns no frame where there is nothing to say, as when no PLCW is safe.
func (x *proximity) pFrame(pcid uint8, objects ...prox1.Object) outgoing {
	if len(objects) == 0 {
		return outgoing{}
	}
	data, _ := prox1.AppendSPDUs(nil, objects...) // each was checked when it was made
	return x.sender.control(protocol.Of(x.config.Transmit.Protocol).VCID(pcid), data)
}

// listed returns the entry of the peer under the key spacecraft, or nil.
func (x *proximity) listed() *config.Spacecraft {
	list := x.config.Spacecraft
	i := slices.IndexFunc(list, func(s config.Spacecraft) bool { return sameSCID(s.SCID, x.ids.peer) })
	if i < 0 {
		return nil
	}
	return &list[i]
}

// addressPeer has the frames to come name the peer, on its physical channel.
func (x *proximity) addressPeer() {
	const version4 = 4
	x.pcid, _ = x.config.OwnPCID()
	if s := x.listed(); s != nil {
		x.sender.framer.Address(*s.SCID, s.Version == version4)
		if s.PCID != nil {
			x.pcid = *s.PCID
		}
	}
}

// onPeersPCID moves a unit to the physical channel that the configuration gives the peer.
func (x *proximity) onPeersPCID(u *Unit) *Unit {
	s := x.listed()
	if s == nil || s.PCID == nil {
		return u
	}
	traits := protocol.Of(x.config.Transmit.Protocol)
	moved := *u
	moved.VCID += traits.VCID(*s.PCID) - traits.VCID(traits.PCID(u.VCID))
	return &moved
}

// hailing implements sessionUser, as do the three methods after it.
func (x *proximity) hailing(scid *uint16) {
	x.ids.release()
	if scid != nil {
		x.ids.peer = scid
	}
	x.addressPeer()
	x.sender.framer.RestartCounts()
}

func (x *proximity) began() {
	if x.source != nil {
		x.ids.meet(*x.source)
	}
	x.addressPeer()
	_, given := x.config.OwnPCID()
	if s := x.listed(); s != nil && s.PCID != nil {
		given = true
	}
	if !given && x.config.Session == config.Responder {
		x.pcid = x.arrivalPCID
	}
	x.replyPCID = nil
	x.copp.beginSession(x.ids.peer, x.pcid)
}

func (x *proximity) doubted(now time.Time) { x.copp.raiseDoubt(now) }

// ended gives back all that the link has taken, since the next session may be with another spacecraft.
func (x *proximity) ended(now time.Time) {
	x.copp.endSession(now)
	callsByName := x.config.Session == config.Caller && len(x.config.Spacecraft) > 0
	if !callsByName || x.session.machine.State().Mode() == session.Inactive {
		x.ids.release()
	}
	if x.sender == nil {
		return
	}
	x.sender.units.settle(now, Returned, nil, x.sender.framer.purge(isExpedited)...)
	x.passThrough.giveBack(now, x.sender.units)
	x.sender.framer.RestartCounts()
}

// SetRadioDelay says how long symbols spend in the radio's buffers. It moves time tags, and no timer.
func (l *Link) SetRadioDelay(delay time.Duration) {
	if l.proximity != nil {
		l.proximity.radioDelay = delay
	}
}
