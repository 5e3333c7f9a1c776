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

// frameInterval is the time between the frames that are shown.
const frameInterval = 400 * time.Millisecond

// cursors say how far the scenario has read in the three stores.
type cursors struct {
	orbiterEvents  uint64
	orbiterFrames  uint64
	landerCommands uint64
	earthFrames    uint64
	earthPackets   uint64
}

func (s *scenario) say(who, format string, args ...any) {
	fmt.Fprintf(s.out, "%6.1f s  %-7s  %s\n", time.Since(s.start).Seconds(), who, fmt.Sprintf(format, args...))
}

// reportProgress prints what has happened at the three gateways since it was last called.
func (s *scenario) reportProgress() error {
	landerLink := store.Filter{Links: []string{"lander"}}
	commands := store.Filter{APID: []uint16{commandAPID}}
	picture := store.Filter{APID: []uint16{pictureAPID}}

	var errs [5]error
	r := &s.read
	r.orbiterEvents, errs[0] = s.orbiter.Supervisor.Store.ReadEvents(r.orbiterEvents, landerLink, s.showEvent)
	r.landerCommands, errs[1] = s.lander.Supervisor.Store.ReadPackets(r.landerCommands, commands, s.showCommand)
	r.orbiterFrames, errs[2] = s.showFrame(s.orbiter, "orbiter", "lander", r.orbiterFrames)
	r.earthFrames, errs[3] = s.showFrame(s.earth, "Earth", "orbiter", r.earthFrames)
	r.earthPackets, errs[4] = s.earth.Supervisor.Store.ReadPackets(r.earthPackets, picture, s.checkPacket)
	return errors.Join(errs[:]...)
}

func (s *scenario) showCommand(p *record.Packet) bool {
	s.say("lander", "has the command %.40q", p.Data[packetHeaderOctets:])
	s.commandsArrived++
	return true
}

func (s *scenario) showEvent(e *record.Event) bool {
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
func (s *scenario) resentSince() (n uint64) {
	if l := toOrbiter(s.lander); l != nil {
		if cop := l.Status().COP; cop != nil && cop.Resent > s.resent {
			n = cop.Resent - s.resent
			s.resent = cop.Resent
		}
	}
	return n
}

// showFrame shows, now and then, a frame of data that a gateway has just received, in its USLP form.
func (s *scenario) showFrame(d *daemon.Daemon, who, link string, after uint64) (next uint64, err error) {
	const controlOctets = 100 // no frame of the picture's is so short, unless it ends a packet
	return d.Supervisor.Store.ReadFrames(after, store.Filter{Links: []string{link}}, func(f *record.Frame) bool {
		if !f.Idle && len(f.Frame) > controlOctets && time.Since(s.lastShown) >= frameInterval {
			s.lastShown = time.Now()
			s.say(who, "%-9s %4.1f dB  frame %-3d  USLP %.10x...",
				signalBar(f.Quality.EsN0), f.Quality.EsN0, f.Count, f.USLP)
		}
		return true
	})
}

// signalBar draws an Es/N0 as one to nine marks, a dB each.
func signalBar(esN0 float64) string {
	marks := int(esN0 + 2.5)
	return strings.Repeat("#", min(max(marks, 1), 9))
}
