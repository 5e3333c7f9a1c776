package cop1

import "time"

// Receive handles a CLCW of this FOP's virtual channel.
func (f *FOP[T]) Receive(now time.Time, c CLCW) (o Outcome[T]) {
	acknowledged := int(c.ReportValue - f.nnr) // frames, for the first time
	allAcknowledged := acknowledged == len(f.sent)
	switch {
	case f.state == Initial:
	case f.state == InitializingWithBC && (c.Lockout || !allAcknowledged || c.Retransmit):
		// E4, E13, E14: the command has yet to act
	case c.Lockout: // E14
		f.alert(AlertLockout, &o)
	case acknowledged > len(f.sent): // E13
		f.alert(AlertNNR, &o)
	case c.Wait && !c.Retransmit: // E3, E7
		f.alert(AlertCLCW, &o)
	case c.Retransmit && allAcknowledged: // E4
		f.alert(AlertSynch, &o)
	case c.Retransmit:
		f.retransmitWanted(now, acknowledged, c.Wait, &o)
	case acknowledged > 0: // E2, E6
		f.acknowledge(acknowledged, &o)
		f.state = Active
		if allAcknowledged {
			f.stopT1()
		}
	case f.state >= InitializingWithoutBC: // E1
		f.state = Active
		f.control = nil
		f.stopT1()
		o.Initiated = true
	case f.state != Active: // E1, E5: the flag cannot clear unless a frame was accepted
		f.alert(AlertSynch, &o)
	}
	return o
}

// retransmitWanted handles a valid CLCW whose retransmit flag is set.
func (f *FOP[T]) retransmitWanted(now time.Time, acknowledged int, wait bool, o *Outcome[T]) {
	f.acknowledge(acknowledged, o)
	mayBegin := f.state != RetransmitWithoutWait && f.transmissions < f.cfg.TransmissionLimit
	switch {
	case f.cfg.TransmissionLimit == 1: // E101, E102
		f.alert(AlertLimit, o)
	case wait: // E9, E11, E103
		f.state = RetransmitWithWait
	case acknowledged > 0 || mayBegin: // E8, E10
		f.retransmit(now)
		f.state = RetransmitWithoutWait
	default: // E10 in S2, E12
		f.state = RetransmitWithoutWait
		if f.t1.IsZero() {
			f.startT1(now)
		}
	}
}

// acknowledge moves the oldest n frames from the sent queue to o.
func (f *FOP[T]) acknowledge(n int, o *Outcome[T]) {
	if n == 0 {
		return
	}
	o.Acknowledged = f.sent[:n:n]
	f.sent = f.sent[n:]
	f.nnr += uint8(n)
	f.resendFrom = max(f.resendFrom-n, 0)
	f.transmissions = 1
}

// Malformed handles a CLCW of this channel that ParseCLCW refused with ErrCLCW (E15).
func (f *FOP[T]) Malformed() (o Outcome[T]) {
	if f.state != Initial {
		f.alert(AlertCLCW, &o)
	}
	return o
}
