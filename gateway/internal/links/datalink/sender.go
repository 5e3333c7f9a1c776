package datalink

import (
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// KindFrame is the Kind of a Unit that is a frame made elsewhere: the VC frame and MC frame services.
// Its Channel only decides its priority.
const KindFrame record.Kind = "frame"

// ErrFull says that the Sender takes more only once frames have left it.
var ErrFull = uslp.ErrFull

// tmChannels is how many virtual channels TM has.
const tmChannels = 8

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
	engine   *uslp.Sender          // queues, packs and counts, in USLP's terms, for every protocol
	fields   fieldQueue            // the units of the OCF and insert services
	held     map[uslp.Address]bool // by virtualChannel: what Hold was last told
	scid     uint16
	to       *addressee               // nil unless Address was called
	idleVCID uint8                    // the virtual channel of idle frames
	ocf      [protocol.OCFLength]byte // the value that frames now carry
	ownOCF   map[uint8][]byte         // by VCID: the value that a unit has put in its place
	err      error                    // see Err

	protectsOnRenew bool      // see ProtectOnRenew
	lastProtected   Protected // see TakeProtected

	// For TM only.
	masterCount      uint8              // of the next frame
	secondaryHeaders [tmChannels][]byte // the values that frames now carry, by VCID
}

// NewSender returns a Sender for side. vault is used only by SDLS.
func NewSender(side *config.Side, vault Vault) (*Sender, error) {
	if err := checkCanSend(side); err != nil {
		return nil, err
	}
	p, err := newPhysical(side, vault)
	if err != nil {
		return nil, err
	}
	s := &Sender{physical: p, idleVCID: uslp.IdleVCID, held: make(map[uslp.Address]bool)}
	s.variant = side.CRC16Variant()
	s.ownOCF = make(map[uint8][]byte)
	if len(side.SCID) > 0 {
		s.scid = side.SCID[0]
	}
	s.engine = uslp.NewSender(uslp.SenderConfig{
		Params:      p.uslpParams(),
		FrameLength: max(side.FrameLength, side.MaxFrameLength),
		Fixed:       side.FrameLength > 0,
		Destination: side.Destination,
		Channel:     p.sending,
	})
	if err := s.openChannels(); err != nil {
		return nil, err
	}
	if side.Protocol == record.TM {
		s.setUpTM()
	}
	return s, s.presetFields()
}

// checkCanSend refuses settings that are enough to receive frames, but not to make them.
func checkCanSend(side *config.Side) error {
	traits := protocol.Of(side.Protocol)
	switch {
	case !traits.HasHeader():
		return nil
	case len(side.SCID) != 1:
		return tree.Refuse("scid", "making frames takes one spacecraft id; give scid (under transmit, for a link)")
	case side.FrameLength == 0 && !traits.LengthField:
		return tree.Refuse("frame_length", "making %s frames takes their length; give frame_length", side.Protocol)
	case side.FrameLength > 0 && !traits.FixedLength:
		return tree.Refuse("frame_length", "%s frames are made as long as their data; use max_frame_length",
			side.Protocol)
	}
	return nil
}

// openChannels has the engine check every listed channel now, not when its first unit comes.
func (s *Sender) openChannels() error {
	for i, c := range s.side.Channels {
		a := s.address(record.Address{VCID: valueOr(c.VCID, 0), MAP: valueOr(c.MAP, 0)})
		if s.traits.IdleVC && a.VCID == uslp.IdleVCID {
			continue
		}
		if err := s.engine.Open(a); err != nil {
			return tree.Refuse(fmt.Sprintf("channels.%d", i), "%v", err)
		}
	}
	return nil
}

// setUpTM makes the secondary headers, and chooses a channel for idle frames, since TM reserves none.
// That is the highest channel that is not listed, or the highest of all.
func (s *Sender) setUpTM() {
	s.idleVCID = tmChannels - 1
	for vcid := range uint8(tmChannels) {
		s.secondaryHeaders[vcid] = make([]byte, *s.channel(uslp.Address{VCID: vcid}).SecondaryHeader)
		listed := slices.ContainsFunc(s.side.Channels, func(c config.Channel) bool { return *c.VCID == vcid })
		if !listed {
			s.idleVCID = vcid
		}
	}
}

// address turns a channel into the engine's terms, and drops what the protocol does not have.
func (s *Sender) address(a record.Address) uslp.Address {
	a.SCID = s.scid
	if !s.traits.HasQoS {
		a.QoS = record.Expedited
	}
	if !s.traits.HasHeader() {
		a.VCID = 0
		a.MAP = 0
	}
	return s.traits.ToUSLP(a)
}

// virtualChannel is address without the MAP: a virtual channel and a quality of service.
func (s *Sender) virtualChannel(a record.Address) uslp.Address {
	a.MAP = 0
	return s.address(a)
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

// Purge drops the data that waits on all MAPs of a virtual channel and QoS, and returns the IDs of its units.
// That includes units that are partly sent.
func (s *Sender) Purge(channel record.Address) []uint64 {
	return s.engine.Purge(s.address(channel))
}

// Hold keeps Next from making frames for all MAPs of a virtual channel and QoS, or lets it again.
func (s *Sender) Hold(channel record.Address, held bool) {
	s.held[s.virtualChannel(channel)] = held
	s.engine.Hold(s.address(channel), held)
}

// Next returns the frame that is due, by priority and without starving a channel. flush overrides the release timers,
// which start when Next first finds data on a channel. Without a frame, see Err.
func (s *Sender) Next(now time.Time, flush bool) (Outgoing, bool) {
	field := s.waitingField()
	s.err = s.reserveCounters(field)
	if s.err != nil {
		return Outgoing{}, false
	}
	var next *uslp.Outgoing
	fieldsTurn := field != nil && s.fields.passedOver // a field waits for at most one frame of other data
	if !fieldsTurn {
		next = s.engine.Next(now, flush)
	}
	if field != nil {
		next, s.err = s.withField(field, next)
	}
	if next == nil {
		return Outgoing{}, false
	}
	out := Outgoing{Frame: next.Encoded, Channel: s.traits.FromUSLP(next.Address), IDs: next.IDs}
	if out.Frame == nil {
		out.Frame, s.err = s.build(&next.Frame)
	} else {
		s.joinMasterChannel(out.Frame)
	}
	return out, s.err == nil
}

// reserveCounters gets an SDLS counter for each channel that has something to send. It comes before a unit leaves its
// queue, so that a failing Vault delays data and loses none. It leaves the other channels alone, because a restart
// skips what was reserved, and the peer's window allows only so much.
func (s *Sender) reserveCounters(field *Unit) error {
	for a := range s.engine.Waiting() {
		if s.protectsOnRenew && !a.Bypass {
			continue
		}
		if err := s.channel(a).reserveCounter(); err != nil {
			return err
		}
	}
	if field == nil {
		return nil
	}
	return s.channel(s.address(field.Channel)).reserveCounter()
}

func (c *channel) reserveCounter() error {
	if a := c.sendingAssociation(); a != nil {
		return a.reserve()
	}
	return nil
}

// Err returns why the last Next or Idle could not make a frame, as when the Vault fails. A later call tries again.
func (s *Sender) Err() error { return s.err }
