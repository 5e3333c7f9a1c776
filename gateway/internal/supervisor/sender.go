package supervisor

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/sdr"
)

// sender is a link as its transmitter sees it. Each method takes the link's lock, so that coding and sending need not hold it.
type sender struct{ link *Link }

// do runs one step of the protocols, and asks for a commit if that would let something go on.
func (s sender) do(step func(l *Link)) {
	l := s.link
	l.mu.Lock()
	defer l.mu.Unlock()
	if step(l); l.duplex.Unsaved() {
		l.rouse()
	}
}

func (s sender) tick() { s.do(func(l *Link) { l.duplex.Tick(time.Now()) }) }

func (s sender) radio() (radio sdr.Radio) {
	s.do(func(l *Link) {
		if radio = l.duplex.Radio(); l.broken != nil {
			radio.Transmit, radio.Modulate = false, false
		}
	})
	return radio
}

// next returns the frame that is to leave at a time, on loan, or nil.
func (s sender) next(at time.Time) (frame []byte) {
	s.do(func(l *Link) { frame = l.duplex.Next(at) })
	return frame
}

func (s sender) idle(at time.Time) (frame []byte) {
	s.do(func(l *Link) { frame = l.duplex.Idle(at) })
	return frame
}

// secure reports whether a commit has failed, after which nothing may leave.
func (s sender) secure() (err error) {
	s.do(func(l *Link) { err = l.broken })
	return err
}

func (s sender) radiated() { s.do(func(l *Link) { l.duplex.Radiated(time.Now()) }) }

func (s sender) reject(why error) {
	s.do(func(l *Link) {
		l.duplex.Reject(time.Now(), why)
		l.event(events.NotSent.New(events.Unit{}, "%v", why))
	})
}

// unsent takes back the frames since radiated. why is nil if the link is only stopping.
func (s sender) unsent(why error) {
	s.do(func(l *Link) {
		if l.duplex.Unsent(time.Now()); why != nil {
			l.event(events.NotSent.New(events.Unit{}, "%v", why))
		}
	})
}
