package uslp

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
	"github.com/uslpgw/uslpgw/link/packet"
)

const (
	maxQueued = 256 << 20 // octets
	fairTurn  = 8         // frames
)

// ErrFull says that a Sender holds 256 MiB, and takes more only once frames have left it.
var ErrFull = errors.New("the send queue is full")

// SenderConfig is the managed parameters of a physical channel (table 5-1).
type SenderConfig struct {
	Params
	FrameLength int // of every frame if Fixed, else the most; 0 is MaxFrameLength
	Fixed       bool
	Destination bool                  // the SCID names the receiver
	Channel     func(Address) Channel // must always give the same answer for an address
}

// Outgoing is a frame to send. It is on loan until the next call of the Sender.
type Outgoing struct {
	Frame
	Encoded []byte   // a frame queued under the Frames service; then only the Address of Frame is set
	IDs     []uint64 // the units that end in this frame
}

// trunk is the sending state of one virtual channel and quality of service.
type trunk struct {
	Address
	next   uint64
	owner  *queue // the MAP that is in the middle of a unit (§4.1.2.5.3)
	held   bool
	sentAt time.Time
}

// Sender is the sending end (§4.2): it packs units into frames, and multiplexes MAP, virtual and master channels.
//
// The ready channel of highest priority sends next. Among equals expedited data goes first, and then the channel that
// has waited longest. After every eighth frame, that channel is owed a turn whatever its priority, so none starves.
type Sender struct {
	config      SenderConfig
	queues      []*queue
	trunks      []*trunk
	turn        uint64
	queued      int
	ocf, insert []byte
	idle        IdleSequence
	zone        []byte
	out         Outgoing
}

// NewSender returns a Sender whose counts start at 0, and whose OCF and insert zone are zeros.
func NewSender(c SenderConfig) *Sender {
	c.FrameLength = cmp.Or(c.FrameLength, MaxFrameLength)
	return &Sender{config: c, ocf: make([]byte, wire.OCFLength), insert: make([]byte, max(c.InsertZone, 0))}
}

// SetOCF sets the operational control field of the frames to come (§3.8).
func (s *Sender) SetOCF(ocf [4]byte) { copy(s.ocf, ocf[:]) }

// SetInsert sets the insert zone of the frames to come (§3.11).
func (s *Sender) SetInsert(zone []byte) error {
	err := wire.Sized("the insert zone", zone, len(s.insert))
	if err == nil {
		copy(s.insert, zone)
	}
	return err
}

func (s *Sender) trunk(a Address) *trunk {
	if i := slices.IndexFunc(s.trunks, func(t *trunk) bool { return t.Address == a.virtual() }); i >= 0 {
		return s.trunks[i]
	}
	s.trunks = append(s.trunks, &trunk{Address: a.virtual()})
	return s.trunks[len(s.trunks)-1]
}

func (s *Sender) find(a Address) *queue {
	if i := slices.IndexFunc(s.queues, func(q *queue) bool { return q.Address == a }); i >= 0 {
		return s.queues[i]
	}
	return nil
}

// describe returns a channel's queue or, if it has none, one that is not yet in use.
func (s *Sender) describe(a Address) (*queue, error) {
	if q := s.find(a); q != nil {
		return q, nil
	}
	q := &queue{Address: a, Channel: lookUp(s.config.Channel, a)}
	q.Fixed = q.Fixed || s.config.Fixed
	if q.room = q.Foreign.Zone; q.room == 0 {
		if a.VCID >= IdleVCID && q.Service != Frames || a.MAP > 15 {
			return nil, fmt.Errorf("%w: USLP data goes on VCID 0 to 62 and MAP 0 to 15, not VCID %d, MAP %d", link.ErrField, a.VCID, a.MAP)
		}
		q.room = cmp.Or(q.FrameLength, s.config.FrameLength) - s.overhead(&q.Channel)
	}
	if q.room <= q.Foreign.SegmentHeader {
		return nil, fmt.Errorf("%w: the headers and trailers of VCID %d leave no room for data; make frames longer", link.ErrLength, a.VCID)
	}
	return q, nil
}

func (s *Sender) overhead(c *Channel) int {
	return HeaderLength + c.CountLength + s.config.InsertZone + c.Security + 1 + 2*int(wire.Bit(c.Fixed)) +
		wire.OCFLength*int(wire.Bit(c.OCF)) + int(s.config.FECF)
}

// Open checks that a channel can carry data, and starts its Interval. Queue does so too.
func (s *Sender) Open(a Address) error {
	q, err := s.describe(a)
	if err == nil && q.trunk == nil {
		q.trunk, s.queues = s.trunk(a), append(s.queues, q)
	}
	return err
}

