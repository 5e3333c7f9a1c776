package twoway

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
)

const (
	maxWindow = 127 // frames that a FOP-P may have outstanding

	// sightings is how often a frame must come, and none before it, to be taken for the sender's oldest.
	// With 30% of frames lost, the one before it is missed that often four times in a billion.
	sightings = 16
	// fewestSightings will do where many frames in a row would have to be missed each time.
	fewestSightings = 4
	// proofRequests is how often a peer is asked for the PLCW that would spare it repeating what was delivered.
	proofRequests = 16
)

// farmP is FARM-P on one physical channel of one spacecraft, with a guard against acknowledging what it never heard.
// doc.go gives the reasoning, under "Why a hail raises doubt".
type farmP struct {
	machine    *copp.FARM
	rx         *datalink.Receiver
	answerTime time.Duration

	known  bool       // V(R) comes from frames that were accepted, or from Set V(R)
	jumps  uint64     // times that V(R) has been set, after each of which earlier reports are void
	doubt  *doubt     // nil while the peer is known to be in step
	replay *copp.FARM // answers in place of machine while the peer repeats frames that were delivered

	// With no session and no state, a first frame numbered 0 may be from the middle of the sender's window.
	// Frames are then delivered, but not acknowledged until this time. It is zero otherwise.
	provisionalUntil time.Time

	written   farmState // by the last checkpoint
	committed farmState // by the last checkpoint that is on disk
}

// farmState is what a checkpoint holds of a farmP.
type farmState struct {
	plcw  prox1.PLCW
	known bool
	jumps uint64
}

// doubt is the state of a FARM that does not know the number of the peer's oldest unacknowledged frame.
type doubt struct {
	offer      uint16 // the V(R) to report, which acknowledges nothing unheard whatever that number is
	retransmit bool

	silent     bool      // not even the offer is safe yet
	heardSince time.Time // when the peer was first heard

	withheld bool // the offer is safe, but is not made unasked, since a peer may take it for a loss of synchronization
	provable bool // nothing has been reported or sent since the FARM was last in step; see peerReported
	zeros    int  // times that frame 0 has come since any frame that a new session cannot have

	framesWait  bool      // for the PLCW that may prove it
	requests    int       // for that PLCW
	nextRequest time.Time // when to ask again

	oldest uint16 // the lowest frame number seen
	seen   int    // how often
}

// newFarmP returns a FARM that knows nothing of its peer.
func newFarmP(first prox1.PLCW, rx *datalink.Receiver, answerTime time.Duration) *farmP {
	return &farmP{machine: copp.NewFARM(first), rx: rx, answerTime: answerTime, doubt: &doubt{}}
}

// restore takes up a stored report.
func (f *farmP) restore(plcw prox1.PLCW) {
	f.machine = copp.NewFARM(plcw)
	f.known = true
	f.doubt = nil
	f.written = f.state()
	f.committed = f.written
}

// state is zero for a FARM that has nothing to store.
func (f *farmP) state() farmState {
	if !f.known {
		return farmState{}
	}
	return farmState{plcw: f.machine.Report(), known: true, jumps: f.jumps}
}

// half is half of the range of the frame numbers.
func (f *farmP) half() uint16 {
	if f.machine.Report().Long {
		return 1 << 15
	}
	return frameNumbers / 2
}

func (f *farmP) wrap(number uint16) uint16 { return number & (2*f.half() - 1) }

// raiseDoubt follows a hail, after which the peer counts either from 0 or on from V(R).
// A V(R) in the lower half could acknowledge frames of the first kind, and 0 those of the second in the upper half.
func (f *farmP) raiseDoubt() {
	d := &doubt{}
	if vr := f.machine.Report().ReportValue; f.known && vr >= f.half() {
		d.offer = vr
		d.withheld = true
	}
	if f.doubt != nil { // a peer that has begun anew once cannot go back to the old numbers
		d.zeros = f.doubt.zeros
	}
	f.doubt = d
	f.replay = nil
}

// doubtSession is raiseDoubt within a session, where the peer's own PLCW may yet decide.
// quiet says that no frame of ours can be on its way to change that PLCW.
func (f *farmP) doubtSession(quiet bool) {
	provable := quiet && (f.doubt == nil || f.doubt.provable)
	f.raiseDoubt()
	if provable && f.machine.Report().ReportValue != 0 {
		f.doubt.provable = true
		f.doubt.withheld = true
	}
}

