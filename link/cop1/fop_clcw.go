package cop1

import "time"

// Receive handles a CLCW of this FOP's virtual channel.
func (f *FOP[T]) Receive(now time.Time, c CLCW) (o Outcome[T]) {
	fresh := int(c.ReportValue - f.nnr) // how many frames it acknowledges
	all := fresh == len(f.sent)
	switch {
	case f.state == Initial:
	case f.state == InitializingWithBC && (c.Lockout || !all || c.Retransmit): // E4, E13, E14: the command has yet to act
	case c.Lockout: // E14
		f.alert(AlertLockout, &o)
	case fresh > len(f.sent): // E13
		f.alert(AlertNNR, &o)
	case c.Wait && !c.Retransmit: // E3, E7
		f.alert(AlertCLCW, &o)
	case c.Retransmit && all: // E4
		f.alert(AlertSynch, &o)
	case c.Retransmit:
		f.retransmitWanted(now, fresh, c.Wait, &o)
	case fresh > 0: // E2, E6
		f.acknowledge(fresh, &o)
		if f.state = Active; all {
			f.t1 = time.Time{}
		}
	case f.state >= InitializingWithoutBC: // E1
		f.state, f.t1, f.control, o.Initiated = Active, time.Time{}, nil, true
	case f.state != Active: // E1, E5: the flag cannot clear unless a frame was accepted
		f.alert(AlertSynch, &o)
	}
	return o
}

func (f *FOP[T]) retransmitWanted(now time.Time, fresh int, wait bool, o *Outcome[T]) {
	f.acknowledge(fresh, o)
	switch {
	case f.cfg.TransmissionLimit == 1: // E101, E102
		f.alert(AlertLimit, o)
	case wait: // E9, E11, E103
		f.state = RetransmitWithWait
	case fresh > 0, f.state != RetransmitWithoutWait && f.count < f.cfg.TransmissionLimit: // E8, E10
		f.retransmit(now)
		f.state = RetransmitWithoutWait
	default: // E10 in S2, E12
		if f.state = RetransmitWithoutWait; f.t1.IsZero() {
			f.t1 = now.Add(f.cfg.T1)
		}
	}
}

func (f *FOP[T]) acknowledge(n int, o *Outcome[T]) {
	if n > 0 {
		o.Acknowledged, f.sent = f.sent[:n:n], f.sent[n:]
		f.nnr, f.resendFrom, f.count = f.nnr+uint8(n), max(f.resendFrom-n, 0), 1
	}
}

// Malformed handles a CLCW of this channel that ParseCLCW refused with ErrCLCW (E15).
func (f *FOP[T]) Malformed() (o Outcome[T]) {
	if f.state != Initial {
		f.alert(AlertCLCW, &o)
	}
	return o
}
