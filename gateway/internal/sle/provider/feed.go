package provider

import (
	"bytes"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/erred"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

const (
	// maxBufferOctets closes a transfer buffer. With the longest frame on top, it is within the 300 KiB of Yamcs.
	maxBufferOctets = 200 << 10
	itemOverhead    = 110 // octets, with credentials

	searchStep = 4 << 20     // octets of the store that one read looks through
	settleTime = time.Second // that a frame may take from its earth-receive time to the store
	erredStep  = 64          // erred frames that are read at once
)

// feed reads what one START asks for: good frames, erred frames and notes, each in its place.
type feed struct {
	db        *store.Store
	config    *config.SLEInstance
	request   *pdu.Start
	wanted    service.Period
	offline   bool
	filter    store.Filter
	annotator annotator

	at          position
	owesDiscard bool // the user has yet to be told of lost frames
	finished    bool // the end of data has been given

	erred       []*record.Frame // read ahead
	erredIsRead bool            // to its end, during this read
}

// buffer is a transfer buffer in the making.
type buffer struct {
	items  []pdu.Item
	room   int
	octets int

	good, erred, skipped, expired uint64
}

func (b *buffer) full() bool { return len(b.items) >= b.room || b.octets >= maxBufferOctets }

func (b *buffer) notify(n pdu.Notification) {
	b.items = append(b.items, pdu.Item{Notification: &n})
	b.octets += itemOverhead
}

func newFeed(db *store.Store, c *config.SLEInstance, request *pdu.Start, at position) *feed {
	f := &feed{
		db:        db,
		config:    c,
		request:   request,
		wanted:    service.Period{From: request.From, To: request.To},
		offline:   c.InstanceID.Mode() == pdu.Offline,
		filter:    store.Filter{Links: []string{c.Link}, SearchLimit: searchStep},
		annotator: newAnnotator(c, request),
		at:        at,
	}
	f.filter.Since = request.From
	if f.offline {
		f.filter.Until = request.To.Add(time.Microsecond)
		f.filter.SkipExpired = true
	}
	return f
}

// read returns the next transfer buffer, and whether the store has more. It holds no frame back.
func (f *feed) read(now time.Time, notes []note) (b *buffer, more bool, err error) {
	b = &buffer{room: f.config.BufferSize}
	if f.owesDiscard {
		f.owesDiscard = false
		b.notify(pdu.Notification{Kind: pdu.DataDiscarded})
	}
	f.erredIsRead = !f.config.DeliversErred || f.request.Wanted == pdu.GoodOnly
	_, newest := f.db.Extent(store.Frames)
	pastStop, err := f.readFrames(b, notes)
	if f.request.Wanted == pdu.GoodOnly && b.good > 0 { // a later START must not get the erred frames between these
		f.at.Erred = erred.CursorAt(now)
	}
	if expired, ok := errors.AsType[*store.ExpiredError](err); ok {
		b.expired = expired.Oldest - f.at.Frame
		f.at.Frame = expired.Oldest
		f.owesDiscard = true
		return b, true, nil
	}
	if err != nil || f.at.Frame < newest && !pastStop {
		return b, true, err
	}

	f.addNotes(b, notes, f.at.Frame)
	if err := f.addErred(b, time.Time{}); err != nil || b.full() {
		return b, true, err
	}
	if f.offline || pastStop || f.wanted.Ended(now.Add(-settleTime)) {
		b.notify(pdu.Notification{Kind: pdu.EndOfData})
		f.finished = true
	}
	return b, false, nil
}

// readFrames stops before a frame that is past the stop time, which a later START may then have.
func (f *feed) readFrames(b *buffer, notes []note) (pastStop bool, err error) {
	var erredErr error
	stoppedBefore := uint64(0)
	next, err := f.db.ReadFrames(f.at.Frame, f.filter, func(r *record.Frame) bool {
		f.addNotes(b, notes, r.ID-1)
		erredErr = f.addErred(b, r.Time)
		pastStop = f.wanted.Ended(r.Time.Truncate(time.Microsecond))
		if pastStop || b.full() || erredErr != nil {
			stoppedBefore = r.ID
			return false
		}
		f.addGood(b, r)
		return true
	})
	f.at.Frame = next
	if stoppedBefore > 0 {
		f.at.Frame = stoppedBefore - 1
	}
	return pastStop, errors.Join(err, erredErr)
}

func (f *feed) addGood(b *buffer, r *record.Frame) {
	data, continuity, wanted := f.annotator.good(r)
	switch {
	case data == nil:
		b.skipped++
	case wanted:
		b.good++
		f.add(b, r, &pdu.Frame{Continuity: continuity, Quality: f.qualityOf(r), Data: bytes.Clone(data)})
	}
}

// qualityOf does not call a frame good that we decoded with no code and no CRC.
func (f *feed) qualityOf(r *record.Frame) pdu.Quality {
	side := f.config.Side
	if r.Check == record.CheckNone && !side.Format.Framed() && side.CS.Code == cs.CodeNone {
		return pdu.Undetermined
	}
	return pdu.Good
}

func (f *feed) add(b *buffer, r *record.Frame, frame *pdu.Frame) {
	frame.Time = r.Time
	frame.Antenna = []byte(f.config.Antenna)
	b.items = append(b.items, pdu.Item{Frame: frame})
	b.octets += len(frame.Data) + itemOverhead
}

// addNotes adds those that follow the frames up to a cursor.
func (f *feed) addNotes(b *buffer, notes []note, cursor uint64) {
	if len(notes) == 0 || notes[len(notes)-1].number <= f.at.note {
		return
	}
	given := max(f.at.note+1, notes[0].number) - notes[0].number
	for _, n := range notes[given:] {
		if n.after > cursor || b.full() {
			return
		}
		f.at.note = n.number
		if !n.at.Before(f.request.From) {
			b.notify(n.Notification)
		}
	}
}

// addErred adds the erred frames up to a time or, if that is zero, all.
func (f *feed) addErred(b *buffer, until time.Time) error {
	for !b.full() {
		if err := f.readErred(); err != nil || len(f.erred) == 0 {
			return err
		}
		r := f.erred[0]
		inPeriod := f.wanted.Holds(r.Time.Truncate(time.Microsecond))
		if inPeriod && !until.IsZero() && r.Time.After(until) {
			return nil
		}
		f.erred = f.erred[1:]
		f.at.Erred = r.ID
		if inPeriod {
			b.erred++
			f.add(b, r, &pdu.Frame{Continuity: f.annotator.bySynchronizer(r), Quality: pdu.Erred, Data: r.Frame})
		}
	}
	return nil
}

func (f *feed) readErred() error {
	if len(f.erred) > 0 || f.erredIsRead {
		return nil
	}
	err := erred.Read(f.db, f.config.Link, f.at.Erred, func(r *record.Frame) bool {
		r.Frame = bytes.Clone(r.Frame[:min(len(r.Frame), pdu.MaxData)])
		f.erred = append(f.erred, r)
		return len(f.erred) < erredStep
	})
	f.erredIsRead = len(f.erred) < erredStep
	return err
}

// skip gives up the frames up to a cursor, and returns how many of them the user would have had.
func (f *feed) skip(now time.Time, through uint64) (frames uint64, err error) {
	counter := f.annotator // the user's next frame is to show the gap
	filter := f.filter
	filter.SkipExpired = true
	for f.at.Frame < through && err == nil {
		f.at.Frame, err = f.db.ReadFrames(f.at.Frame, filter, func(r *record.Frame) bool {
			if data, _, wanted := counter.good(r); data != nil && wanted {
				frames++
			}
			return r.ID < through
		})
	}
	f.erred = nil
	f.at.Erred = erred.CursorAt(now)
	f.owesDiscard = f.owesDiscard || frames > 0
	return frames, err
}
