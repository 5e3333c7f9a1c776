package prox1peer

import "time"

// Radio is one transceiver. Set its functions before using it.
type Radio struct {
	Delivered func(port uint8, packet []byte) // a packet has arrived
	Confirmed func(packet []byte)             // the other end has acknowledged a packet
	Notified  func(Notice)                    // may be nil, and must not call the radio
	Trace     func(string)                    // may be nil

	// Transmitter and Receiver are the present settings, for the test's channel to compare with the other end's.
	Transmitter, Receiver Physical

	mib MIB
	now time.Duration
	session

	fop        fop
	farm       farm
	sender     sender
	partials   [2][ports]partial // by quality of service
	needPLCW   bool
	needStatus bool
	uFrameLast bool // U-frame_last_sent
	plcwTimer  timer
	resyncWait timer
	resyncLife timer
}

// New returns an inactive radio.
func New(mib MIB) *Radio {
	r := &Radio{mib: mib}
	r.Initialize()
	return r
}

// Initialize is Set Initialize Mode: the radio goes inactive and runs SE0 and RE0. Packets that were not confirmed go
// again in the next session. To the other end it is the same as a restart.
func (r *Radio) Initialize() {
	r.Suspend()
	r.fop = fop{}
	r.farm = farm{}
	r.sender.rewind()
	r.partials = [2][ports]partial{}
	r.needPLCW = true
	r.needStatus = r.mib.StatusReports
	r.uFrameLast = true
}

// Suspend turns the radio off and keeps COP-P. On the air it is a reconnection that takes a long time.
func (r *Radio) Suspend() {
	r.session = session{state: s1}
	r.plcwTimer.stop()
	r.Transmitter = r.mib.Hailing
	r.Receiver = r.mib.Hailing
}

// Send queues a Space Packet for the sequence-controlled service.
func (r *Radio) Send(port uint8, packet []byte) {
	r.sender.ports[port].packets = append(r.sender.ports[port].packets, packet)
}

// Unconfirmed counts the packets that the other end has yet to acknowledge.
func (r *Radio) Unconfirmed() int {
	count := 0
	for i := range r.sender.ports {
		count += len(r.sender.ports[i].packets)
	}
	return count
}

// Counters are the frame numbers of COP-P.
type Counters struct{ NNR, VS, VR uint8 }

// Counters returns the present frame numbers.
func (r *Radio) Counters() Counters { return Counters{NNR: r.fop.nnr, VS: r.fop.vs, VR: r.farm.vr} }

// Transmit returns the next frame, or nil. Call it only when the last frame has left.
func (r *Radio) Transmit() []byte {
	frame, found := r.selectFrame()
	for !found && r.noFramePending() {
		frame, found = r.selectFrame()
	}
	if !found {
		return nil
	}
	frame.PCID = r.mib.PCID
	frame.Destination = r.mib.Destination
	frame.SCID = r.mib.LocalSCID // table 3-2
	if frame.Destination {
		frame.SCID = r.mib.RemoteSCID
	}
	if r.mib.Version == 4 {
		return frame.version4()
	}
	return frame.version3()
}

// selectFrame is 4.1.3.3.
func (r *Radio) selectFrame() (Frame, bool) {
	if len(r.macQueue) > 0 && r.sendsFrames() {
		spdu := r.macQueue[0]
		r.macQueue = r.macQueue[1:]
		r.uFrameLast = true
		return r.pFrame(spdu), true
	}
	if r.persistence || r.fop.resyncing || r.state != s40 && r.state != s50 {
		return Frame{}, false
	}
	if r.needPLCW && r.uFrameLast {
		return r.report(), true
	}
	frame, found := r.nextSequenced()
	if found {
		r.uFrameLast = true
		return frame, true
	}
	if r.needPLCW {
		return r.report(), true
	}
	return Frame{}, false
}

// report is RE7.
func (r *Radio) report() Frame {
	spdus := plcw{
		retransmit: r.farm.retransmit,
		pcid:       r.mib.PCID,
		expedited:  r.farm.expedited,
		value:      r.farm.vr,
	}.octets()
	if r.needStatus {
		spdus = append(spdus, emptyStatusReport)
	}
	r.needPLCW = false
	r.needStatus = false
	r.uFrameLast = false
	r.plcwTimer.stop()
	return r.pFrame(spdus)
}

func (r *Radio) pFrame(spdus []byte) Frame {
	number := r.fop.ves
	r.fop.ves++
	return Frame{Expedited: true, Supervisory: true, Number: number, Data: spdus}
}

func (r *Radio) queueDirectives(directives ...uint16) {
	r.macQueue = append(r.macQueue, directiveSPDU(directives...))
}

// Receive takes a frame whose CRC was right.
func (r *Radio) Receive(octets []byte) {
	frame, valid := Parse(r.mib.Version, octets)
	if !valid || !r.Receiving() || !r.addressed(frame) {
		return // RE1
	}
	r.validFrame()
	if frame.Supervisory {
		r.takeSPDUs(frame.Data)
		return
	}
	if !r.takesData() {
		return
	}
	deliver, needPLCW := r.farm.accept(frame)
	r.needPLCW = r.needPLCW || needPLCW
	if deliver {
		r.takeUserData(frame)
	}
}

// addressed is table 3-3, for a radio that tells the PCIDs apart (3.2.2.7).
func (r *Radio) addressed(frame Frame) bool {
	switch {
	case frame.PCID != r.mib.PCID:
		return false
	case frame.Destination:
		return frame.SCID == r.mib.LocalSCID
	}
	return !r.mib.TestSource || frame.SCID == r.mib.RemoteSCID
}

func (r *Radio) takeSPDUs(data []byte) {
	reports, directives := readSPDUs(data)
	for _, report := range reports {
		if r.takesData() && report.pcid == r.mib.PCID {
			r.takePLCW(report)
		}
	}
	var transmitter *Physical
	for _, directive := range directives {
		switch directive & 7 {
		case setTransmitter:
			transmitter = new(physicalOf(directive))
		case setReceiver: // it comes last in a hail and in a comm change
			if transmitter != nil {
				r.parametersReceived(*transmitter, physicalOf(directive))
			}
		case setControl:
			r.controlReceived(directive)
		case setVR:
			if r.takesData() {
				r.farm.setVR(uint8(directive >> 8))
				r.needPLCW = true
			}
		case reportRequest:
			wanted := [...]uint16{plcwForPCID0Flag, plcwForPCID1Flag}[r.mib.PCID]
			r.needPLCW = r.needPLCW || directive&wanted != 0
		}
	}
}

func (r *Radio) note(what string) {
	if r.Trace != nil {
		r.Trace(what)
	}
}

func (r *Radio) notify(notice Notice) {
	r.note(string(notice))
	if r.Notified != nil {
		r.Notified(notice)
	}
}
