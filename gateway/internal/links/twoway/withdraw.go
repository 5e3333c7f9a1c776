package twoway

import (
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// Withdraw makes sure that no frame with one of these units leaves from now on, not as a retransmission either.
// The units that shared their frames go back to the supply, unless the peer acknowledges them.
func (l *Link) Withdraw(now time.Time, marks []Mark) {
	withdrawn := markSet{}
	for _, m := range marks {
		withdrawn[m] = true
	}
	if l.passThrough.busy() && withdrawn[l.passThrough.waiting.Mark] {
		l.passThrough.waiting = nil
	}
	l.channels.withdraw(now, withdrawn)
}

type markSet map[Mark]bool

func (s markSet) endsIn(f *sentFrame) bool {
	return slices.ContainsFunc(f.Marks, func(m Mark) bool { return s[m] })
}

func (s *channelSet) withdraw(now time.Time, withdrawn markSet) {
	if s.framer == nil {
		return
	}
	unframed := map[record.Address]bool{} // the services on which a withdrawn unit waits, or the rest of one
	for _, u := range s.framer.queued {
		if withdrawn[u.Mark] {
			unframed[u.service] = true
		}
	}
	for _, c := range s.all {
		_, sent := c.fop.outstanding()
		framed := slices.ContainsFunc(slices.Concat(sent, c.prepared), withdrawn.endsIn)
		if framed || slices.ContainsFunc(slices.Collect(maps.Keys(unframed)), c.numbers) {
			c.halt(now, answerTime(s.config))
		}
	}
	for service := range unframed {
		if isExpedited(service) {
			marks, _ := s.framer.forget(s.framer.Purge(service))
			s.units.settle(now, Returned, nil, marks...)
		}
	}
}

// halting is the state of a channel whose outstanding frames may hold a part of a withdrawn unit.
//
// A COP cannot leave out a frame. So the channel sends nothing until the peer's report is final, which is a round trip
// after the last frame. If frames are still outstanding then, the FOP gives them up and numbers new ones in their
// place. Giving them up at once would repeat the other units in those that had arrived.
type halting struct {
	answerTime time.Duration
	finalFrom  time.Time // a report from then on is final
	nextAsk    time.Time
	final      bool // such a report has come
}

// halted reports whether the channel may send no sequence-controlled frame.
func (q *sendQueue) halted() bool { return q.halting != nil }

// reported notes that the FOP has had a report.
func (q *sendQueue) reported(now time.Time) {
	if q.halted() && !now.Before(q.halting.finalFrom) {
		q.halting.final = true
	}
}

func (c channel) halt(now time.Time, answerTime time.Duration) {
	_, sent := c.fop.outstanding()
	if c.restored > 0 { // an earlier run may have sent these
		sent = slices.Clone(sent)
		for c.restored > 0 {
			sent = append(sent, c.pop())
		}
		c.fop.restore(sent)
	}
	c.giveBack(now, nil)
	if len(sent) > 0 && !c.halted() {
		finalFrom := now.Add(answerTime)
		c.halting = &halting{answerTime: answerTime, finalFrom: finalFrom, nextAsk: finalFrom}
	}
}

// tick runs the FOP's timers, and ends a halt.
func (c channel) tick(now time.Time) {
	c.fop.tick(now)
	if !c.halted() {
		return
	}
	_, sent := c.fop.outstanding()
	switch h := c.halting; {
	case len(sent) == 0:
		c.halting = nil
	case h.final:
		c.halting = nil
		c.fop.abandon(now)
	case !now.Before(h.nextAsk):
		h.nextAsk = now.Add(h.answerTime)
		c.fop.askForReport()
	}
}

func (f *fopP) abandon(now time.Time) { f.apply(now, f.machine.Resync(now)) }

func (f *fopP) askForReport() {
	var request prox1.ReportRequest
	request.PLCW[f.pcid] = true
	_ = f.mac.Send(request) // if it is refused, it is asked again
}
