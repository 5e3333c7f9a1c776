package session

import (
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// Duplex says how the two ends share the link. The values are those of [prox1.SetControl].
type Duplex uint8

// The ways to share a link.
const (
	FullDuplex Duplex = iota + 1
	HalfDuplex
	SimplexTransmit
	SimplexReceive
)

// Settings are the physical parameters of one direction.
type Settings struct {
	prox1.RadioParameters
	Extensions prox1.SetExtensions // sent unless zero; its Receiver field is not used
}

// BitRate returns the bits per second that s stands for, or 0 for a reserved code.
func (s Settings) BitRate() int { return s.RadioParameters.BitRate(s.Extensions.RateTable) }

// Tuning is the settings of both directions, as one end sees them.
type Tuning struct {
	Transmit Settings
	Receive  Settings
}

// directives returns the hail or comm change that makes the other end match t.
func (t Tuning) directives() (all []prox1.Object) {
	// The peer's transmitter must match our receiver, and its receiver our transmitter.
	all = appendExtensions(all, t.Receive.Extensions, false)
	all = append(all, prox1.SetTransmitter{RadioParameters: t.Receive.RadioParameters})
	all = appendExtensions(all, t.Transmit.Extensions, true)
	return append(all, prox1.SetReceiver{RadioParameters: t.Transmit.RadioParameters})
}

// appendExtensions adds the directive for one side of the peer's radio, unless it would set nothing.
func appendExtensions(all []prox1.Object, e prox1.SetExtensions, forReceiver bool) []prox1.Object {
	e.Receiver = forReceiver
	if e == (prox1.SetExtensions{Receiver: forReceiver}) {
		return all
	}
	return append(all, e)
}

func (t Tuning) check() error {
	if t.Transmit.BitRate() == 0 || t.Receive.BitRate() == 0 {
		return fmt.Errorf("rate codes %d and %d: one is reserved", t.Transmit.Rate, t.Receive.Rate)
	}
	_, err := prox1.AppendSPDUs(nil, t.directives()...)
	return err
}

// Config holds the parameters of the management information base (211.0-B-6 annex C). The standard has no defaults.
type Config struct {
	Duplex  Duplex
	Hailing Tuning // Hailing_Channel and Hailing_Data_Rate
	Working Tuning // what a caller asks for in its hail, and what a simplex link uses

	CarrierOnly     time.Duration // of bare carrier when the transmitter comes on
	AcquisitionIdle time.Duration // of idle after that, before the first frame
	TailIdle        time.Duration // of idle after the last frame

	HailWait     time.Duration // longer than the responder's CarrierOnly and AcquisitionIdle plus the round trip
	HailLifetime int           // hails before the caller gives up; zero is never
	CarrierLoss  time.Duration // without carrier or frame before the link is lost; longer than PLCWRepeat
	DropCarrier  time.Duration // of silence before the caller hails again; longer than the peer's CarrierLoss
	PLCWRepeat   time.Duration // after which a PLCW is sent again unasked; zero is never

	ReconnectLifetime time.Duration // after which a session that has lost its carrier ends; zero is never
	IdleAnswersHail   bool          // Hail_Response is symbol lock: see [Session.Idle]

	// Resumption, unless empty, takes the place of Set V(R) = 0, for a user that must work with any peer.
	// An end that goes on with its session then adds a status report of these octets to its hail or its reply.
	// Where that does not come, the session raises [Doubted].
	Resumption string

	// FrameLength is the most octets in a frame. The time that they take at the present rate is added
	// to CarrierLoss, DropCarrier and ReceiveDuration, so that those hold at any rate.
	FrameLength int

	ChangeWait     time.Duration // for the answer to a comm change
	ChangeLifetime int           // tries at a comm change; zero is no limit

	SendDuration      time.Duration // of our half-duplex turn
	ReceiveDuration   time.Duration // covers the peer's whole turn
	FailedTokenPasses int           // silent half-duplex turns in a row that are tolerated
}

func (c Config) check() error {
	switch {
	case c.Duplex < FullDuplex || c.Duplex > SimplexReceive:
		return fmt.Errorf("duplex is %d; use one of the four constants", c.Duplex)
	case min(c.CarrierOnly, c.AcquisitionIdle, c.TailIdle, c.PLCWRepeat, c.ReconnectLifetime) < 0 || c.FrameLength < 0:
		return errors.New("a duration or the frame length is negative")
	case c.Duplex >= SimplexTransmit:
	case min(c.HailWait, c.CarrierLoss, c.ChangeWait) <= 0:
		return errors.New("the hail wait, the carrier loss time and the comm change wait must all be above zero")
	case c.DropCarrier <= c.CarrierLoss:
		return fmt.Errorf("the caller drops its carrier for %v, but a responder takes %v to notice; make the first longer",
			c.DropCarrier, c.CarrierLoss)
	case c.Duplex == HalfDuplex && (c.SendDuration <= 0 || c.ReceiveDuration <= 0):
		return errors.New("half duplex needs a send duration and a receive duration")
	}
	_, err := prox1.AppendSPDUs(nil, prox1.StatusReport(c.Resumption))
	return errors.Join(err, c.Hailing.check(), c.Working.check())
}
