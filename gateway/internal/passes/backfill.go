package passes

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// backfillStep is how many octets the backfill reads before it lets go of the store, and commits what it has found.
const backfillStep = 16 << 20

// backlog is the records that a store held before it kept passes. It is a stored format.
type backlog struct {
	Through counts            `json:"through"` // the last id of each log
	Passes  uint64            `json:"passes"`  // made of them so far, with the ids from 1
	Done    map[string]counts `json:"done"`    // by link, the last ids of those passes
	Ended   bool              `json:"ended"`
}

// loadBacklog notes, the first time, that all that is in the store has no passes.
func loadBacklog(db *store.Store) (*backlog, error) {
	old := &backlog{Done: map[string]counts{}}
	value, err := db.Get(store.PassBackfill)
	if err != nil {
		return nil, err
	}
	if value != nil {
		if err := json.Unmarshal(value, old); err != nil {
			return nil, fmt.Errorf("%w: %w", errDamaged, err)
		}
		return old, nil
	}
	for _, log := range logs {
		_, old.Through[log] = db.Extent(log)
	}
	old.Ended = old.Through[store.Frames] == 0
	return old, db.Put(store.PassBackfill, old.marshal())
}

func (b *backlog) marshal() []byte {
	value, _ := json.Marshal(b) // it holds only numbers and names
	return value
}

// Backfill gives passes to the frames that were stored before passes were. If ctx ends, a later call goes on from
// the last pass that it had finished. gapOf returns a link's pass_gap.
func (b *Book) Backfill(ctx context.Context, gapOf func(link string) time.Duration) error {
	old, err := loadBacklog(b.db)
	if err != nil || old.Ended {
		return err
	}
	f := &backfill{ctx: ctx, db: b.db, backlog: old, gapOf: gapOf, links: map[string]*oldLink{}}
	for cursor := uint64(0); cursor < old.Through[store.Frames]; {
		cursor, err = b.db.ReadFrames(cursor, oldRecords(), f.frame)
		if err != nil {
			return err
		}
		if err := f.commit(); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.links)) {
		f.finished = append(f.finished, f.links[name].tracker.latest)
	}
	old.Ended = true
	return f.commit()
}

func oldRecords(links ...string) store.Filter {
	return store.Filter{Links: links, SkipExpired: true, SearchLimit: backfillStep}
}

// backfill is one run of Backfill. It is the Journal of its Trackers: old passes get no events, and their ids last.
type backfill struct {
	ctx      context.Context
	db       *store.Store
	backlog  *backlog
	gapOf    func(link string) time.Duration
	links    map[string]*oldLink
	finished []*state // that wait for their packets and events
}

func (*backfill) NewPass() uint64                   { return 0 }
func (*backfill) PassEvent(time.Time, events.Event) {}
func (*backfill) Count(store.Log) uint64            { return 0 }

// oldLink follows the stored frames of one link.
type oldLink struct {
	tracker *Tracker
	counts  *uslp.Receiver // finds the gaps by the rules of a running link
	counted map[uslp.Address]bool
}

func (f *backfill) frame(r *record.Frame) bool {
	if r.ID > f.backlog.Through[store.Frames] {
		return false
	}
	if r.ID <= f.backlog.Done[r.Link][store.Frames] {
		return true
	}
	l := f.links[r.Link]
	if l == nil {
		l = &oldLink{
			tracker: NewTracker(r.Link, f.gapOf(r.Link), f),
			counts:  uslp.NewReceiver(uslp.ReceiverConfig{DataOn63: r.Protocol == record.TC}),
			counted: map[uslp.Address]bool{},
		}
		f.links[r.Link] = l
	}
	t := l.tracker
	t.Arrive(time.Time{}, Arrival{Time: r.Time, Source: r.TimeSource, Merged: len(r.HeardBy) > 0})
	t.Frame(r)
	l.followCount(r)
	frames := &t.latest.spans[store.Frames]
	if frames.Through == 0 {
		frames.After = r.ID - 1
	}
	frames.Through = r.ID
	f.finished = append(f.finished, t.earlier...)
	t.DropEnded()
	return true
}

func (l *oldLink) followCount(r *record.Frame) {
	address := uslp.Address{SCID: r.SCID, VCID: r.VCID, Bypass: r.QoS == record.Expedited}
	if l.tracker.FirstOnChannel() {
		l.counts.Resume(address)
	}
	if r.Repeat || failedSDLS(r) || r.Idle && !l.counted[address] {
		return
	}
	l.counted[address] = true
	frame := uslp.Frame{DataField: uslp.DataField{Opaque: true, Zone: r.Frame}}
	frame.Address = address
	frame.Count = r.Count
	frame.CountLength = countLength(r)
	arrival := l.counts.Receive(&frame, func(uslp.Unit) {})
	if arrival.Late {
		l.tracker.Recovered()
	}
	if arrival.Gap {
		l.tracker.Gap(l.tracker.Unwrap(arrival.Lost))
	}
}

