package datalink

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// streak is the latest frames of an association that went on one lane, in the order of their counters.
// No frame has overtaken them, so the peer cannot have accepted a later counter while it still lacks one of them.
type streak struct {
	begun bool
	lane  uslp.Address
	first uint64 // counter
}

// extend notes the frame that was just protected.
func (a *association) extend(on uslp.Address) {
	if on.MAP, on.SCID = 0, 0; !a.streak.begun || a.streak.lane != on {
		a.streak = streak{true, on, a.next - 1}
	}
}

// Renew prepares a sequence-controlled frame of this Sender to be sent again. If a frame of another lane has gone under its
// association since, the peer would take it for a replay for ever, so it is protected anew, in place. Renumber must follow.
func (s *Sender) Renew(frame []byte) error {
	if len(s.keys.guards) == 0 {
		return nil
	}
	on, start, end, err := s.securedPart(frame)
	guards := s.channel(on).guards
	if err != nil || len(guards) == 0 || guards[0].association == nil {
		return err
	}
	g := guards[0]
	plain, r := g.Verify(nil, frame, start, end)
	on.MAP = 0
	switch k := g.streak; {
	case r.Status != sdls.NoFailure:
		return fmt.Errorf("a frame that waits to be sent again is not under its channel's key: %v", r.Status)
	case k.begun && k.lane == on && int64((r.Counter-k.first)<<g.unsent) >= 0:
		return nil
	}
	if err := g.reserve(); err != nil { // before the frame holds its data in the clear
		return err
	}
	copy(frame[start+g.SA.HeaderLength():], plain)
	g.streak = streak{true, on, g.next} // it overtakes the frames behind it in turn
	return g.apply(frame, start, end)
}

// securedPart returns the VCID and MAP of a TC or USLP frame, and where SDLS would begin and end in it.
func (s *Sender) securedPart(frame []byte) (on uslp.Address, start, end int, err error) {
	if s.side.Protocol == record.TC {
		h, _, _ := tc.ParseHeader(frame) // Parse reports any fault
		f, err := tc.Parse(frame, s.tcParams(s.channel(uslp.Address{VCID: h.VCID})))
		end = len(frame) - int(s.fecf)
		return uslp.Address{VCID: h.VCID, MAP: f.MAP}, end - len(f.Data), end, err
	}
	params := s.uslpParams()
	params.Protected = true
	f, err := uslp.Parse(frame, params)
	start = f.DataOffset(params)
	return uslp.Address{VCID: f.VCID, MAP: f.MAP}, start, start + len(f.Zone), err
}
