package datalink

import (
	"cmp"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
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
	CountLength int // octets
	Idle        bool
	Control     bool   // the frame holds COP-1 commands or SPDUs
	Data        []byte // those, if so
	OCF         []byte
	Security    record.Security

	frame      []byte     // as it came, less any padding
	body       []byte     // frame without a trailer that its length field does not count
	tail       link.FECF  // the octets that end body: the FECF, and a trailer that is counted
	step       uint64     // how far the count of its USLP form moves on; 0 if as far as its own count
	asUSLP     uslp.Frame // its fields in USLP's terms, with SDLS taken off
	channel    *channel
	countKnown bool        // the header could be read, so the frame has a place in its channel's count
	fault      error       // why the frame is impossible, or how it failed SDLS
	sdls       *sdlsEntry  // nil without SDLS
	sdlsResult sdls.Result // no failure without SDLS, or without a key
}

// Parse reads a frame that the Framing accepted, and changes nothing. With an error the frame is impossible or
// failed SDLS: a FARM should not see it, but it must still go to Deliver, to be listed and counted.
func (r *Receiver) Parse(frame []byte) (Parsed, error) {
	var p Parsed
	r.parse(&p, frame)
	return p, p.fault
}

func (r *Receiver) parse(p *Parsed, frame []byte) {
	*p = Parsed{} // and then field by field, which saves a copy of it all
	p.Protocol = r.protocolOf(frame)
	p.frame = frame
	p.body = frame
	p.tail = r.fecf
	if r.mayEndEarly {
		r.findEnd(p)
	}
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
		r.parseRaw(p)
	}

	u := &p.asUSLP
	p.channel = r.channel(u.Address)
	p.Address = protocol.Of(p.Protocol).FromUSLP(u.Address)
	p.Destination = u.Destination
	p.Count = u.Count
	p.CountLength = u.CountLength
	p.Idle = p.onIdleChannel() || !u.Opaque && u.UPID == uslp.UPIDIdle
	p.OCF = u.OCF
	p.Control = u.Command
	if p.Control && p.fault == nil {
		p.Data, _, _ = u.Segment()
	}
}

// findEnd sets a frame apart from its trailer or its padding.
func (r *Receiver) findEnd(p *Parsed) {
	end, stated := r.rules.Bounds(p.frame)
	p.body = p.frame[:stated:stated]
	p.tail += link.FECF(stated - end)
	if r.side.Trailer == 0 {
		p.frame = p.body
	}
}

// withoutDataTrailer takes the octets of the key data_trailer off a frame's data.
func (r *Receiver) withoutDataTrailer(data []byte) []byte {
	end := max(len(data)-r.side.DataTrailer, 0)
	return data[:end:end]
}

// onIdleChannel reports whether the frame is on VCID 63 in USLP's terms. In TC that is a channel like any other.
func (p *Parsed) onIdleChannel() bool { return p.asUSLP.Idle() && p.Protocol != record.TC }

// HasData reports whether the frame has a data field. A USLP frame may have only an OCF.
func (p *Parsed) HasData() bool { return len(p.asUSLP.Zone) > 0 }

func (p *Parsed) failedSDLS() bool { return p.sdlsResult.Status != sdls.NoFailure }

// wholeUnit returns a data field that holds one access unit.
func wholeUnit(data []byte) uslp.DataField {
	return uslp.DataField{Rule: uslp.RuleWhole, UPID: uslp.UPIDMission, Zone: data}
}

// parseRaw makes up a header, so that the frame is one access unit.
func (r *Receiver) parseRaw(p *Parsed) {
	const rawCountLength = 4
	p.asUSLP.Header = uslp.Header{
		Address:     uslp.Address{Bypass: true},
		CountLength: rawCountLength,
		Count:       uint64(r.rawCount),
	}
	p.asUSLP.DataField = wholeUnit(p.body)
	p.countKnown = true
}

func (r *Receiver) parseProx1(p *Parsed) error {
	f, err := prox1.Parse(p.body)
	length, _ := prox1.Length(p.body) // Parse has reported any fault
	p.countKnown = length == len(p.body) && length >= prox1.HeaderLength
	p.asUSLP = v3v4.Up(&f)
	userSegment := f.Construction == prox1.Segment && !f.Supervisory
	if userSegment && r.channel(p.asUSLP.Address).service == uslp.Access {
		p.asUSLP.UPID = uslp.UPIDMission
	}
	if err == nil && !f.Supervisory {
		return r.refuseIfProtected(p)
	}
	return err
}

