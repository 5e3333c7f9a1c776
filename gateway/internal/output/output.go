// Package output sends stored frames and packets to consumers. Each output follows the store by its own cursor,
// so a consumer that is slow or away costs the links nothing, and catches up.
//
// An Output is one goroutine. It reads a Batch from the store, lets a pacer decide how much of it may go, hands that
// to a Target (a file, a socket or a NATS stream), and then moves its position.
package output

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// retryWait is the pause after a failure.
const retryWait = time.Second

// Status is what an output is doing.
type Status struct {
	State       string          `json:"state"` // idle, sending, waiting or failing
	Problem     string          `json:"problem,omitempty"`
	Address     string          `json:"address,omitempty"` // that it listens on
	File        string          `json:"file,omitempty"`
	Cursor      uint64          `json:"cursor,string"`
	Behind      uint64          `json:"behind"` // records in the log past the cursor, before filtering
	Since       time.Time       `json:"since"`  // when the counts began
	Sent        uint64          `json:"sent"`
	Skipped     uint64          `json:"skipped"`
	SkipReasons []export.Reason `json:"skip_reasons,omitempty"`
	Expired     uint64          `json:"expired"` // deleted by retention before they were read
	Dropped     uint64          `json:"dropped"` // by a slow subscriber
	Yamcs       string          `json:"yamcs,omitempty"`
}

// Summary puts the status in one line.
func (s Status) Summary() string {
	return fmt.Sprintf("%s, %d sent, %d behind", s.State, s.Sent, s.Behind)
}

// Output is a running output.
type Output struct {
	config   *config.Output
	target   Target
	db       *store.Store
	announce func(events.Event)
	stop     context.CancelFunc
	running  sync.WaitGroup

	// These belong to the output's goroutine while it runs.
	reader      reader
	pacer       pacer
	position    position
	skipped     Skipped // since the output started
	savedCursor uint64
	savedAt     time.Time

	mu     sync.Mutex
	status Status
}

// Start runs an output, and closes the target if it cannot. announce records an event.
func Start(c *config.Output, target Target, db *store.Store, announce func(events.Event)) (*Output, error) {
	o := &Output{
		config:   c,
		target:   target,
		db:       db,
		announce: announce,
		reader:   newReader(c, db),
		pacer:    pacer{speed: c.Pace, rate: c.Rate},
	}
	if err := o.restore(); err != nil {
		return nil, errors.Join(err, target.Close())
	}
	o.status = Status{State: "idle", Cursor: o.position.Cursor, Since: time.Now().UTC()}
	ctx, stop := context.WithCancel(context.Background())
	o.stop = stop
	o.running.Go(func() { o.run(ctx) })
	return o, nil
}

// Stop stores the position and closes the target.
func (o *Output) Stop() {
	o.stop()
	o.running.Wait()
	if err := errors.Join(o.save(), o.target.Close()); err != nil {
		o.announce(events.OutputFailed.New("%v", err))
	}
}

// Status returns what the output is doing now.
func (o *Output) Status() Status {
	o.mu.Lock()
	s := o.status
	o.mu.Unlock()
	_, newest := o.db.Extent(o.reader.log)
	s.Behind = newest - min(s.Cursor, newest)
	if target, ok := o.target.(describer); ok {
		target.Describe(&s)
	}
	return s
}

func (o *Output) updateStatus(change func(*Status)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change(&o.status)
}

func (o *Output) run(ctx context.Context) {
	saves := time.NewTicker(savePeriod)
	defer saves.Stop()
	for ctx.Err() == nil {
		changed := o.db.Changed() // taken before the read, so that no commit is missed
		err := o.sendNextBatch(ctx)
		if err == nil {
			err = o.saveIfDue()
		}
		if err != nil && ctx.Err() == nil {
			o.noteFailure(err)
			wait(ctx, retryWait)
			continue
		}
		if _, newest := o.db.Extent(o.position.Log); o.position.Cursor < newest {
			continue
		}
		o.updateStatus(func(s *Status) { s.State = "idle" })
		select {
		case <-changed:
		case <-saves.C:
		case <-ctx.Done():
		}
	}
}

// sendNextBatch reads one batch and sends it, in the pieces that the pacer allows.
func (o *Output) sendNextBatch(ctx context.Context) error {
	batch, next, err := o.reader.read(o.position.Cursor)
	if expired, ok := errors.AsType[*store.ExpiredError](err); ok {
		o.skipExpired(expired.Oldest)
		return nil
	}
	if err != nil {
		return err
	}
	for batch.Len() > 0 {
		o.updateStatus(func(s *Status) { s.State = "sending" })
		n := o.pacer.due(ctx, batch)
		if n == 0 {
			return ctx.Err()
		}
		piece := batch.slice(0, n)
		skipped, err := o.target.Send(ctx, piece)
		if err != nil {
			return err
		}
		o.noteSent(piece, skipped)
		batch = batch.slice(n, batch.Len())
	}
	o.position.Cursor = next // past the records that the filters passed over
	o.updateStatus(func(s *Status) { s.Cursor = next })
	return nil
}

// skipExpired moves on to the oldest record that retention has left.
func (o *Output) skipExpired(oldest uint64) {
	lost := oldest - o.position.Cursor
	o.announce(events.Gap.New(events.GapData{Stage: events.InRetention, Lost: lost},
		"retention deleted %d %s before they were sent; raise retention, or keep the consumer running",
		lost, o.position.Log))
	o.position.Cursor = oldest
	o.updateStatus(func(s *Status) {
		s.Cursor = oldest
		s.Expired += lost
	})
}

// noteSent moves past records that the target has dealt with. Each new reason to skip one is an event.
func (o *Output) noteSent(piece Batch, skipped Skipped) {
	o.position.Cursor = piece.at(piece.Len() - 1).id
	if target, ok := o.target.(stateful); ok {
		o.position.State = target.State()
	}
	for _, reason := range o.skipped.Merge(skipped) {
		o.announce(events.NotSent.New(events.Unit{}, "%d skipped: %s; any more like it are only counted",
			reason.Count, reason.Text))
	}
	records := uint64(piece.Len())
	o.updateStatus(func(s *Status) {
		s.Cursor = o.position.Cursor
		s.Sent += records - min(skipped.Count, records) // the Yamcs preset may skip several packets of one frame
		s.Skipped = o.skipped.Count
		s.SkipReasons = slices.Clone(o.skipped.Reasons)
		s.Problem = ""
	})
}

// noteFailure shows an error in the status. Only the first of a run of them is an event.
func (o *Output) noteFailure(err error) {
	var first bool
	o.updateStatus(func(s *Status) {
		first = s.Problem == ""
		s.State = "failing"
		s.Problem = err.Error()
	})
	if first {
		o.announce(events.OutputFailed.New("%v; it keeps trying", err))
	}
}

// wait reports whether the whole time passed.
func wait(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
