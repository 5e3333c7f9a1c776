package uslp

import (
	"bytes"

	"github.com/uslpgw/uslpgw/link/packet"
)

// TakeIncomplete returns the packets that have lost their end since the last call, each as far as it came
// (table 5-5). There are none without [ReceiverConfig.KeepIncomplete].
func (r *Receiver) TakeIncomplete() []Unit {
	taken := r.incomplete
	r.incomplete = nil
	return taken
}

// partialPacket returns what has come of an unfinished packet, or nothing.
func (m *mapReceiver) partialPacket() []byte {
	if m.segments.Open && m.service == Packets {
		return m.segments.Partial
	}
	return m.spanning.Partial
}

// keepIncomplete takes a copy of a packet that is being given up.
func (r *Receiver) keepIncomplete(channel Address, partial []byte) {
	isFill := len(partial) > 1 && packet.IsFill(partial)
	if r.config.KeepIncomplete && len(partial) > 0 && !packet.Idle(partial) && !isFill {
		r.incomplete = append(r.incomplete, Unit{Address: channel, Service: Packets, Data: bytes.Clone(partial)})
	}
}

// keepAllIncomplete does so for each MAP of a virtual channel that is about to be interrupted.
func (r *Receiver) keepAllIncomplete(v *vcReceiver) {
	for i := range v.maps {
		channel := v.Address
		channel.MAP = v.maps[i].id
		r.keepIncomplete(channel, v.maps[i].partialPacket())
	}
}

// giveUp interrupts a virtual channel, and counts what that costs.
func (r *Receiver) giveUp(v *vcReceiver) {
	r.keepAllIncomplete(v)
	r.counters.Incomplete += v.interrupt()
}
