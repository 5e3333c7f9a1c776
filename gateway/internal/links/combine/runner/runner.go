// Package runner feeds a combine.Combiner from sources that are read at the same time.
//
// Each source is read by a goroutine of its own, which lends its input to the one goroutine that owns the Combiner,
// and waits until that has room for it. So a source that runs ahead is held back, as by a slow decoder.
package runner

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	tickPeriod   = 10 * time.Millisecond
	statusPeriod = 100 * time.Millisecond
)

// Input is one source.
type Input struct {
	combine.Source
	Needed bool // the run ends when all such inputs have; if none is, it ends when every input has
	Read   func(context.Context, sdr.Handler) error
}

// InputOf returns the input of an open source.
func InputOf(e sdr.Endpoint, source *sdr.Source) Input {
	recorded := e.Finite() && IsRecording(e.Path())
	return Input{Source: combine.Source{Name: e.String(), Recorded: recorded}, Read: source.Run}
}

// IsRecording reports whether a path names a regular file.
func IsRecording(path string) bool {
	info, err := os.Stat(sdr.DataFile(path))
	return err == nil && info.Mode().IsRegular()
}

// Output takes the result. It is called from the goroutine that calls Run.
type Output struct {
	sdr.Handler
	Held   func(time.Duration) // says before each Data how long its symbols have waited
	Report func(events.Event)
}

// Runner is one run of a Combiner.
type Runner struct {
	inputs   []Input
	combiner *combine.Combiner
	offers   chan offer
	waiting  []*offer // by source; nil unless it has one for which there is no room yet
	failures []error
	status   atomic.Pointer[[]combine.SourceStatus]
}

// An offer is the next thing that a source has to say. Its goroutine waits for taken, unless it has ended.
type offer struct {
	source int
	data   sdr.Data
	event  sdr.Event // if Kind is not 0
	ended  bool
	err    error
	taken  chan struct{}
}

// New returns a Runner for a side's signal.
func New(side *config.Side, keys config.Combining, inputs []Input, out Output) (*Runner, error) {
	c := combine.Config{
		Delay:       keys.CombineDelay,
		Wait:        keys.CombineWait,
		SymbolRate:  side.SymbolRate,
		Coding:      side.CS,
		Framing:     datalink.NewFraming(side),
		FrameOctets: side.LongestFrame(),
		Spacecraft:  datalink.SpacecraftOf(side),
	}
	for _, in := range inputs {
		c.Sources = append(c.Sources, in.Source)
	}
	r := &Runner{inputs: inputs, offers: make(chan offer, len(inputs)), waiting: make([]*offer, len(inputs))}
	var err error
	r.combiner, err = combine.New(c, output{Output: out, runner: r})
	if err != nil {
		return nil, err
	}
	r.publish()
	return r, nil
}

// Status returns that of each source. It is safe for concurrent use, and never waits.
func (r *Runner) Status() []combine.SourceStatus { return *r.status.Load() }

func (r *Runner) publish() { r.status.Store(new(r.combiner.Status())) }

// Run combines the inputs until they end or ctx does, and then passes on what it still holds. An input that fails
// leaves the others going, and its error is returned at the end. Run is called once.
func (r *Runner) Run(ctx context.Context) error {
	// The readers outlast ctx until serve has let go of what they lent.
	reading, stop := context.WithCancel(context.WithoutCancel(ctx))
	var readers sync.WaitGroup
	for i := range r.inputs {
		readers.Go(func() { r.read(reading, i) })
	}
	r.serve(ctx)
	stop()
	readers.Wait()
	for i := range r.inputs {
		r.combiner.End(i)
	}
	r.combiner.Advance(time.Now())
	r.publish()
	return errors.Join(r.failures...)
}

func (r *Runner) serve(ctx context.Context) {
	ticker := time.NewTicker(tickPeriod)
	defer ticker.Stop()
	var published time.Time
	for ctx.Err() == nil && !r.finished() {
		if !r.take(time.Now()) {
			select {
			case o := <-r.offers:
				r.waiting[o.source] = &o
			case <-ticker.C:
			case <-ctx.Done():
			}
		}
		now := time.Now()
		r.take(now) // all that has come, so that no source seems late because the decoder was busy
		r.combiner.Advance(now)
		if now.Sub(published) >= statusPeriod {
			published = now
			r.publish()
		}
	}
}

// take gives the Combiner the offers that it has room for, and reports whether there were any.
func (r *Runner) take(now time.Time) (took bool) {
	for len(r.offers) > 0 {
		o := <-r.offers
		r.waiting[o.source] = &o
	}
	for i, o := range r.waiting {
		if o == nil || !o.ended && !r.combiner.Wants(i) {
			continue
		}
		r.waiting[i] = nil
		took = true
		switch {
		case o.ended:
			r.end(i, o.err)
			continue
		case o.event.Kind != 0:
			r.combiner.Event(i, o.event)
		default:
			r.combiner.Data(i, o.data, now)
		}
		o.taken <- struct{}{}
	}
	return took
}

func (r *Runner) end(source int, err error) {
	if err != nil {
		r.failures = append(r.failures, fmt.Errorf("reading %s: %w", r.inputs[source].Name, err))
	}
	r.combiner.End(source)
}

func (r *Runner) finished() bool {
	var needed, neededLeft, left bool
	for i, in := range r.inputs {
		drained := r.combiner.Drained(i)
		needed = needed || in.Needed
		neededLeft = neededLeft || in.Needed && !drained
		left = left || !drained
	}
	return !left || needed && !neededLeft
}

func (r *Runner) read(ctx context.Context, source int) {
	h := handler{ctx: ctx, source: source, offers: r.offers, taken: make(chan struct{}, 1)}
	err := r.inputs[source].Read(ctx, h)
	if ctx.Err() == nil {
		r.offers <- offer{source: source, ended: true, err: err}
	}
}

// handler is the sdr.Handler of one source. There is always room in offers for one from each.
type handler struct {
	ctx    context.Context
	source int
	offers chan<- offer
	taken  chan struct{}
}

func (h handler) Data(d sdr.Data)   { h.offer(offer{data: d}) }
func (h handler) Event(e sdr.Event) { h.offer(offer{event: e}) }

func (h handler) offer(o offer) {
	if h.ctx.Err() != nil {
		return
	}
	o.source = h.source
	o.taken = h.taken
	h.offers <- o
	select {
	case <-h.taken:
	case <-h.ctx.Done():
	}
}

// output is the combine.Output.
type output struct {
	Output
	runner *Runner
}

func (o output) Data(d sdr.Data) {
	o.Held(o.runner.combiner.Held())
	o.Handler.Data(d)
}

func (o output) SourceChanged(s combine.SourceStatus) {
	data := events.SourceData{Source: s.Source, State: string(s.State), DelaySymbols: s.DelaySymbols}
	kind := events.SourceUnused
	if s.State == combine.Combined || s.State == combine.Alone {
		kind = events.SourceUsed
	}
	o.Report(kind.New(data, "%s: %s; %s", s.Source, s.State, s.Text))
}
