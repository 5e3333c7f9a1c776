package prox1peer

import (
	"fmt"
	"time"
)

// state is a state of 211.0-B-6 section 6, by its number.
type state int

const (
	s1  state = 1  // inactive
	s2  state = 2  // waiting for a hail
	s80 state = 80 // dropping the carrier, to reconnect

	// Full duplex.
	s31 state = 31 // hail: carrier only
	s32 state = 32 // hail: acquisition idle
	s33 state = 33 // hail: directives
	s34 state = 34 // hail: tail
	s35 state = 35 // waiting for the reply
	s41 state = 41 // carrier only
	s42 state = 42 // acquisition idle
	s40 state = 40 // data services
	s48 state = 48 // comm change
	s45 state = 45 // last tail

	// Half duplex.
	s11 state = 11 // hail: carrier only
	s12 state = 12 // hail: acquisition idle
	s13 state = 13 // hail: directives
	s14 state = 14 // hail: tail
	s36 state = 36 // waiting for the reply
	s51 state = 51 // carrier only
	s52 state = 52 // acquisition idle
	s50 state = 50 // sending data
	s56 state = 56 // sending the token
	s58 state = 58 // tail
	s54 state = 54 // sending the last RNMD
	s55 state = 55 // last tail
	s62 state = 62 // waiting for a carrier
	s61 state = 61 // waiting for a frame
	s60 state = 60 // receiving
)

// session is all that Set Mode Inactive clears.
type session struct {
	state       state
	caller      bool
	x, y        int  // the standard's steps of a termination, and of a comm change
	z           bool // symbol lock was lost in a comm change
	persistence bool
	macQueue    [][]byte
	wt          timer

	carrier      bool
	silence      time.Duration // the carrier-loss timer
	failedPasses int
	changeTries  int

	nextTransmitter, nextReceiver Physical // of a hail or a comm change under way
}

// Signal is what a transmitter radiates, or what a receiver makes of it.
type Signal int

// The signals. A receiver has symbol lock on a modulated one.
const (
	Silent Signal = iota
	Carrier
	Modulated
)

// Radiating returns what the transmitter puts out.
func (r *Radio) Radiating() Signal {
	switch r.state {
	case s1, s2, s80, s35, s36, s60, s61, s62:
		return Silent
	case s31, s41, s11, s51:
		return Carrier
	}
	return Modulated
}

// Receiving reports whether the receiver is on.
func (r *Radio) Receiving() bool {
	return r.state != s1 && (!r.mib.HalfDuplex || r.Radiating() == Silent)
}

// Inactive reports whether the radio is in S1.
func (r *Radio) Inactive() bool { return r.state == s1 }

// Active reports whether a session is up.
func (r *Radio) Active() bool { return r.state >= s40 && r.state != s80 }

func (r *Radio) sendsFrames() bool {
	switch r.state {
	case s33, s40, s48, s13, s50, s56, s54:
		return true
	}
	return false
}

// takesData is true in the states where FARM-P runs.
func (r *Radio) takesData() bool {
	switch r.state {
	case s40, s41, s42, s48, s60, s61:
		return true
	}
	return false
}

func (r *Radio) enter(event int, to state) {
	if r.Trace != nil {
		r.Trace(fmt.Sprintf("E%d S%d to S%d", event, r.state, to))
	}
	r.state = to
	r.wt.stop()
}

func (r *Radio) enterFor(event int, to state, wait time.Duration) {
	r.enter(event, to)
	r.wt.start(r.now, wait)
}

// byDuplex chooses between the numbers that the two tables give to the same thing.
func byDuplex[T any](r *Radio, full, half T) T {
	if r.mib.HalfDuplex {
		return half
	}
	return full
}

// Listen makes an inactive radio wait for a hail.
func (r *Radio) Listen() {
	r.needPLCW = true
	r.enter(byDuplex(r, 1, 29), s2)
}

// Hail makes an inactive radio hail until it is answered. The controller keeps Hail_Lifetime.
func (r *Radio) Hail() { r.startHail(byDuplex(r, 2, 31)) }

func (r *Radio) startHail(event int) {
	r.caller = true
	r.persistence = true
	r.nextTransmitter = r.mib.Forward
	r.Receiver = r.mib.Return
	r.enterFor(event, byDuplex(r, s31, s11), r.mib.CarrierOnly)
}

