// Package output sends stored frames and packets to consumers. Each output follows
// the store by its own cursor, so a consumer that is slow or away costs the links nothing, and catches up.
package output

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Target is where an output's records go.
type Target interface {
	// Send returns once the consumer has the batch, as far as the transport can tell, and waits while it is away.
	// skipped counts what could never be sent, and why says so. After an error the same batch comes again.
	Send(ctx context.Context, b Batch) (skipped Skipped, err error)
	// Close makes what was sent final.
	Close() error
}

// Skipped is the records of a batch that have no form that the target can take.
type Skipped struct {
	Count int
	Why   error
}

// A Target may also be any of these.
type (
	syncer    interface{ Sync() error } // must succeed before the cursor is stored
	describer interface{ Describe(*Status) }
	// keeper has state that is stored with the cursor.
	keeper interface {
		State() []byte
		Restore([]byte) error
	}
)

// Status is what an output is doing.
type Status struct {
	State   string `json:"state"` // idle, sending, waiting or failing
	Problem string `json:"problem,omitempty"`
	Address string `json:"address,omitempty"` // that it listens on
	File    string `json:"file,omitempty"`
	Cursor  uint64 `json:"cursor,string"`
	Behind  uint64 `json:"behind"` // records in the log past the cursor, before filtering
	Sent    uint64 `json:"sent"`
	Skipped uint64 `json:"skipped"`
	Expired uint64 `json:"expired"` // deleted by retention before they were read
	Dropped uint64 `json:"dropped"` // by a slow subscriber
	Yamcs   string `json:"yamcs,omitempty"`
}

// Summary puts the status in one line.
func (s Status) Summary() string {
	return fmt.Sprintf("%s, %d sent, %d behind", s.State, s.Sent, s.Behind)
}

const (
	savePeriod = time.Second // what is sent within it may go again after a crash
	retryWait  = time.Second
)

// place is an output's stored position. It holds only for the same log and span of time.
type place struct {
	Log    store.Log `json:"log"`
	Since  time.Time `json:"since"`
	Until  time.Time `json:"until"`
	Cursor uint64    `json:"cursor,string"`
	State  []byte    `json:"state,omitempty"`
}

// Output is a running output.
type Output struct {
	config   *config.Output
	target   Target
	db       *store.Store
	announce func(events.Event)
	reader   reader
	pacer    pacer
	place    place
	saved    uint64
	savedAt  time.Time
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu     sync.Mutex
	status Status
}

// Start runs an output, and closes the target if it cannot. announce records an event.
func Start(c *config.Output, target Target, db *store.Store, announce func(events.Event)) (*Output, error) {
	o := &Output{config: c, target: target, db: db, announce: announce, reader: newReader(c, db),
		pacer: pacer{speed: c.Pace, rate: c.Rate}}
	if err := o.restore(); err != nil {
		return nil, errors.Join(err, target.Close())
	}
	o.status = Status{State: "idle", Cursor: o.place.Cursor}
	ctx, stop := context.WithCancel(context.Background())
	o.stop = stop
	o.running.Go(func() { o.run(ctx) })
	return o, nil
}

func (o *Output) key() string { return store.OutputName(o.config.Name) }

// restore finds where to go on from. A new output starts with the next record or, given since, with the oldest.
func (o *Output) restore() error {
	o.place = place{Log: o.reader.log, Since: o.config.Since.Time, Until: o.config.Until.Time}
	stored, err := o.db.Get(o.key())
	if err != nil {
		return err
	}
	var was place
	if json.Unmarshal(stored, &was) == nil && was.Log == o.place.Log && was.Since.Equal(o.place.Since) && was.Until.Equal(o.place.Until) {
		o.place, o.saved = was, was.Cursor
		if k, ok := o.target.(keeper); ok && was.State != nil && k.Restore(was.State) != nil {
			o.announce(events.StateDropped.New("its partial packets do not suit the link as it now is"))
		}
		return nil
	}
	oldest, newest := o.db.Extent(o.place.Log)
	if o.place.Cursor = newest; !o.place.Since.IsZero() {
		o.place.Cursor = oldest
	}
	return o.save()
}

