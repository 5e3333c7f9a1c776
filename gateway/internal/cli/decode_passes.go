package cli

import (
	"fmt"
	"io"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// maxPassesShown bounds the reports that decode ends with. Later passes are only counted.
const maxPassesShown = 1000

// filePasses cuts the frames of a file into passes, as a gateway would. It stands between a pipeline and its
// link layer, and is the Journal of its own Tracker.
type filePasses struct {
	*datalink.Receiver
	tracker *passes.Tracker
	rx      *pipeline.Receiver
	event   func(events.Event)
	begun   uint64
	ended   []*passes.Pass
}

func trackPasses(name string, gap time.Duration, rx *pipeline.Receiver, event func(events.Event)) *filePasses {
	p := &filePasses{Receiver: rx.Link, rx: rx, event: event}
	p.tracker = passes.NewTracker(name, gap, p)
	rx.Link.SetPass(p.tracker)
	rx.Above = p
	return p
}

func (p *filePasses) Receive(frame []byte, out datalink.Sink) {
	p.tracker.Arrive(time.Time{}, p.rx.Arrival())
	p.tracker.DropEnded() // PassEvent has kept the report
	p.Receiver.Receive(frame, out)
}

func (p *filePasses) NewPass() uint64 {
	p.begun++
	return p.begun
}

func (p *filePasses) Count(store.Log) uint64 { return 0 }

// PassEvent passes on only the warnings. The reports tell of the starts and the ends.
func (p *filePasses) PassEvent(_ time.Time, e events.Event) {
	if e.Severity != events.Info {
		p.event(e)
	}
	if events.PassEnded.Is(e) && len(p.ended) < maxPassesShown {
		p.ended = append(p.ended, p.tracker.Latest())
	}
}

// print ends the last pass, and writes the reports.
func (p *filePasses) print(w io.Writer) {
	p.tracker.End("the input has ended")
	for _, pass := range p.ended {
		pass.Print(w)
	}
	if rest := p.begun - uint64(len(p.ended)); rest > 0 {
		fmt.Fprintf(w, "and %d more; if they are one pass, raise --pass-gap\n", rest)
	}
}
