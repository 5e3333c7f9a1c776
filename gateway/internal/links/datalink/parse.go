package datalink

import (
	"cmp"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/tc"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// Parsed is a frame that has been read but not yet acted on. It is valid until the Receiver's next Parse.
type Parsed struct {
	Protocol    record.Protocol // of this frame: a PLTU may hold either version
	Address     record.Address  // in that protocol's terms
	Destination bool            // the spacecraft id names the receiver
	Count       uint64
	CountLength int
	Idle        bool
	Control     bool   // the frame holds COP-1 commands or SPDUs
	Data        []byte // those, if so
	OCF         []byte
	Security    record.Security

	frame   []byte
	view    uslp.Frame
	channel *channel
	placed  bool // the header could be read, so the frame has a place in its channel's count
	fault   error
	guard   *guard // nil without SDLS
	result  sdls.Result
}

// Parse reads a frame that the Framing accepted, and changes nothing. With an error the frame is impossible or
// failed SDLS: a FARM should not see it, but it must still go to Deliver, to be listed and counted.
func (r *Receiver) Parse(frame []byte) (Parsed, error) {
	var p Parsed
	r.parse(&p, frame)
	return p, p.fault
}

func (r *Receiver) parse(p *Parsed, frame []byte) {
	*p = Parsed{Protocol: r.protocolOf(frame), frame: frame}
	switch p.Protocol {
	case record.Prox1:
		p.fault = r.parseProx1(p)
	case record.TM:
		p.fault = r.parseTM(p)
	case record.TC:
		p.fault = r.parseTC(p)
	case record.AOS:
		p.fault = r.parseAOS(p)
	case record.USLP:
		p.fault = r.parseUSLP(p)
	default:
		p.view.Header = uslp.Header{Address: uslp.Address{Bypass: true}, CountLength: 4, Count: uint64(r.rawCount)}
		p.view.DataField, p.placed = whole(frame), true
	}
	v := &p.view
	p.channel, p.Address, p.OCF = r.channel(v.Address), outward(p.Protocol, v.Address), v.OCF
	p.Destination, p.Count, p.CountLength, p.Control = v.Destination, v.Count, v.CountLength, v.Command
	p.Idle = v.Idle() && p.Protocol != record.TC || !v.Opaque && v.UPID == uslp.UPIDIdle
	if p.Control && p.fault == nil {
		p.Data, _, _ = v.Segment()
	}
}

func whole(data []byte) uslp.DataField {
	return uslp.DataField{Rule: uslp.RuleWhole, UPID: uslp.UPIDMission, Zone: data}
}

func (r *Receiver) parseProx1(p *Parsed) error {
	f, err := prox1.Parse(p.frame)
	n, _ := prox1.Length(p.frame) // Parse has reported any fault
	p.view, p.placed = v3v4.Up(&f), n == len(p.frame) && n >= prox1.HeaderLength
	if f.Construction == prox1.Segment && !f.Supervisory && r.channel(p.view.Address).service == uslp.Access {
		p.view.UPID = uslp.UPIDMission
	}
	return err
}

func (r *Receiver) parseTM(p *Parsed) error {
	f, err := tm.Parse(p.frame, tm.Params{FECF: r.fecf, Checked: true})
	c := r.channel(uslp.Address{VCID: f.VCID})
	if p.placed = len(p.frame) >= tm.HeaderLength; err == nil {
		f.Data, err = r.open(p, c, f.Data, len(f.OCF)+int(r.fecf))
	}
	if p.view = bridge.FromTM(&f, c.service); c.opaque() && p.view.UPID != uslp.UPIDIdle {
		p.view.DataField = whole(f.Data)
	}
	return cmp.Or(err, present(f.Data))
}

func (r *Receiver) parseAOS(p *Parsed) error {
	h, err := aos.ParseHeader(p.frame, r.side.HeaderCheck)
	if err != nil {
		return err
	}
	c := r.channel(uslp.Address{VCID: h.VCID})
	f, err := aos.Parse(p.frame, r.aosParams(c))
	if p.placed = true; err == nil {
		f.Data, err = r.open(p, c, f.Data, len(f.OCF)+int(r.fecf))
	}
	var pduErr error
	if p.view, pduErr = bridge.FromAOS(&f, c.service); c.opaque() {
		p.view.DataField, pduErr = whole(f.Data), nil
	}
	return cmp.Or(err, pduErr, present(f.Data))
}

func present(data []byte) error {
	if len(data) == 0 {
		return fmt.Errorf("%w: the frame's other fields leave no room for data", link.ErrLength)
	}
	return nil
}

func (r *Receiver) parseTC(p *Parsed) error {
	h, _, err := tc.ParseHeader(p.frame)
	if err != nil {
		return err
	}
	f, err := tc.Parse(p.frame, r.tcParams(r.channel(uslp.Address{VCID: h.VCID})))
	c := r.channel(uslp.Address{VCID: h.VCID, MAP: f.MAP})
	if f.Header, p.placed = h, true; err == nil && !h.Command {
		f.Data, err = r.open(p, c, f.Data, int(r.fecf))
	}
	if p.view = bridge.FromTC(&f, c.service); c.opaque() && !h.Command {
		p.view.DataField = whole(f.Data)
	}
	return err
}

func (r *Receiver) parseUSLP(p *Parsed) error {
	h, _, err := uslp.ParseHeader(p.frame)
	if err != nil {
		return err
	}
	c, params := r.channel(h.Address), r.uslpParams()
	params.Protected = len(c.guards) > 0 && !h.Command // §6.3.1
	if p.view, err = uslp.Parse(p.frame, params); err != nil || !params.Protected {
		// Without its count, a frame whose fields overrun it cannot be placed; the next one shows the gap.
		p.placed = err == nil || len(p.view.Zone) > 0
		return err
	}
	data, err := r.open(p, c, p.view.Zone, len(p.frame)-h.DataOffset(params)-len(p.view.Zone))
	var fieldErr error
	if p.view.DataField, p.placed = whole(data), true; !c.opaque() {
		p.view.DataField, fieldErr = uslp.ParseDataField(data)
	}
	return cmp.Or(err, fieldErr)
}