func (o *Output) save() error {
	if s, ok := o.target.(syncer); ok {
		if err := s.Sync(); err != nil {
			return err
		}
	}
	value, err := json.Marshal(o.place)
	if err == nil {
		o.saved, o.savedAt, err = o.place.Cursor, time.Now(), o.db.Put(o.key(), value)
	}
	return err
}

func (o *Output) run(ctx context.Context) {
	tick := time.NewTicker(savePeriod)
	defer tick.Stop()
	for ctx.Err() == nil {
		changed := o.db.Changed()
		err := o.step(ctx)
		if err == nil && o.saved != o.place.Cursor && time.Since(o.savedAt) >= savePeriod {
			err = o.save()
		}
		if err != nil && ctx.Err() == nil {
			o.fail(err)
			wait(ctx, retryWait)
			continue
		}
		if _, newest := o.db.Extent(o.place.Log); o.place.Cursor >= newest {
			o.update(func(s *Status) { s.State = "idle" })
			select {
			case <-changed:
			case <-tick.C:
			case <-ctx.Done():
			}
		}
	}
}

// step reads one batch and sends it, in the pieces that the pace allows.
func (o *Output) step(ctx context.Context) error {
	batch, next, err := o.reader.read(o.place.Cursor)
	if expired, ok := errors.AsType[*store.ExpiredError](err); ok {
		lost := expired.Oldest - o.place.Cursor
		o.announce(events.Gap.New(events.GapData{Stage: events.InRetention, Lost: lost}, "retention deleted %d %s before they were sent; raise retention, or keep the consumer running", lost, o.place.Log))
		o.advance(expired.Oldest, func(s *Status) { s.Expired += lost })
		return nil
	} else if err != nil {
		return err
	}
	for batch.Len() > 0 {
		o.update(func(s *Status) { s.State = "sending" })
		n := o.pacer.due(ctx, batch)
		if n == 0 {
			return ctx.Err()
		}
		skipped, err := o.target.Send(ctx, batch.slice(0, n))
		if err != nil {
			return err
		}
		o.count(batch.at(n-1).id, n, skipped)
		batch = batch.slice(n, batch.Len())
	}
	o.advance(next, func(*Status) {})
	return nil
}

func (o *Output) count(cursor uint64, n int, skipped Skipped) {
	var first bool
	if k, ok := o.target.(keeper); ok {
		o.place.State = k.State()
	}
	o.advance(cursor, func(s *Status) {
		first = s.Skipped == 0 && skipped.Count > 0
		s.Sent, s.Skipped, s.Problem = s.Sent+uint64(n-skipped.Count), s.Skipped+uint64(skipped.Count), ""
	})
	if first {
		o.announce(events.NotSent.New(events.Unit{}, "%v; any more like it are only counted", skipped.Why))
	}
}

func (o *Output) advance(cursor uint64, also func(*Status)) {
	o.place.Cursor = cursor
	o.update(func(s *Status) {
		s.Cursor = cursor
		also(s)
	})
}

func (o *Output) fail(err error) {
	var fresh bool
	o.update(func(s *Status) { fresh, s.State, s.Problem = s.Problem == "", "failing", err.Error() })
	if fresh {
		o.announce(events.OutputFailed.New("%v; it keeps trying", err))
	}
}

func (o *Output) update(change func(*Status)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change(&o.status)
}

// Status returns what the output is doing now.
func (o *Output) Status() (s Status) {
	o.update(func(now *Status) { s = *now })
	_, newest := o.db.Extent(o.reader.log)
	s.Behind = newest - min(s.Cursor, newest)
	if d, ok := o.target.(describer); ok {
		d.Describe(&s)
	}
	return s
}

// Stop stores the cursor and closes the target.
func (o *Output) Stop() {
	o.stop()
	o.running.Wait()
	if err := errors.Join(o.save(), o.target.Close()); err != nil {
		o.announce(events.OutputFailed.New("%v", err))
	}
}

// Forget removes the cursor of a stopped output, so that a later one of the same name starts afresh.
func (o *Output) Forget() {
	if err := o.db.Put(o.key(), nil); err != nil {
		o.announce(events.OutputFailed.New("%v", err))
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
