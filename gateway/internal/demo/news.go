package demo

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// sampling is the time between the frames that are shown.
const sampling = 400 * time.Millisecond

// cursors say how far the story has read in the three stores.
type cursors struct{ events, commands, orbiterFrames, earthFrames, earthPackets uint64 }

func (s *story) say(who, format string, args ...any) {
	fmt.Fprintf(s.out, "%6.1f s  %-7s  %s\n", time.Since(s.start).Seconds(), who, fmt.Sprintf(format, args...))
}

// report tells what has happened at the three gateways since it was last called.
func (s *story) report() error {
	var errs [5]error
	r := &s.read
	r.events, errs[0] = s.orbiter.Supervisor.Store.ReadEvents(r.events, store.Filter{Links: []string{"lander"}}, s.event)
	r.commands, errs[1] = s.lander.Supervisor.Store.ReadPackets(r.commands, store.Filter{APID: []uint16{commandAPID}}, func(p *record.Packet) bool {
		s.say("lander", "has the command %.40q", p.Data[6:])
		s.commands++
		return true
	})
	r.orbiterFrames, errs[2] = s.showFrame(s.orbiter, "orbiter", "lander", r.orbiterFrames)
	r.earthFrames, errs[3] = s.showFrame(s.earth, "Earth", "orbiter", r.earthFrames)
	r.earthPackets, errs[4] = s.earth.Supervisor.Store.ReadPackets(r.earthPackets, store.Filter{APID: []uint16{pictureAPID}}, s.check)
	return errors.Join(errs[:]...)
}

func (s *story) event(e *record.Event) bool {
	switch e.Kind {
	case "hailing":
		s.say("orbiter", "hails the lander")
	case "session_started":
		s.say("orbiter", "is in session: Proximity-1 under COP-P, on a fading link")
	case "session_trouble":
		s.say("orbiter", "%s", e.Text)
	case "session_reconnected":
		s.say("orbiter", "has hailed again, and the session goes on")
	case "session_ended":
		s.sessionsEnded++
		s.say("orbiter", "ends the session; the lander had to send %d frames again", s.resentSince())
	}
	return true
}

// resentSince returns how many frames the lander has sent again since it was last asked.
func (s *story) resentSince() (n uint64) {
	if l := toOrbiter(s.lander); l != nil {
		if cop := l.Status().COP; cop != nil && cop.Resent > s.resent {
			n, s.resent = cop.Resent-s.resent, cop.Resent
		}
	}
	return n
}

// showFrame shows, now and then, a frame of data that a gateway has just received, in its USLP form.
func (s *story) showFrame(d *daemon.Daemon, who, link string, after uint64) (next uint64, err error) {
	const controlOctets = 100 // no frame of the picture's is that short, bar the end of a packet
	return d.Supervisor.Store.ReadFrames(after, store.Filter{Links: []string{link}}, func(f *record.Frame) bool {
		if !f.Idle && len(f.Frame) > controlOctets && time.Since(s.shown) >= sampling {
			s.shown = time.Now()
			bar := strings.Repeat("#", min(max(int(f.Quality.EsN0+2.5), 1), 9))
			s.say(who, "%-9s %4.1f dB  frame %-3d  USLP %.10x...", bar, f.Quality.EsN0, f.Count, f.USLP)
		}
		return true
	})
}
