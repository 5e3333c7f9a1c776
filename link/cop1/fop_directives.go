package cop1

import (
	"fmt"
	"time"
)

// Initiate starts the AD service at once, with no CLCW check (E23). Like the other three ways to start, it is
// accepted in S6 only, and purges what a suspended service had kept.
func (f *FOP[T]) Initiate() (Outcome[T], error) {
	o, err := f.initiate(Active, time.Time{}, nil)
	o.Initiated = err == nil
	return o, err
}

// InitiateWithCheck starts the AD service once a CLCW agrees with V(S) (E24).
func (f *FOP[T]) InitiateWithCheck(now time.Time) (Outcome[T], error) {
	return f.initiate(InitializingWithoutBC, now.Add(f.cfg.T1), nil)
}

// InitiateWithUnlock sends Unlock, and starts the AD service once a CLCW agrees with V(S) (E25).
func (f *FOP[T]) InitiateWithUnlock(now time.Time) (Outcome[T], error) {
	return f.initiate(InitializingWithBC, now.Add(f.cfg.T1), []byte{commandUnlock})
}

// InitiateWithSetVR sends Set V(R), and starts the AD service at that number once a CLCW shows it (E27).
func (f *FOP[T]) InitiateWithSetVR(now time.Time, vr uint8) (Outcome[T], error) {
	o, err := f.initiate(InitializingWithBC, now.Add(f.cfg.T1), []byte{commandSetVR, 0, vr})
	if err == nil {
		f.nnr = vr
	}
	return o, err
}

func (f *FOP[T]) initiate(to State, t1 time.Time, control []byte) (o Outcome[T], err error) {
	if f.state != Initial {
		return o, fmt.Errorf("%w: the AD service is in %v; terminate it first", ErrRejected, f.state)
	}
	o.Purged = f.purge()
	f.state = to
	f.t1 = t1
	f.control = control
	f.controlDue = true
	return o, nil
}

// Terminate ends the AD service (E29). In S6 it does nothing.
func (f *FOP[T]) Terminate() (o Outcome[T]) {
	if f.state != Initial {
		f.alert(AlertTerm, &o)
	}
	return o
}

// Resume carries on with a suspended AD service (E30 to E34).
func (f *FOP[T]) Resume(now time.Time) error {
	if !f.Suspended() {
		return fmt.Errorf("%w: the AD service is not suspended", ErrRejected)
	}
	f.state = f.suspendedIn
	f.suspendedIn = 0
	if len(f.sent) > 0 || f.state == InitializingWithoutBC { // otherwise no CLCW would ever stop the timer
		f.startT1(now)
	}
	// The limit was spent on a link that is now back. Without a new allowance, a frame lost then would never go again.
	f.transmissions = 1
	f.resendFrom = 0
	return nil
}

// SetVS sets the number of the next new frame (E35).
func (f *FOP[T]) SetVS(vs uint8) error {
	if f.state != Initial || f.Suspended() {
		return fmt.Errorf("%w: V(S) can be set only while the AD service is neither running nor suspended", ErrRejected)
	}
	f.nnr = vs
	return nil
}

// Configure sets the window, T1, the transmission limit and the timeout type, in any state (E36 to E39).
func (f *FOP[T]) Configure(c Config) error {
	switch {
	case c.Window < 1 || c.Window > 255:
		return fmt.Errorf("the FOP-1 window is %d; use 1 to 255, and at most half the FARM's", c.Window)
	case c.T1 <= 0:
		return fmt.Errorf("timer T1 is %v; make it longer than the round trip", c.T1)
	case c.TransmissionLimit < 1:
		return fmt.Errorf("the transmission limit is %d; it counts the first transmission, so use 1 or more",
			c.TransmissionLimit)
	}
	f.cfg = c
	return nil
}