// NoMoreData is LNMD. It acts only where the tables have the event, so call it for as long as it holds.
func (r *Radio) NoMoreData() {
	switch {
	case r.state == s40 && r.x == 0: // E21
		r.queueDirectives(setControl | noMoreDataFlag)
		r.x = 2
	case r.state == s40 && r.x == 4: // E24
		r.queueDirectives(setControl | noMoreDataFlag)
		r.x = 5
	case r.mib.HalfDuplex && r.Active() && (r.x == 0 || r.x == 3): // E51, E52
		r.x++
	}
}

// Change orders new settings for this radio's transmitter and receiver in a full-duplex session.
func (r *Radio) Change(transmitter, receiver Physical) {
	if r.state != s40 {
		return
	}
	r.nextTransmitter = transmitter
	r.nextReceiver = receiver
	r.y = 1
	r.changeTries = 0
	r.persistence = true
	r.enter(12, s48)
}

// Sense tells the radio the time, and what its receiver hears.
func (r *Radio) Sense(now time.Duration, heard Signal) {
	elapsed := now - r.now
	r.now = now
	r.carrier = heard != Silent && r.Receiving()
	if r.state == s62 && r.carrier {
		r.note("E47")
		r.state = s61
	}
	if r.state == s48 && r.y <= 3 && heard != Modulated { // E16
		r.z = true
		r.Receiver = r.nextReceiver
	}
	if r.wt.ended(now) {
		r.waitEnded()
	}
	if !r.Active() {
		return
	}
	if r.plcwTimer.ended(now) {
		r.needPLCW = true
	}
	if !r.plcwTimer.running && r.mib.PLCWRepeatInterval > 0 {
		r.plcwTimer.start(now, r.mib.PLCWRepeatInterval)
	}
	r.runResync()
	r.watchCarrier(elapsed)
}

func (r *Radio) watchCarrier(elapsed time.Duration) {
	switch {
	case r.carrier:
		r.silence = 0
	case r.Receiving():
		r.silence += elapsed
	}
	switch {
	case r.silence < r.mib.CarrierLoss:
	case !r.caller:
		r.loseSession(byDuplex(r, 82, 85))
	case !r.mib.HalfDuplex:
		r.loseSession(80)
	}
}

// loseSession keeps COP-P, and goes back to hailing or to waiting for a hail.
func (r *Radio) loseSession(event int) {
	caller := r.caller
	from := r.state
	r.Suspend()
	r.state = from
	if caller {
		r.enterFor(event, s80, r.mib.DropCarrier)
	} else {
		r.enter(event, s2)
	}
	r.notify(CarrierLost)
}

func (r *Radio) endSession(event int) {
	r.enter(event, s1)
	r.Initialize()
	r.notify(Ended)
}

// waitEnded holds the events whose trigger is WT.
func (r *Radio) waitEnded() {
	switch r.state {
	case s31, s11:
		r.enterFor(byDuplex(r, 4, 32), byDuplex(r, s32, s12), r.mib.AcquisitionIdle)
	case s32, s12:
		r.queueDirectives(r.mib.Return.directive(setTransmitter), r.mib.Forward.directive(setReceiver))
		r.enter(byDuplex(r, 5, 33), byDuplex(r, s33, s13))
	case s34, s14:
		r.enterFor(byDuplex(r, 7, 35), byDuplex(r, s35, s36), r.mib.HailWait)
	case s35, s36:
		r.startHail(byDuplex(r, 8, 36))
	case s80:
		r.startHail(byDuplex(r, 81, 84))
	case s41, s51:
		r.enterFor(byDuplex(r, 10, 40), byDuplex(r, s42, s52), r.mib.AcquisitionIdle)
	case s42:
		r.enter(11, s40)
	case s48:
		r.changeWaitEnded()
	case s45, s55:
		r.endSession(byDuplex(r, 26, 57))
	case s52:
		r.enterFor(41, s50, r.mib.SendDuration)
		if r.caller && r.failedPasses > r.mib.MaximumFailedTokenPasses {
			r.loseSession(83)
		}
	case s50: // E38
		r.persistence = true
	case s58:
		r.persistence = false
		r.enterFor(43, s62, r.mib.ReceiveDuration)
	case s60, s61, s62:
		r.receiveWaitEnded()
	}
}

func (r *Radio) changeWaitEnded() {
	if r.y == 3 && r.changeTries == r.mib.ChangeLifetime {
		r.loseSession(80)
		return
	}
	if r.y == 3 { // E18
		r.y = 1
		return
	}
	r.Receiver = r.nextReceiver
	r.needPLCW = true
	r.startWorking(20, s41, r.mib.CarrierOnly)
}

