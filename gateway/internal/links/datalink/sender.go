package datalink

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// KindFrame is the Kind of a Unit that is a frame made elsewhere: the VC frame and MC frame services.
// Its Channel only decides its priority.
const KindFrame record.Kind = "frame"

// ErrFull says that the Sender takes more only once frames have left it.
var ErrFull = uslp.ErrFull

var errNoKey = errors.New("the channel is protected by SDLS and has no key; give key_file, or send ready-made frames")

// Unit is data to send.
type Unit struct {
	ID      uint64
	Channel record.Address // SCID is not used, nor is QoS where the protocol has only one
	Kind    record.Kind    // "" is the channel's service, or else a packet
	Data    []byte
}

// Outgoing is a frame to send. Its slices are on loan until the Sender makes another frame.
type Outgoing struct {
	Frame   []byte
	Channel record.Address
	IDs     []uint64 // of the units that end in this frame
}

// Sender makes one side's frames. It serves one goroutine.
type Sender struct {
	*physical
	builder
	engine      *uslp.Sender
	scid        uint16
	masterCount uint8
	idleVCID    uint8
	ocf         [ocfLength]byte
	fields      fieldQueue
	held        map[uslp.Address]bool // by lane
	headers     [8][]byte             // TM secondary headers, by VCID
	err         error
}

// NewSender returns a Sender for side. vault is used only by SDLS.
func NewSender(side *config.Side, vault Vault) (*Sender, error) {
	lengthless := side.Protocol == record.TM || side.Protocol == record.AOS
	switch {
	case len(side.SCID) != 1 && side.Protocol != record.Raw:
		return nil, config.Refuse("scid", "making frames takes one spacecraft id; give scid (under transmit, for a link)")
	case lengthless && side.FrameLength == 0:
		return nil, config.Refuse("frame_length", "making %s frames takes their length; give frame_length", side.Protocol)
	case side.FrameLength > 0 && (side.Protocol == record.TC || side.Protocol == record.Prox1):
		return nil, config.Refuse("frame_length", "%s frames are made as long as their data; use max_frame_length", side.Protocol)
	}
	p, err := newPhysical(side, vault)
	if err != nil {
		return nil, err
	}
	s := &Sender{physical: p, idleVCID: uslp.IdleVCID, held: make(map[uslp.Address]bool)}
	if len(side.SCID) > 0 {
		s.scid = side.SCID[0]
	}
	s.engine = uslp.NewSender(uslp.SenderConfig{Params: p.uslpParams(), FrameLength: max(side.FrameLength, side.MaxFrameLength),
		Fixed: side.FrameLength > 0, Destination: side.Destination, Channel: p.sending})
	return s, cmp.Or(s.openChannels(), s.presetFields())
}

func (s *Sender) openChannels() error {
	for i, c := range s.side.Channels {
		a := s.address(record.Address{VCID: valueOr(c.VCID, 0), MAP: valueOr(c.MAP, 0)})
		if a.VCID == uslp.IdleVCID && s.side.Protocol != record.TC {
			continue
		}
		if err := s.engine.Open(a); err != nil {
			return config.Refuse(fmt.Sprintf("channels.%d", i), "%v", err)
		}
	}
	if s.side.Protocol != record.TM {
		return nil
	}
	for vcid := range uint8(len(s.headers)) { // idle frames take the last channel that is not listed
		s.headers[vcid] = make([]byte, *s.channel(uslp.Address{VCID: vcid}).SecondaryHeader)
		if !slices.ContainsFunc(s.side.Channels, func(c config.Channel) bool { return *c.VCID == vcid }) {
			s.idleVCID = vcid
		}
	}
	s.idleVCID = min(s.idleVCID, 7)
	return nil
}

func (s *Sender) address(a record.Address) uslp.Address {
	p := s.side.Protocol
	if a.SCID = s.scid; p == record.TM || p == record.AOS || p == record.Raw {
		a.QoS = record.Expedited
	}
	if p == record.Raw {
		a.VCID, a.MAP = 0, 0
	}
	return inward(p, a)
}

// lane names a channel's virtual channel and QoS.
func (s *Sender) lane(a record.Address) uslp.Address {
	a.MAP = 0
	return s.address(a)
}

func (s *Sender) checkAddress(a record.Address) error {
	if s.side.Protocol == record.Raw {
		return nil
	}
	if err := s.side.CheckAddress(a.VCID, a.MAP); err != nil {
		return err
	}
	if c := s.channel(s.address(a)); a.MAP > 0 && s.side.Protocol == record.TC && !*c.SegmentHeader {
		return fmt.Errorf("without a segment header there is only MAP 0, not %d; set segment_header", a.MAP)
	}
	return nil
}

