package twoway

import (
	"math"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// fop is the sending end of COP-1 or COP-P on one channel.
type fop interface {
	// running reports whether V(S) is settled and new frames are expected to go, so that they may be prepared.
	running() bool
	// open reports whether a new frame would be the next to go.
	open() bool
	// start is told that data waits, and does what is needed to get the FOP running.
	start(now time.Time)
	// send puts a new frame in the sent queue. The FOP must be open.
	send(now time.Time, frame *sentFrame)
	// resend returns the next frame to repeat, or the data of a control frame.
	resend(now time.Time) (resending, bool)
	tick(now time.Time)
	direct(now time.Time, d Directive) error
	// abandon gives back the outstanding frames, and has the peer expect new ones in their place.
	abandon(now time.Time)
	askForReport()

	window() int
	// outstanding returns NN(R) and the sent queue, on loan.
	outstanding() (first uint16, frames []*sentFrame)
	// restore makes frames, of which there is at least one, the sent queue.
	restore(frames []*sentFrame)
	state() string
}

// resending is a frame to send again or, if that is nil, the data of a control frame.
type resending struct {
	frame   *sentFrame
	control []byte
}

// frameNumbers is the modulus of the frame numbers of both COPs.
const frameNumbers = 256

// channel is one sequence-controlled channel: a FOP, and the frames that are prepared for it.
type channel struct {
	*sendQueue
	fop fop
}

// sending reports whether the channel has a new frame that can go now.
func (c channel) sending() bool { return c.ready() && c.fop.open() }

// numbered returns how many frames have a number and are not acknowledged.
func (c channel) numbered() int {
	_, sent := c.fop.outstanding()
	return len(sent) + len(c.prepared)
}

// nextNumber returns the number that the FOP will give to the next frame that is prepared.
func (c channel) nextNumber() uint16 {
	first, _ := c.fop.outstanding()
	return (first + uint16(c.numbered())) & c.numberMask
}

// channelSet is all the sequence-controlled sending state towards one peer. A channel is made when first needed.
type channelSet struct {
	config *config.Link
	framer *framer // nil if the link makes no frames
	units  *unitTracker
	store  *frameStore
	newFOP func(*sendQueue) fop // given by the link's procedure

	all []channel
}

// hasCOP reports whether the link sends with a COP on a VCID.
func (s *channelSet) hasCOP(vcid uint8) bool {
	return s.framer != nil && s.config.Procedure(s.config.Transmit, vcid) != config.None
}

// canSend reports whether it does so on any.
func (s *channelSet) canSend() bool {
	return slices.ContainsFunc(vcidSet(math.MaxUint64).list(), s.hasCOP)
}

// get returns the channel of a VCID, unless the link sends with no COP there.
// Under COP-P, all the VCIDs of a physical channel share one (732.1-B-3 §C1.7).
func (s *channelSet) get(vcid uint8) (channel, bool) {
	sequenced := record.Address{VCID: vcid, QoS: record.Sequenced}
	if !s.hasCOP(vcid) {
		return channel{}, false
	}
	for _, c := range s.all {
		if c.numbers(sequenced) {
			return c, true
		}
	}
	queue := &sendQueue{
		vcidMask:   math.MaxUint8,
		numberMask: frameNumbers - 1,
		framer:     s.framer,
		units:      s.units,
		store:      s.store,
	}
	if s.config.COP == config.COPP {
		queue.vcidMask = protocol.Of(s.config.Transmit.Protocol).VCID(1)
	}
	if s.config.LongNumbers() {
		queue.numberMask = math.MaxUint16
	}
	queue.vcid = vcid & queue.vcidMask
	c := channel{sendQueue: queue, fop: s.newFOP(queue)}
	s.all = append(s.all, c)
	return c, true
}

// marks returns the units that end in numbered frames.
func (s *channelSet) marks() (marks []Mark) {
	for _, c := range s.all {
		_, sent := c.fop.outstanding()
		for _, f := range slices.Concat(sent, c.prepared) {
			marks = append(marks, f.Marks...)
		}
	}
	return marks
}

// restore takes up the frames that were not acknowledged: a window of them as sent, and the rest as prepared.
// Those that no longer suit the link are dropped; their units are still in the custody of the supply.
func (s *channelSet) restore(a Archive) error {
	frames, err := s.store.load(a)
	if err != nil {
		return err
	}
	for _, f := range frames {
		if !s.takeUp(f) {
			s.store.remove(f)
		}
	}
	for _, c := range s.all {
		var sent []*sentFrame
		for len(c.prepared) > 0 && len(sent) < c.fop.window() {
			sent = append(sent, c.pop())
		}
		if len(sent) > 0 { // with none, the peer's next report says where to go on
			c.fop.restore(sent)
		}
		c.restored = len(c.prepared)
	}
	return nil
}

// takeUp gives a stored frame to its channel, and reports whether the link can still send it.
func (s *channelSet) takeUp(f *sentFrame) bool {
	if !numbersOutlastRestart(s.config) || f.Layout != s.store.layout {
		return false
	}
	c, ok := s.get(f.VCID)
	if ok {
		c.push(f)
	}
	return ok
}

func (s *channelSet) changed() bool { return s.store.changed() }

func (s *channelSet) checkpoint(j Journal) (committed func()) { return s.store.checkpoint(j) }