func (r *Receiver) parseTM(p *Parsed) error {
	var h protocol.Header
	h, p.countKnown = r.traits.Peek(p.body)
	c := r.channel(uslp.Address{VCID: h.VCID})
	f, err := tm.Parse(p.body, tm.Params{FECF: p.tail, Checked: true, SecondaryHeaderLength: c.SecondaryHeaderLength})
	if c.FrameCount == config.CountMaster {
		f.Count = f.MasterCount
	}
	if err == nil {
		f.Data, err = r.unprotect(p, c, f.Data, len(f.OCF)+int(p.tail))
	}
	f.Data = r.withoutDataTrailer(f.Data)
	if *c.NoPointer {
		f.Pointer = 0
	}
	p.asUSLP = bridge.FromTM(&f, c.service)
	if c.opaque() && p.asUSLP.UPID != uslp.UPIDIdle {
		p.asUSLP.DataField = wholeUnit(f.Data)
	}
	return checkHasData(f.Data, err)
}

func (r *Receiver) parseAOS(p *Parsed) error {
	h, err := aos.ParseHeader(p.body, r.side.HeaderCheck)
	if err != nil {
		return err
	}
	p.countKnown = true
	c := r.channel(uslp.Address{VCID: h.VCID})
	f, err := aos.Parse(p.body, r.aosParams(c))
	if err == nil {
		f.Data, err = r.unprotect(p, c, f.Data, len(f.OCF)+int(p.tail))
	}
	f.Data = r.withoutDataTrailer(f.Data)
	r.clearSpareBits(&f.Header)
	var pduErr error
	p.asUSLP, pduErr = bridge.FromAOS(&f, c.service)
	if *c.NoPointer && c.service <= uslp.Packets && f.VCID != aos.IdleVCID {
		p.asUSLP.DataField = uslp.DataField{Rule: uslp.RuleSpanning, UPID: uslp.UPIDPackets, Zone: f.Data}
	}
	if c.opaque() {
		p.asUSLP.DataField = wholeUnit(f.Data)
		pduErr = nil // the PDU's header is encrypted too
	}
	if err != nil {
		return err
	}
	return checkHasData(f.Data, pduErr)
}

// checkHasData returns the error of parsing a frame or, failing that, one for a frame with no data.
func checkHasData(data []byte, err error) error {
	if err == nil && len(data) == 0 {
		return fmt.Errorf("%w: the frame's other fields leave no room for data", link.ErrLength)
	}
	return err
}

func (r *Receiver) parseTC(p *Parsed) error {
	h, _, err := tc.ParseHeader(p.body)
	if err != nil {
		return err
	}
	p.countKnown = true
	params := r.tcParams(r.channel(uslp.Address{VCID: h.VCID}))
	params.FECF = p.tail
	f, err := tc.Parse(p.body, params)
	f.Header = h // even if the rest could not be read
	c := r.channel(uslp.Address{VCID: h.VCID, MAP: f.MAP})
	if err == nil && !h.Command {
		f.Data, err = r.unprotect(p, c, f.Data, int(p.tail))
		f.Data = r.withoutDataTrailer(f.Data)
	}
	p.asUSLP = bridge.FromTC(&f, c.service)
	if c.opaque() && !h.Command {
		p.asUSLP.DataField = wholeUnit(f.Data)
	}
	return err
}

func (r *Receiver) parseUSLP(p *Parsed) error {
	h, _, err := uslp.ParseHeader(p.body)
	if err != nil {
		return err
	}
	c := r.channel(h.Address)
	params := r.uslpParams()
	params.FECF = p.tail
	params.Protected = len(c.security) > 0 && !h.Command // 732.1-B-3 §6.3.1
	p.asUSLP, err = uslp.Parse(p.body, params)
	// A frame whose fields overrun it has no count to go by. The next one shows the gap.
	p.countKnown = err == nil || len(p.asUSLP.Zone) > 0
	err = cmp.Or(err, r.checkMasterChannel(h.SCID, p.body))
	if err == nil && params.Protected {
		err = r.unprotectUSLP(p, c, h.DataOffset(params))
	}
	if u := &p.asUSLP; r.side.DataTrailer > 0 && !u.Command && !u.Truncated && u.UPID != uslp.UPIDIdle {
		u.Zone = r.withoutDataTrailer(u.Zone)
	}
	return err
}

// unprotectUSLP reads the data field of a frame whose security header is at offset.
func (r *Receiver) unprotectUSLP(p *Parsed, c *channel, offset int) error {
	secured := p.asUSLP.Zone
	data, err := r.unprotect(p, c, secured, len(p.body)-offset-len(secured))
	if c.opaque() {
		p.asUSLP.DataField = wholeUnit(data)
		return err
	}
	var fieldErr error
	p.asUSLP.DataField, fieldErr = uslp.ParseDataField(data)
	return cmp.Or(err, fieldErr)
}