// countLength returns the octets of a frame's count, or 0 if it has none that means anything.
func countLength(r *record.Frame) int {
	const (
		aosCountLength = 3
		uslpFlags      = 6 // the octet that ends in the length of the count; a truncated header lacks it
	)
	switch r.Protocol {
	case record.Raw:
		return 0
	case record.AOS:
		return aosCountLength
	case record.USLP:
		if len(r.Frame) <= uslpFlags || r.Frame[3]&1 != 0 {
			return 0
		}
		return int(r.Frame[uslpFlags] & 7)
	case record.TC:
		if r.QoS == record.Expedited {
			return 0
		}
	}
	return 1
}

// commit completes the passes that have finished, and stores them with the progress.
func (f *backfill) commit() error {
	for errors.Is(f.db.Full(), store.ErrDiskFull) && f.ctx.Err() == nil {
		periodic.Sleep(f.ctx, time.Second)
	}
	var batch store.Batch
	for _, s := range f.finished {
		if err := errors.Join(f.findPackets(s), f.findEvents(s)); err != nil {
			return err
		}
		f.backlog.Passes++
		s.head.ID = f.backlog.Passes
		s.head.Open = false
		batch.Set(passName(s.head.ID), s.spans.put(s.write(&batch)))
		var done counts
		for _, log := range logs {
			done[log] = s.spans[log].Through
		}
		f.backlog.Done[s.head.Link] = done
	}
	f.finished = nil
	if f.ctx.Err() != nil || batch.Empty() && !f.backlog.Ended {
		return f.ctx.Err()
	}
	batch.Set(store.PassBackfill, f.backlog.marshal())
	return f.db.Commit(&batch)
}

// walk grows a pass's span of a log, from where its link's last pass ended. read reads on from a cursor, and
// reports whether to go on.
func (f *backfill) walk(s *state, log store.Log, read func(after uint64) (next uint64, more bool, err error)) error {
	cursor := f.backlog.Done[s.head.Link][log]
	s.spans[log] = Span{After: cursor, Through: cursor}
	for more := true; more && cursor < f.backlog.Through[log] && f.ctx.Err() == nil; {
		var err error
		cursor, more, err = read(cursor)
		if err != nil {
			return err
		}
	}
	return nil
}

// findPackets takes the link's next packets for as long as their times, which are those of frames, stay in the pass.
func (f *backfill) findPackets(s *state) error {
	h := &s.head
	span := &s.spans[store.Packets]
	_, hadPass := f.backlog.Done[h.Link]
	previous := h.Start
	take := func(p *record.Packet) bool {
		early := p.Time.Before(h.Start)
		switch {
		case p.ID > f.backlog.Through[store.Packets]:
			return false
		case early && !hadPass && h.Packets == 0: // retention has deleted its frame
			span.After = p.ID
		case early || p.Time.After(h.End) || previous.Sub(p.Time) > h.Gap:
			return false
		default:
			h.countPacket(p)
			s.contents.Add(p)
			previous = p.Time
		}
		span.Through = p.ID
		return true
	}
	return f.walk(s, store.Packets, func(after uint64) (next uint64, more bool, err error) {
		more = true
		next, err = f.db.ReadPackets(after, oldRecords(h.Link), func(p *record.Packet) bool {
			more = take(p)
			return more
		})
		return next, more, err
	})
}

func (s *Summary) countPacket(p *record.Packet) {
	s.Packets++
	id := channelOf(p.Address)
	if at := slices.IndexFunc(s.Channels, func(c Channel) bool { return c.ChannelID == id }); at >= 0 {
		s.Channels[at].Packets++
	}
}

// findEvents takes the link's events from the start of the pass until it would have ended. Old events bear the time
// on the wall, so a recording that was played long after it was made finds none.
func (f *backfill) findEvents(s *state) error {
	h := &s.head
	span := &s.spans[store.Events]
	take := func(e *record.Event) bool {
		if e.ID > f.backlog.Through[store.Events] || e.Time.Sub(h.End) > h.Gap {
			return false
		}
		if h.Start.Sub(e.Time) > jitter {
			span.After = e.ID
		} else if report, ok := events.SessionEnded.DataOf(e.Event); ok {
			s.addSession(report)
		}
		span.Through = e.ID
		return true
	}
	return f.walk(s, store.Events, func(after uint64) (next uint64, more bool, err error) {
		more = true
		next, err = f.db.ReadEvents(after, oldRecords(h.Link), func(e *record.Event) bool {
			more = take(e)
			return more
		})
		return next, more, err
	})
}
