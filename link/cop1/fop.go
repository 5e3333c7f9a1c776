package cop1

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// State is a state of FOP-1.
type State uint8

// The states.
const (
	Active                State = iota + 1 // S1
	RetransmitWithoutWait                  // S2
	RetransmitWithWait                     // S3
	InitializingWithoutBC                  // S4
	InitializingWithBC                     // S5
	Initial                                // S6
)

func (s State) String() string { return fmt.Sprintf("S%d", uint8(s)) }

// Alert is the reason that the AD service ended.
type Alert string

// The alerts.
const (
	AlertLimit   Alert = "limit"   // a retransmission is wanted and none is allowed
	AlertT1      Alert = "T1"      // the last transmission went unanswered
	AlertLockout Alert = "lockout" // the FARM is locked out
	AlertSynch   Alert = "synch"   // the CLCW contradicts an earlier one
	AlertNNR     Alert = "NN(R)"   // the CLCW acknowledges what was not sent
	AlertCLCW    Alert = "CLCW"    // the CLCW is impossible
	AlertLLIF    Alert = "LLIF"    // the layer below refused a frame
	AlertTerm    Alert = "term"    // the user ended it
)

// Outcome is what a FOP has to tell its user after an event. The zero value is no news.
type Outcome[T any] struct {
	Acknowledged []T   // positive confirmations, oldest first
	Purged       []T   // negative confirmations: these may or may not have arrived
	Initiated    bool  // the pending Initiate directive is confirmed
	Suspended    bool  // the service waits for Resume, with its queues kept
	Alert        Alert // the service has ended, and any pending directive has failed
}

// Config holds the managed parameters of a FOP.
type Config struct {
	Window            int           // K: 1 to 255, and at most half the FARM's window
	T1                time.Duration // longer than the round trip, a frame and the CLCW period together
	TransmissionLimit int           // counting the first transmission
	SuspendOnTimeout  bool          // timeout type 1
}

// Transmission is a frame for the layer below to send.
type Transmission[T any] struct {
	Control []byte // the data field of a type BC frame; nil for type AD
	Unit    T      // of a type AD frame
	Number  uint8  // N(S)
	Again   bool   // it is a retransmission
}

// ErrRejected is wrapped by the refusal of a request or directive that the present state does not allow.
var ErrRejected = errors.New("rejected by FOP-1")

// FOP is FOP-1, the sending end of one virtual channel. T is whatever the caller makes a frame from.
//
// The layer below pulls frames with [FOP.Next] when it is ready, which takes the place of the standard's ready flags
// (E41, E43, E45). Type BD frames need no state, so the caller sends them directly (E21, E22).
type FOP[T any] struct {
	cfg         Config
	state       State
	suspendedIn State // SS, the state to resume in; 0 unless suspended

	nnr        uint8 // NN(R), the number of sent[0]; V(S) is nnr + len(sent)
	sent       []T   // the sent queue: not yet acknowledged, oldest first
	resendFrom int   // sent[resendFrom:] is to be retransmitted
	waiting    []T   // the wait queue, of one unit at most

	control    []byte // the command that S5 waits to see carried out
	controlDue bool   // it is to be sent, or sent again

	transmissions int       // Transmission_Count, of the oldest frame; at least 1
	t1            time.Time // when timer T1 ends; zero while it is stopped
}

// NewFOP returns a FOP in state S6.
func NewFOP[T any](c Config) (*FOP[T], error) {
	f := &FOP[T]{state: Initial, transmissions: 1}
	if err := f.Configure(c); err != nil {
		return nil, err
	}
	return f, nil
}

// State returns the present state.
func (f *FOP[T]) State() State { return f.state }

// Suspended reports whether Resume would be accepted.
func (f *FOP[T]) Suspended() bool { return f.suspendedIn != 0 }

// Outstanding returns NN(R) and the sent queue, on loan until the next call. They are all that [FOP.Restore] needs.
func (f *FOP[T]) Outstanding() (first uint8, units []T) { return f.nnr, f.sent }

// Restore carries on after a restart: it leaves the FOP suspended in S1, with units to be sent again after Resume.
func (f *FOP[T]) Restore(first uint8, units []T) {
	*f = FOP[T]{
		cfg:           f.cfg,
		state:         Initial,
		suspendedIn:   Active,
		nnr:           first,
		sent:          slices.Clone(units),
		transmissions: 1,
	}
}