// peerReported takes the V(R) of the peer's PLCW. A new session would have made it 0.
func (f *farmP) peerReported(vr uint16) {
	switch d := f.doubt; {
	case d == nil || !d.provable:
	case vr != 0:
		f.doubt = nil
	default:
		d.provable = false
	}
}

// wantsProof reports whether to ask the peer for its PLCW now. A peer that never answers is not waited for.
func (f *farmP) wantsProof(now time.Time) bool {
	d := f.doubt
	if d == nil || !d.provable || !d.framesWait || now.Before(d.nextRequest) {
		return false
	}
	d.requests++
	d.nextRequest = now.Add(f.answerTime)
	d.provable = d.requests <= proofRequests
	return d.provable
}

// beginSession is what RE0 can do at once.
func (f *farmP) beginSession() {
	plcw := f.machine.Report()
	plcw.ExpeditedCount = 0
	f.machine = copp.NewFARM(plcw)
	f.raiseDoubt()
}

// forget gives up a V(R) that has proved wrong.
func (f *farmP) forget() {
	f.known = false
	f.raiseDoubt()
}

// heard notes any frame of the peer. One that had frames outstanding would have repeated them by now.
func (f *farmP) heard(now time.Time) {
	d := f.doubt
	switch {
	case d == nil || !d.silent:
	case d.heardSince.IsZero():
		d.heardSince = now
	case now.Sub(d.heardSince) >= 2*f.answerTime:
		d.silent = false
	}
}

// asked notes a request for a PLCW.
func (f *farmP) asked() {
	if f.doubt != nil {
		f.doubt.silent = false
		f.doubt.reveal()
	}
}

func (d *doubt) reveal() {
	d.withheld = false
	d.provable = false
}

func (f *farmP) tick(now time.Time) {
	if !now.Before(f.provisionalUntil) {
		f.provisionalUntil = time.Time{}
	}
}

// report returns the PLCW to send, unless none is safe now.
func (f *farmP) report() (plcw prox1.PLCW, ok bool) {
	plcw = f.machine.Report()
	onDisk := f.committed.known && f.committed.jumps == f.jumps
	allOnDisk := onDisk && f.committed.plcw.ReportValue == plcw.ReportValue
	switch {
	case f.doubt != nil:
		plcw.ReportValue = f.doubt.offer
		plcw.Retransmit = f.doubt.retransmit
		return plcw, !f.doubt.silent && !f.doubt.withheld && (allOnDisk || !f.known)
	case f.replay != nil:
		plcw.ReportValue = f.replay.Report().ReportValue
		plcw.Retransmit = f.replay.Report().Retransmit
		return plcw, allOnDisk
	}
	return f.committed.plcw, onDisk && f.provisionalUntil.IsZero()
}

// reportsInvalid reports whether the PLCW is one that is meant to be invalid, so that the peer goes back.
func (f *farmP) reportsInvalid() bool { return !f.known && f.doubt.offer != 0 }

// accept judges a sequence-controlled frame, and reports whether it is to be delivered.
func (f *farmP) accept(now time.Time, frame *datalink.Parsed) bool {
	f.suit(frame)
	number := f.wrap(uint16(frame.Count))
	if !f.provisionalUntil.IsZero() {
		f.judgeProvisional(now, number)
	}
	if f.doubt != nil && !f.resolve(now, frame, number) {
		return false
	}
	if f.replay != nil && f.replays(frame, number) {
		return false
	}
	return f.machine.Sequenced(number) == copp.Accept
}

// suit gives the PLCW the form that goes with a frame's count: 32 bits for two octets or more.
func (f *farmP) suit(frame *datalink.Parsed) {
	plcw := f.machine.Report()
	long := frame.CountLength > 1
	if long == plcw.Long {
		return
	}
	plcw.Long = long
	plcw.ReportValue %= frameNumbers
	if long && f.known { // the nearest number with that low octet
		plcw.ReportValue = uint16(frame.Count) + uint16(int8(plcw.ReportValue-uint16(frame.Count)))
	}
	f.machine = copp.NewFARM(plcw)
	f.replay = nil
	if f.doubt != nil && f.doubt.offer != 0 {
		f.raiseDoubt()
	}
}

