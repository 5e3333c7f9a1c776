package uslp

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
	"github.com/uslpgw/uslpgw/link/packet"
)

const maxBacklog = 256 << 20 // octets

// ErrFull says that a Sender holds 256 MiB, and takes more only once frames have left it.
var ErrFull = errors.New("the send queue is full")

// SenderConfig is the managed parameters of a physical channel (table 5-1).
type SenderConfig struct {
	Params
	FrameLength int                   // of every frame if Fixed, else the most; 0 is MaxFrameLength
	Fixed       bool                  // all frames are equally long
	Destination bool                  // the SCID names the receiver
	Channel     func(Address) Channel // must always give the same answer for an address
}

// Outgoing is a frame to send. It is on loan until the next call of the Sender.
type Outgoing struct {
	Frame
	Encoded []byte   // a frame queued under the Frames service; then only the Address of Frame is set
	IDs     []uint64 // the units that end in this frame
}

// Sender is the sending end (§4.2): it packs units into frames, and multiplexes MAP, virtual and master channels.
//
// The ready channel of highest priority sends next. Among equals expedited data goes first, and then the channel that
// has waited longest. After every eighth frame, that channel is owed a turn whatever its priority, so none starves.
type Sender struct {
	config   SenderConfig
	queues   []*mapQueue // the open MAP channels
	channels []*vcSender // the virtual channels, in the order of their first use
	frames   uint64      // made by Next so far
	backlog  int         // the sum of the queues' backlogs; at most maxBacklog

	ocf    []byte       // four octets, for the channels that carry them
	insert []byte       // config.InsertZone octets
	idle   IdleSequence // runs on from one idle frame to the next

	zone []byte   // of the frame being made
	out  Outgoing // the frame being made, or the one on loan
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
	if err := wire.Sized("the insert zone", zone, len(s.insert)); err != nil {
		return err
	}
	copy(s.insert, zone)
	return nil
}

// vcFor returns the state of a's virtual channel, which it makes at the first use.
func (s *Sender) vcFor(a Address) *vcSender {
	address := a.virtualChannel()
	for _, vc := range s.channels {
		if vc.Address == address {
			return vc
		}
	}
	vc := &vcSender{Address: address}
	s.channels = append(s.channels, vc)
	return vc
}

// openQueue returns the queue of a channel that has been opened, or nil.
func (s *Sender) openQueue(a Address) *mapQueue {
	for _, q := range s.queues {
		if q.Address == a {
			return q
		}
	}
	return nil
}

// queueFor returns a channel's queue. For a channel that is not open it returns a new one, and does not keep it.
func (s *Sender) queueFor(a Address) (*mapQueue, error) {
	if q := s.openQueue(a); q != nil {
		return q, nil
	}
	q := &mapQueue{Address: a, Channel: lookUp(s.config.Channel, a)}
	q.Fixed = q.Fixed || s.config.Fixed
	q.zoneLength = q.Foreign.Zone
	if q.zoneLength == 0 { // the frames stay USLP
		badVCID := a.VCID >= IdleVCID && q.Service != Frames
		if badVCID || a.MAP > maxMAP {
			return nil, fmt.Errorf("%w: USLP data goes on VCID 0 to 62 and MAP 0 to 15, not VCID %d, MAP %d",
				link.ErrField, a.VCID, a.MAP)
		}
		q.zoneLength = cmp.Or(q.FrameLength, s.config.FrameLength) - s.overhead(&q.Channel)
	}
	if q.zoneLength <= q.Foreign.SegmentHeader {
		return nil, fmt.Errorf("%w: the headers and trailers of VCID %d leave no room for data; make frames longer",
			link.ErrLength, a.VCID)
	}
	return q, nil
}

// overhead returns the octets of a channel's frames that are not the zone.
func (s *Sender) overhead(c *Channel) int {
	header := HeaderLength + c.CountLength + s.config.InsertZone
	fieldHeader := fieldHeaderLength + wire.Optional(c.Fixed, pointerLength)
	trailer := wire.Optional(c.OCF, wire.OCFLength) + int(s.config.FECF)
	return header + c.Security + fieldHeader + trailer
}

// Open checks that a channel can carry data, and starts its Interval. Queue does so too.
func (s *Sender) Open(a Address) error {
	q, err := s.queueFor(a)
	if err != nil {
		return err
	}
	if q.vc == nil {
		q.vc = s.vcFor(a)
		s.queues = append(s.queues, q)
	}
	return nil
}

// Check reports why Queue would refuse u, apart from ErrFull.
func (s *Sender) Check(u Unit) error {
	q, err := s.queueFor(u.Address)
	if err != nil {
		return err
	}
	service := q.serviceOf(u)
	switch {
	case len(u.Data) == 0:
		return fmt.Errorf("%w: the unit is empty", link.ErrLength)
	case service == Frames: // only multiplexed, so it does not matter what the channel carries (§3.9, §3.10)
		return nil
	case service > Frames || q.Service != 0 && service != q.Service:
		return fmt.Errorf("%w: the channel carries %v, not %v; use another or change its service",
			link.ErrField, q.Service, service)
	case service == Stream:
		return nil
	case len(u.Data) > q.maxLength():
		return fmt.Errorf("%w: the unit has %d octets and the channel takes at most %d",
			link.ErrLength, len(u.Data), q.maxLength())
	case q.NoSegments && !q.Fixed && len(u.Data) > q.roomFor(service):
		return fmt.Errorf("%w: the unit has %d octets, a frame holds %d, and the channel does not segment",
			link.ErrLength, len(u.Data), q.roomFor(service))
	case service == Access:
		return nil
	case !q.allowsVersion(u.Data):
		return fmt.Errorf("%w: the channel does not allow packets of version %d", link.ErrVersion, u.Data[0]>>5)
	}
	return packet.Check(u.Data)
}

// Queue takes a copy of u to send. A unit with no Service is of its channel's, or else a packet.
func (s *Sender) Queue(u Unit) error {
	if err := s.Check(u); err != nil {
		return err
	}
	if s.backlog+len(u.Data) > maxBacklog {
		return ErrFull
	}
	if err := s.Open(u.Address); err != nil {
		return err
	}
	q := s.openQueue(u.Address)
	u.Service = q.serviceOf(u)
	u.Data = bytes.Clone(u.Data)
	q.units = append(q.units, u)
	q.backlog += len(u.Data)
	s.backlog += len(u.Data)
	return nil
}

// Purge empties the queues of a's virtual channel and quality of service, partly sent units too, and returns their IDs.
func (s *Sender) Purge(a Address) (ids []uint64) {
	for _, q := range s.queues {
		if q.virtualChannel() == a.virtualChannel() {
			s.backlog -= q.backlog
			ids = q.purge(ids)
		}
	}
	return ids
}

// Backlog returns the octets that wait on a channel.
func (s *Sender) Backlog(a Address) int {
	if q := s.openQueue(a); q != nil {
		return q.backlog
	}
	return 0
}

// Waiting yields the channels that have data and are not held.
func (s *Sender) Waiting() iter.Seq[Address] {
	return func(yield func(Address) bool) {
		for _, q := range s.queues {
			if q.backlog > 0 && !q.vc.held && !yield(q.Address) {
				return
			}
		}
	}
}

// Hold keeps Next from making frames for a's virtual channel and quality of service, as while a FOP's window is full.
func (s *Sender) Hold(a Address, held bool) { s.vcFor(a).held = held }