// Open reports whether a unit offered now would be the next frame out. A caller that waits for it can fill frames late.
func (f *FOP[T]) Open() bool {
	return f.sending() && len(f.waiting) == 0 && f.resendFrom == len(f.sent) && len(f.sent) < f.cfg.Window
}

func (f *FOP[T]) sending() bool { return f.state == Active || f.state == RetransmitWithoutWait }

// Offer asks for unit to be sent in a type AD frame (E19, E20).
func (f *FOP[T]) Offer(unit T) error {
	switch {
	case f.state > RetransmitWithWait:
		return fmt.Errorf("%w: the AD service is not running (%v); initiate or resume it", ErrRejected, f.state)
	case len(f.waiting) > 0:
		return fmt.Errorf("%w: a unit is waiting already; offer this one after it has gone", ErrRejected)
	}
	f.waiting = append(f.waiting, unit)
	return nil
}

// Next returns the frame to send now, if there is one: the standard's Look for Directive and Look for FDU.
// T1 runs from the last frame handed out, so a slow link does not time out while it is still retransmitting.
func (f *FOP[T]) Next(now time.Time) (t Transmission[T], ok bool) {
	switch {
	case f.state == InitializingWithBC && f.controlDue:
		f.controlDue = false
		t = Transmission[T]{Control: f.control, Again: f.transmissions > 1}
	case !f.sending():
		return t, false
	case f.resendFrom < len(f.sent):
		t = f.nextFromSentQueue()
		t.Again = true
	case len(f.waiting) > 0 && len(f.sent) < f.cfg.Window:
		f.admitWaiting()
		t = f.nextFromSentQueue()
	default:
		return t, false
	}
	f.startT1(now)
	return t, true
}

// admitWaiting moves the unit of the wait queue to the end of the sent queue.
func (f *FOP[T]) admitWaiting() {
	if len(f.sent) == 0 {
		f.transmissions = 1
	}
	f.sent = append(f.sent, f.waiting[0])
	f.waiting = f.waiting[:0]
}

func (f *FOP[T]) nextFromSentQueue() Transmission[T] {
	i := f.resendFrom
	f.resendFrom++
	return Transmission[T]{Unit: f.sent[i], Number: f.nnr + uint8(i)}
}

func (f *FOP[T]) startT1(now time.Time) { f.t1 = now.Add(f.cfg.T1) }

func (f *FOP[T]) stopT1() { f.t1 = time.Time{} }

// Deadline returns when Tick is next needed, or the zero time.
func (f *FOP[T]) Deadline() time.Time { return f.t1 }

// Tick handles the end of timer T1.
func (f *FOP[T]) Tick(now time.Time) (o Outcome[T]) {
	if f.t1.IsZero() || now.Before(f.t1) {
		return o
	}
	mayRetransmit := f.transmissions < f.cfg.TransmissionLimit && f.state != InitializingWithoutBC
	switch {
	case mayRetransmit && f.state == RetransmitWithWait: // E16, E104: the CLCW that ends the wait restarts the timer
		f.stopT1()
	case mayRetransmit: // E16, E104
		f.retransmit(now)
	case f.cfg.SuspendOnTimeout && f.state != InitializingWithBC: // E18; E104 in S4
		f.suspendedIn = f.state
		f.state = Initial
		f.stopT1()
		o.Suspended = true
	default: // E17; E16 in S4; E18 in S5
		f.alert(AlertT1, &o)
	}
	return o
}

// Refused says that the layer below could not take a frame (E42, E44, E46).
func (f *FOP[T]) Refused() (o Outcome[T]) {
	f.alert(AlertLLIF, &o)
	return o
}

// retransmit makes Next go back to the oldest frame that is not acknowledged, or to the control command.
func (f *FOP[T]) retransmit(now time.Time) {
	f.transmissions++
	f.resendFrom = 0
	f.controlDue = true
	f.startT1(now)
}

// alert ends the AD service, and says why in o.
func (f *FOP[T]) alert(why Alert, o *Outcome[T]) {
	o.Purged = f.purge()
	o.Alert = why
}

// purge empties both queues, keeps V(S) and goes to S6.
func (f *FOP[T]) purge() []T {
	purged := append(f.sent, f.waiting...)
	*f = FOP[T]{cfg: f.cfg, state: Initial, nnr: f.nnr + uint8(len(f.sent)), transmissions: 1}
	return purged
}