// judgeProvisional looks for proof that the sender did, or did not, begin at 0.
func (f *farmP) judgeProvisional(now time.Time, number uint16) {
	switch {
	case number >= f.half():
		f.provisionalUntil = time.Time{}
		f.forget()
	case number == 0 || number >= maxWindow-1: // it has gone back to 0, or its window cannot reach below that
		f.provisionalUntil = time.Time{}
	default:
		f.provisionalUntil = now.Add(2 * f.answerTime)
	}
}

// resolve learns from a frame, and reports whether that has ended the doubt.
func (f *farmP) resolve(now time.Time, frame *datalink.Parsed, number uint16) bool {
	d := f.doubt
	if d.provable { // to accept or report anything could make the peer repeat what was delivered
		d.framesWait = true
		return false
	}
	if number == d.offer {
		if d.silent {
			f.provisionalUntil = now.Add(2 * f.answerTime)
		}
		f.resumeAt(frame, number)
		return true
	}
	switch {
	case !f.known && (d.silent || d.offer == 0 && number >= maxWindow):
		d.offer = f.wrap(number + f.half()) // outside every window that holds this frame
		d.retransmit = false
		d.silent = false
	case d.offer == 0:
		d.retransmit = true
		d.reveal()
	case number >= maxWindow:
		d.zeros = 0
		d.reveal()
	case number == 0:
		d.zeros++
	}
	d.sight(number, f.wrap(number-d.oldest) >= f.half())
	beforeZero := int(f.wrap(-d.offer)) // frames that the old session would have sent each time
	beganAnew := f.known && number == 0 && d.zeros >= fewestSightings && d.zeros*beforeZero >= sightings
	wentBack := d.seen >= sightings && number == d.oldest && f.mayBeOldest(frame, number)
	if beganAnew || wentBack {
		f.resumeAt(frame, number)
	}
	return beganAnew || wentBack
}

// sight counts a frame. A FOP-P that gets no acknowledgement goes back to its oldest frame again and again.
func (d *doubt) sight(number uint16, beforeOldest bool) {
	if d.seen == 0 || beforeOldest {
		d.oldest = number
		d.seen = 0
	}
	if number == d.oldest {
		d.seen++
	}
}

// mayBeOldest reports whether the oldest frame of a new session, or of the last one, could be this one.
func (f *farmP) mayBeOldest(frame *datalink.Parsed, number uint16) bool {
	return !f.known || number == 0 || number == f.machine.Report().ReportValue || f.rx.Repeats(frame)
}

// resumeAt ends the doubt. frame is the peer's oldest, or the P-frame whose Set V(R) gives its number.
func (f *farmP) resumeAt(frame *datalink.Parsed, oldest uint16) {
	plcw := f.machine.Report()
	behind := f.wrap(plcw.ReportValue - oldest)
	// A new session may begin with the same data as the last one, but not in the middle of a packet on any port.
	sameSession := f.doubt == nil || oldest != 0 || frame.Continues() || f.rx.SpansZero(frame)
	if !f.known || behind == 0 || behind > maxWindow || !sameSession {
		f.set(frame, oldest)
		return
	}
	f.doubt = nil
	f.replay = copp.NewFARM(prox1.PLCW{Long: plcw.Long, ReportValue: oldest})
}

// replays reports whether a frame is dealt with as one that was delivered before the hail.
func (f *farmP) replays(frame *datalink.Parsed, number uint16) bool {
	if number == f.replay.Report().ReportValue && !f.rx.Repeats(frame) {
		f.set(frame, number)
		return false
	}
	f.replay.Sequenced(number)
	if f.replay.Report().ReportValue == f.machine.Report().ReportValue {
		f.set(frame, f.machine.Report().ReportValue)
	}
	return true
}

// setVR is RE2. The peer may go back over frames that were delivered, which must not spoil a partial packet.
func (f *farmP) setVR(frame *datalink.Parsed, value uint16) {
	f.resumeAt(frame, value)
	f.provisionalUntil = time.Time{}
}

// set gives V(R) a value. Unless it had that already, no packet may be joined across the change.
func (f *farmP) set(frame *datalink.Parsed, vr uint16) {
	plcw := f.machine.Report()
	if !f.known || plcw.ReportValue != vr {
		f.rx.RestartSequenced(frame)
	}
	plcw.ReportValue = vr
	plcw.Retransmit = false
	f.machine = copp.NewFARM(plcw)
	f.known = true
	f.jumps++
	f.doubt = nil
	f.replay = nil
}
