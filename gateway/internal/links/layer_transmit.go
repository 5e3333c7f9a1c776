package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/sdr"
)

// This file is the link layer as the transmitter sees it.
// Each method takes the lock for itself, so that coding and sending need not hold it.

// tick runs the protocols' timers.
func (l *linkLayer) tick() {
	l.use(func(p *twoway.Link) {
		now := time.Now()
		p.SetContact(now, l.config.Windows.Open(now))
		l.outbox.Tick(now)
		l.withdraw(p, now)
		p.Tick(now)
		if !l.config.Windows.Open(now) {
			l.handover.outdate()
		}
		l.handover.tick(now)
	})
}

// withdraw keeps the units that have been given up by a time out of the frames that leave from then on.
func (l *linkLayer) withdraw(p *twoway.Link, at time.Time) {
	if marks := l.outbox.Withdrawn(at, p.InFlight); len(marks) > 0 {
		p.Withdraw(at, marks)
		l.handover.outdate()
	}
}

// radio returns what the radio should be doing now.
func (l *linkLayer) radio() (radio sdr.Radio) {
	l.use(func(p *twoway.Link) {
		radio = p.Radio()
		if l.failure != nil || !l.config.Windows.Open(time.Now()) {
			radio.Transmit = false
			radio.Modulate = false
		}
	})
	return radio
}

// next returns the frame that is to leave at a time, on loan, or nil.
func (l *linkLayer) next(at time.Time) (frame []byte) {
	if !l.config.Windows.Open(at) {
		return nil
	}
	l.use(func(p *twoway.Link) {
		l.withdraw(p, at)
		frame = p.Next(at)
		if frame != nil {
			l.sent.Frames++
		}
	})
	return frame
}

// idle returns a frame that carries nothing, on loan, or nil if the link cannot make one.
func (l *linkLayer) idle(at time.Time) (frame []byte) {
	if !l.config.Windows.Open(at) {
		return nil
	}
	l.use(func(p *twoway.Link) { frame = p.Idle(at) })
	return frame
}

// radiated says that the frames so far have been given to the sink.
func (l *linkLayer) radiated() {
	l.use(func(p *twoway.Link) { p.Radiated(time.Now()) })
}

// reject says that the last frame can never be sent.
func (l *linkLayer) reject(why error) {
	l.use(func(p *twoway.Link) { p.Reject(time.Now(), why) })
	l.journal.Event(events.NotSent.New(events.Unit{}, "%v", why))
}

// unsent takes back the frames since radiated. why is nil if the link is only stopping.
func (l *linkLayer) unsent(why error) {
	l.use(func(p *twoway.Link) { p.Unsent(time.Now()) })
	if why != nil {
		l.journal.Event(events.NotSent.New(events.Unit{}, "%v", why))
	}
}