func (r *Radio) receiveWaitEnded() {
	switch {
	case r.carrier: // E44, E45
		r.wt.start(r.now, r.mib.ReceiveDuration)
	case r.state == s60:
		r.enterFor(48, s51, r.mib.CarrierOnly)
	default:
		r.failedPasses++
		r.enterFor(50, s51, r.mib.CarrierOnly)
	}
}

// startWorking ends a hail or a comm change.
func (r *Radio) startWorking(event int, to state, wait time.Duration) {
	r.Transmitter = r.nextTransmitter
	r.y = 0
	r.z = false
	r.persistence = false
	r.enterFor(event, to, wait)
}

// noFramePending holds the events whose trigger is NFP or an empty output, and reports whether one came to pass.
func (r *Radio) noFramePending() bool {
	switch {
	case r.state == s33, r.state == s13:
		r.enterFor(byDuplex(r, 6, 34), byDuplex(r, s34, s14), r.mib.TailIdle)
	case r.state == s48 && r.y == 1: // E14
		r.queueDirectives(r.nextReceiver.directive(setTransmitter), r.nextTransmitter.directive(setReceiver))
		r.y = 2
		r.changeTries++
	case r.state == s48 && r.y == 2:
		r.y = 3
		r.enterFor(15, s48, r.mib.PersistenceWait)
	case r.state == s48 && r.y == 4:
		r.y = 5
		r.enterFor(19, s48, r.mib.TailIdle)
	case r.state == s40 && r.x == 5:
		r.enterFor(25, s45, r.mib.TailIdle)
	case r.state == s50 && r.x == 1:
		r.queueDirectives(setControl | noMoreDataFlag)
		r.x = 2
		r.enter(53, s56)
	case r.state == s50 && r.x == 4:
		r.queueDirectives(setControl | noMoreDataFlag)
		r.x = 5
		r.enter(55, s54)
	case r.state == s50:
		r.queueDirectives(setControl | tokenFlag)
		r.enter(39, s56)
	case r.state == s56:
		r.enterFor(42, s58, r.mib.TailIdle)
	case r.state == s54:
		r.enterFor(56, s55, r.mib.TailIdle)
	default:
		return false
	}
	return true
}

// validFrame holds the events whose trigger is any valid frame.
func (r *Radio) validFrame() {
	r.failedPasses = 0
	switch {
	case r.state == s35:
		r.startWorking(9, s41, r.mib.CarrierOnly)
		r.notify(Connected)
	case r.state == s36:
		r.startWorking(37, s60, r.mib.ReceiveDuration)
		r.notify(Connected)
	case r.state == s48 && r.z:
		r.startWorking(17, s41, r.mib.CarrierOnly)
	case r.state == s61, r.state == s62: // E46, after E47 if the carrier is new
		r.state = s60
	}
}

// parametersReceived takes a hail or a comm change. They are the same octets, and only the state tells them apart.
func (r *Radio) parametersReceived(transmitter, receiver Physical) {
	switch r.state {
	case s2:
		r.nextTransmitter = transmitter
		r.Receiver = receiver
		r.needPLCW = true
		r.startWorking(byDuplex(r, 3, 30), byDuplex(r, s41, s51), r.mib.CarrierOnly)
		r.notify(Connected)
	case s40:
		r.nextTransmitter = transmitter
		r.nextReceiver = receiver
		r.y = 4
		r.persistence = true
		r.enter(13, s48)
	case s60:
		r.nextTransmitter = transmitter
		r.Receiver = receiver
		r.needPLCW = true
		r.startWorking(69, s51, r.mib.CarrierOnly)
	}
}

// controlReceived takes RNMD and the token.
func (r *Radio) controlReceived(directive uint16) {
	noMoreData := directive&noMoreDataFlag != 0
	switch {
	case r.state == s40 && noMoreData && r.x == 0: // E22
		r.x = 4
	case r.state == s40 && noMoreData && r.x == 2: // E23
		r.x = 5
	case r.state != s60:
	case noMoreData && r.x == 0:
		r.x = 3
		r.enterFor(59, s51, r.mib.CarrierOnly)
	case noMoreData && r.x == 1:
		r.x = 4
		r.enterFor(60, s51, r.mib.CarrierOnly)
	case noMoreData && r.x == 2:
		r.endSession(58)
	case directive&tokenFlag != 0:
		r.enterFor(49, s51, r.mib.CarrierOnly)
	}
}