// admit checks what the protocol asks beyond USLP's rules, and gives the unit its USLP form.
func (s *Sender) admit(u Unit) (uslp.Unit, error) {
	if err := s.checkAddress(u.Channel); err != nil {
		return uslp.Unit{}, err
	}
	p, out := s.side.Protocol, uslp.Unit{Address: s.address(u.Channel), ID: u.ID, Data: u.Data}
	c := s.channel(out.Address)
	kind := cmp.Or(u.Kind, c.kind, record.KindPacket)
	switch out.Service = serviceOf[kind]; {
	case isField(kind):
		return out, s.checkField(u)
	case out.Service == 0:
		return out, fmt.Errorf("there is no kind %q; use packet, access, stream, bitstream, ocf, insert or frame", kind)
	case kind == KindFrame && !out.Bypass:
		return out, errors.New("a ready-made frame keeps its number, so no COP can take it; send it with qos expedited")
	case p == record.Raw || kind == KindFrame:
		out.Service = uslp.Frames
		return out, s.check(u.Data)
	case len(c.guards) > 0 && c.guards[0].association == nil:
		return out, errNoKey
	case c.service == 0 && out.Service != uslp.Packets && p != record.USLP && (p != record.Prox1 || out.Service != uslp.Stream):
		return out, fmt.Errorf("%s frames cannot say that they hold %v; give the channel's service under channels", p, out.Service)
	case p == record.TM && c.service > uslp.Packets && out.Service > uslp.Packets:
		out.Service = uslp.Access
	}
	if zone := s.sending(out.Address).Foreign.Zone; out.Service == uslp.Access && s.side.FrameLength > 0 && zone > 0 && len(u.Data) != zone {
		return out, fmt.Errorf("an access unit must fill the data field of a %s frame: %d octets, not %d", p, zone, len(u.Data))
	}
	return out, nil
}

// Check reports why Queue would refuse u, apart from ErrFull.
func (s *Sender) Check(u Unit) error {
	unit, err := s.admit(u)
	if err != nil || isField(u.Kind) {
		return err
	}
	return s.engine.Check(unit)
}

// Queue takes a copy of u to send.
func (s *Sender) Queue(u Unit) error {
	unit, err := s.admit(u)
	switch {
	case err != nil:
		return err
	case isField(u.Kind):
		return s.fields.add(u)
	}
	return s.engine.Queue(unit)
}

// Backlog returns the octets that wait on a channel.
func (s *Sender) Backlog(channel record.Address) int {
	return s.engine.Backlog(s.address(channel)) + s.fields.octets[channel]
}

// Purge drops the data that waits on all MAPs of a virtual channel and QoS, partly sent units too, and returns their IDs.
func (s *Sender) Purge(channel record.Address) []uint64 {
	return s.engine.Purge(s.address(channel))
}

// Hold keeps Next from making frames for all MAPs of a virtual channel and QoS, or lets it again.
func (s *Sender) Hold(channel record.Address, held bool) {
	s.held[s.lane(channel)] = held
	s.engine.Hold(s.address(channel), held)
}

// Next returns the frame that is due, by priority and without starving a channel. flush overrides the release timers,
// which start when Next first finds data on a channel. Without a frame, see Err.
func (s *Sender) Next(now time.Time, flush bool) (Outgoing, bool) {
	field := s.waitingField()
	if s.err = s.reserve(field); s.err != nil {
		return Outgoing{}, false
	}
	var next *uslp.Outgoing
	if field == nil || !s.fields.passedOver {
		next = s.engine.Next(now, flush)
	}
	if field != nil {
		next, s.err = s.withField(field, next)
	}
	if next == nil {
		return Outgoing{}, false
	}
	out := Outgoing{Frame: next.Encoded, Channel: outward(s.side.Protocol, next.Address), IDs: next.IDs}
	if out.Frame == nil {
		out.Frame, s.err = s.build(&next.Frame)
	} else if o, _ := s.outline(out.Frame); s.side.Protocol == record.TM && o.scid == s.scid {
		out.Frame[2] = s.nextMasterCount() // the VC frame service shares our master channel (132.0 §4.2.5)
		reseal(out.Frame, s.fecf)
	}
	return out, s.err == nil
}

// reserve comes before a unit leaves its queue, so that a failing Vault delays data and loses none. It waits until
// there is something to send: a restart skips what was reserved, and the peer's window allows only so much.
func (s *Sender) reserve(field *Unit) error {
	for a := range s.engine.Waiting() {
		if err := s.channel(a).reserve(); err != nil {
			return err
		}
	}
	if field == nil {
		return nil
	}
	return s.channel(s.address(field.Channel)).reserve()
}

func (c *channel) reserve() error {
	if len(c.guards) == 0 || c.guards[0].association == nil {
		return nil
	}
	return c.guards[0].reserve()
}

// Err returns why the last Next or Idle could not make a frame, as when the Vault fails. A later call tries again.
func (s *Sender) Err() error { return s.err }
