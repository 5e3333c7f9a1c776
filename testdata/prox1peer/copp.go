package prox1peer

// before and after compare frame numbers, modulo 256 (211.0-B-6 7.1).
func before(b, a uint8) bool { return a-b >= 1 && a-b <= 127 }
func after(b, a uint8) bool  { return a-b >= 128 }

// farm is FARM-P (211.0-B-6 7.3). Its zero value is the state after RE0.
type farm struct {
	vr         uint8
	retransmit bool
	expedited  uint8
}

// accept judges a U-frame.
func (f *farm) accept(frame Frame) (deliver, needPLCW bool) {
	switch {
	case frame.Expedited: // RE3
		f.expedited++
		return true, false
	case frame.Number == f.vr: // RE4
		f.vr++
		f.retransmit = false
		return true, true
	case after(frame.Number, f.vr): // RE5
		f.retransmit = true
		return false, true
	}
	return false, false // RE6
}

// setVR is RE2.
func (f *farm) setVR(value uint8) {
	f.vr = value
	f.retransmit = false
}

// fop is FOP-P (211.0-B-6 7.2). Its zero value is the state after SE0.
type fop struct {
	vs, vvs, ves, nnr uint8
	rr                bool
	sent              []unit // numbered from NN(R)
	resyncing         bool   // state S2
	synchTimer        timer
}

// nextSequenced is steps 2 to 5 of SE1.
func (r *Radio) nextSequenced() (Frame, bool) {
	f := &r.fop
	if f.resyncing {
		return Frame{}, false
	}
	if !before(f.vvs, f.vs) {
		switch {
		case r.sender.waiting() && len(f.sent) < r.mib.TransmissionWindow:
			next := r.sender.next(r.mib)
			next.frame.Number = f.vs
			f.sent = append(f.sent, next)
			f.vs++
		case before(f.nnr, f.vs):
			f.vvs = f.nnr
		default:
			return Frame{}, false
		}
	}
	frame := f.sent[f.vvs-f.nnr].frame
	f.vvs++
	return frame, true
}

func (f *fop) valid(report plcw) bool {
	switch {
	case before(report.value, f.nnr), after(report.value, f.vs):
		return false
	case report.retransmit:
		return report.value != f.vs
	}
	return !f.rr || report.value != f.nnr
}

// takePLCW is SE2 and SE3.
func (r *Radio) takePLCW(report plcw) {
	f := &r.fop
	if !f.valid(report) {
		if f.resyncing {
			return
		}
		if !f.synchTimer.running && r.mib.SynchTimeout > 0 {
			r.note("SE3")
			f.synchTimer.start(r.now, r.mib.SynchTimeout)
		}
		f.vvs = f.nnr
		return
	}
	released := report.value - f.nnr
	for _, done := range f.sent[:released] {
		r.sender.confirm(done, r.Confirmed)
	}
	f.sent = f.sent[released:]
	if report.retransmit || after(report.value, f.vvs) {
		f.vvs = report.value
	}
	f.nnr = report.value
	f.rr = report.retransmit
	f.synchTimer.stop()
	if f.resyncing && !report.retransmit && released == 0 {
		r.note("resynchronized")
		f.resyncing = false
	}
}

// runResync is SE4 and the Set V(R) activity.
func (r *Radio) runResync() {
	f := &r.fop
	if f.synchTimer.ended(r.now) {
		r.note("SE4")
		r.notify(SynchLost)
		if r.mib.ResyncLocal {
			f.rr = false
			f.resyncing = true
			r.resyncWait.start(r.now, 0)
			r.resyncLife.start(r.now, r.mib.ResyncLifetime)
		}
	}
	if !f.resyncing {
		return
	}
	if r.resyncLife.ended(r.now) {
		f.resyncing = false
		r.notify(ResyncFailed)
		return
	}
	if r.state != s40 && r.state != s50 {
		return
	}
	if r.resyncWait.ended(r.now) {
		r.queueDirectives(uint16(f.nnr)<<8 | setVR)
		r.resyncWait.start(r.now, r.mib.ResyncWaitingPeriod)
	}
}