// Check reports why Queue would refuse u, apart from ErrFull.
func (s *Sender) Check(u Unit) error {
	q, err := s.describe(u.Address)
	if err != nil {
		return err
	}
	switch service := q.serviceOf(u); {
	case len(u.Data) == 0:
		return fmt.Errorf("%w: the unit is empty", link.ErrLength)
	case service > Frames || q.Service != 0 && service != q.Service:
		return fmt.Errorf("%w: the channel carries %v, not %v; use another or change its service", link.ErrField, q.Service, service)
	case service == Stream || service == Frames:
		return nil
	case len(u.Data) > q.maxLength():
		return fmt.Errorf("%w: the unit has %d octets and the channel takes at most %d", link.ErrLength, len(u.Data), q.maxLength())
	case q.NoSegments && !q.Fixed && len(u.Data) > q.roomFor(service):
		return fmt.Errorf("%w: the unit has %d octets, a frame holds %d, and the channel does not segment",
			link.ErrLength, len(u.Data), q.roomFor(service))
	case service == Access:
		return nil
	case !q.allows(u.Data):
		return fmt.Errorf("%w: the channel does not allow packets of version %d", link.ErrVersion, u.Data[0]>>5)
	}
	return packet.Check(u.Data)
}

// Queue takes a copy of u to send. A unit with no Service is of its channel's, or else a packet.
func (s *Sender) Queue(u Unit) error {
	if err := s.Check(u); err != nil {
		return err
	}
	if s.queued+len(u.Data) > maxQueued {
		return ErrFull
	}
	if err := s.Open(u.Address); err != nil {
		return err
	}
	q := s.find(u.Address)
	u.Service, u.Data = q.serviceOf(u), bytes.Clone(u.Data)
	q.units, q.octets, s.queued = append(q.units, u), q.octets+len(u.Data), s.queued+len(u.Data)
	return nil
}

// Purge empties the queues of a's virtual channel and quality of service, partly sent units too, and returns their IDs.
func (s *Sender) Purge(a Address) (ids []uint64) {
	for _, q := range s.queues {
		if q.virtual() == a.virtual() {
			for _, u := range q.units {
				ids = append(ids, u.ID)
			}
			s.queued -= q.octets
			q.units, q.octets, q.sent, q.since, q.trunk.owner = nil, 0, 0, time.Time{}, nil
		}
	}
	return ids
}

// Backlog returns the octets that wait on a channel.
func (s *Sender) Backlog(a Address) int {
	if q := s.find(a); q != nil {
		return q.octets
	}
	return 0
}

// Waiting yields the channels that have data and are not held.
func (s *Sender) Waiting() iter.Seq[Address] {
	return func(yield func(Address) bool) {
		for _, q := range s.queues {
			if q.octets > 0 && !q.trunk.held && !yield(q.Address) {
				return
			}
		}
	}
}

// Hold keeps Next from making frames for a's virtual channel and quality of service, as while a FOP's window is full.
func (s *Sender) Hold(a Address, held bool) { s.trunk(a).held = held }

// Next returns the frame to send now, or nil if none is due. flush overrides each channel's Release.
// Call it after Queue: a channel's wait starts when Next first finds data there.
func (s *Sender) Next(now time.Time, flush bool) *Outgoing {
	var best, oldest *queue
	for _, q := range s.queues {
		if q.octets > 0 && q.since.IsZero() {
			q.since = now
		}
		if q.trunk.sentAt.IsZero() {
			q.trunk.sentAt = now
		}
		if !q.ready(now, flush) {
			continue
		}
		if q.free() && (best == nil || q.before(best)) {
			best = q
		}
		if !q.owed && (oldest == nil || q.turn < oldest.turn) {
			oldest = q
		}
	}
	if best == nil {
		return nil
	}
	if s.turn++; s.turn%fairTurn == 0 && oldest != nil {
		oldest.owed = true
	}
	s.queued -= best.octets
	s.pack(best)
	s.queued += best.octets
	best.turn, best.owed, best.trunk.sentAt = s.turn, false, now
	if best.since = now; best.octets == 0 {
		best.since = time.Time{}
	}
	return &s.out
}

func (q *queue) before(other *queue) bool {
	longer := cmp.Compare(other.turn, q.turn)
	if q.owed || other.owed {
		return cmp.Or(cmp.Compare(wire.Bit(q.owed), wire.Bit(other.owed)), longer) > 0
	}
	return cmp.Or(cmp.Compare(q.Priority, other.Priority), cmp.Compare(wire.Bit(q.Bypass), wire.Bit(other.Bypass)), longer) > 0
}

// Deadline returns when a timer will next make a frame due, once Next has returned nil. It is zero if none runs.
func (s *Sender) Deadline() (first time.Time) {
	for _, q := range s.queues {
		if due, waits := q.due(); waits && q.free() && (first.IsZero() || due.Before(first)) {
			first = due
		}
	}
	return first
}
