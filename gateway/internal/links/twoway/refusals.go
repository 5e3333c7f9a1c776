package twoway

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// maxUnreported bounds the frames that await a security report. The report names one by only an octet of its counter.
const maxUnreported = 256

// Doubter is a Supply that can be told that the peer has refused a unit which has left.
type Doubter interface {
	// Doubt must give up no custody, since a security report is not authenticated.
	Doubt(m Mark, why error)
}

// refusalWatch reads the peer's frame security reports, on a link that sends under SDLS.
type refusalWatch struct {
	reports *reportPath
	units   *unitTracker
	emit    func(events.Event)

	roundTrip time.Duration

	unreported []protectedFrame           // sent since the last frame that a report named, oldest first
	last       *sdls.Report               // nil until one has come
	announced  map[uint16]record.Security // by SPI: the failure that has had its event, until a frame passes
}

type protectedFrame struct {
	datalink.Protected
	marks []Mark
	left  time.Time
}

func newRefusalWatch(p Parts, units *unitTracker) *refusalWatch {
	c := p.Config
	w := &refusalWatch{
		reports:   &reportPath{link: c.Name + "/security"}, // a name that no link can have
		units:     units,
		emit:      p.Event,
		roundTrip: c.RoundTrip,
		announced: map[uint16]record.Security{},
	}
	if sendsProtected(c) {
		w.reports.reports = p.Reports(cmp.Or(c.ReportLink, c.Name))
	}
	return w
}

func sendsProtected(c *config.Link) bool { return c.MakesFrames() && len(c.Transmit.KeyFiles()) > 0 }

// noteLeaving notes the frame that is being handed out, if it has just been protected.
func (w *refusalWatch) noteLeaving(at time.Time, s *sender) {
	if s == nil {
		return
	}
	frame, ok := s.framer.TakeProtected()
	if !ok {
		return
	}
	marks := slices.Clone(w.units.leaving[w.units.lastFrame:])
	if len(w.unreported) == maxUnreported {
		w.unreported = w.unreported[1:]
	}
	w.unreported = append(w.unreported, protectedFrame{Protected: frame, marks: marks, left: at})
}

// read acts on the reports that have arrived.
func (w *refusalWatch) read(now time.Time) {
	for _, ocf := range w.reports.take() {
		if report, err := sdls.ParseReport(ocf[:]); err == nil {
			w.receive(now, report)
			w.last = &report
		}
	}
}

func (w *refusalWatch) receive(now time.Time, report sdls.Report) {
	status, cure := explainRefusal(report)
	frames := w.takeReported(now, report, status != record.Verified)
	if len(frames) == 0 { // it is an old report, or about another sender
		return
	}
	if status == record.Verified {
		delete(w.announced, report.SPI)
		return
	}
	why := fmt.Errorf("the peer's security report gives %s for spi %d; %s", status, report.SPI, cure)
	if w.announced[report.SPI] != status {
		w.announced[report.SPI] = status
		w.emit(events.PeerRefused.New(events.PeerRefusal{SPI: report.SPI, Status: string(status)}, "%v", why))
	}
	if supply, ok := w.units.supply.(Doubter); ok {
		for _, f := range frames {
			for _, m := range f.marks {
				supply.Doubt(m, why)
			}
		}
	}
}

// takeReported removes and returns the frames of the report's association, up to the one that it names.
// A failure that is news and names none of them is taken to be about them all. A report that is not news may be from
// before a change of key, so it counts only for frames that have had the time to change it.
func (w *refusalWatch) takeReported(now time.Time, report sdls.Report, failed bool) (taken []protectedFrame) {
	end := 1 + slices.IndexFunc(w.unreported, func(f protectedFrame) bool {
		return f.SPI == report.SPI && uint8(f.Counter) == report.Counter
	})
	isNews := w.last != nil && *w.last != report
	if report.BadSA || end == 0 && failed && isNews { // without the association, the peer cannot find the counter
		end = len(w.unreported)
	}
	kept := w.unreported[:0]
	for i, f := range w.unreported {
		hadTime := isNews || now.Sub(f.left) > w.roundTrip
		if i < end && f.SPI == report.SPI && hadTime {
			taken = append(taken, f)
		} else {
			kept = append(kept, f)
		}
	}
	w.unreported = kept
	return taken
}

func explainRefusal(report sdls.Report) (status record.Security, cure string) {
	switch {
	case report.BadSA:
		return record.InvalidSPI, "check that both ends have that spi on the channel"
	case report.BadMAC:
		return record.BadMAC, "check that both ends have the same key, algorithm and mask"
	case report.BadSequence:
		return record.Replayed, "set counter to the last one that the peer accepted, and window to the peer's"
	}
	return record.Verified, ""
}
