package provider

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/erred"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// delivery is the production of RAF and RCF. The store is its queue, so each delivery mode is a rule for a cursor.
type delivery struct {
	instance *Instance
	db       *store.Store
	mode     pdu.Mode
	returned *service.Return
	watcher  watcher
	feed     *feed // nil unless the service is active
	counts   FrameStatus

	backlog *backlog // only in complete online delivery

	// In timely delivery, the frames up to horizon had been stored at horizonAt.
	horizon   uint64
	horizonAt time.Time
}

// immediately is a channel that is always ready.
var immediately = func() <-chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

func newDelivery(in *Instance, link Link, from uint64) (d *delivery, err error) {
	c := in.config
	d = &delivery{
		instance: in,
		db:       in.provider.db,
		mode:     c.InstanceID.Mode(),
		watcher:  watcher{link: link, db: in.provider.db, last: Reception{Running: true}},
		returned: &service.Return{
			Offer:      in.offer,
			BufferSize: c.BufferSize,
			Latency:    c.Latency,
			Qualities:  []pdu.Wanted{pdu.GoodOnly, pdu.AllFrames},
			Channels:   PermittedChannels(c),
		},
	}
	if c.DeliversErred {
		d.returned.Qualities = []pdu.Wanted{pdu.GoodOnly, pdu.ErredOnly, pdu.AllFrames}
	}
	if d.mode == pdu.Complete {
		d.backlog, err = openBacklog(d.db, c, position{Frame: from, Erred: erred.CursorAt(time.Now())})
	}
	return d, err
}

// PermittedChannels returns what a user of RCF may ask an instance for.
func PermittedChannels(c *config.SLEInstance) service.Channels {
	channels := service.Channels{Version: config.FrameVersions[c.Protocol()], SCIDs: c.SCID, VCIDs: c.VCID}
	if len(c.SCID) == 0 && c.Emit == "frames" { // a USLP form may have been given another address
		channels.SCIDs = c.Side.SCID
	}
	return channels
}

func (d *delivery) service() service.Service { return d.returned }

func (d *delivery) watch(now time.Time) {
	if d.mode != pdu.Offline {
		d.watcher.look(now)
	}
	d.returned.Locks = d.watcher.locks()
	d.returned.Production = d.watcher.production()
}

func (d *delivery) heard(now time.Time, idle bool) {
	if d.backlog != nil && idle {
		d.backlog.heard(now)
	}
}

func (d *delivery) produce(now time.Time, idle bool) (due []pdu.PDU, again <-chan struct{}, err error) {
	d.followRequest(now)
	if d.backlog != nil {
		if err := d.backlog.saveIfDue(now); err != nil {
			return nil, nil, err
		}
	}
	if d.feed == nil || d.feed.finished {
		return nil, nil, nil
	}
	if err := d.discardLate(now); err != nil || !idle {
		return nil, nil, err
	}

	again = d.db.Changed() // taken before the read, so that no commit is missed
	buffer, more, err := d.feed.read(now, d.watcher.notes)
	if err != nil {
		return nil, nil, err
	}
	d.count(buffer)
	if d.backlog != nil {
		d.backlog.sent(now, d.feed.at, buffer.octets)
	}
	if len(buffer.items) > 0 {
		return []pdu.PDU{&pdu.TransferBuffer{Items: buffer.items}}, nil, nil // the connection says when it has gone
	}
	if more {
		again = immediately
	}
	return nil, again, nil
}

// followRequest makes a feed after a START, and drops it after a STOP.
func (d *delivery) followRequest(now time.Time) {
	request := d.returned.Request
	if request == nil {
		d.feed = nil
	}
	if request == nil || d.feed != nil {
		return
	}
	oldest, newest := d.db.Extent(store.Frames)
	at := position{Frame: oldest}
	switch d.mode {
	case pdu.Timely:
		at = position{Frame: newest, Erred: erred.CursorAt(now), note: d.watcher.latest}
	case pdu.Complete:
		at = d.backlog.next
	}
	d.feed = newFeed(d.db, d.instance.config, request, at)
	d.horizon = newest
	d.horizonAt = now
}

// discardLate looks twice in each latency limit. If a frame has waited since the last look, all that wait are dropped.
func (d *delivery) discardLate(now time.Time) error {
	if d.mode != pdu.Timely || now.Sub(d.horizonAt) < d.returned.Latency/2 {
		return nil
	}
	late := d.feed.at.Frame < d.horizon
	_, d.horizon = d.db.Extent(store.Frames)
	d.horizonAt = now
	if !late {
		return nil
	}
	first := !d.feed.owesDiscard
	frames, err := d.feed.skip(now, d.horizon)
	d.counts.Discarded += frames
	if first && frames > 0 {
		d.instance.announce(events.SLEDiscarded.New(events.Discard{Name: d.instance.config.Name, Frames: frames},
			"the user is too slow for timely delivery, so %d frames were discarded, and more are counted until it "+
				"catches up; they stay in the store, and complete online delivery would lose none", frames))
	}
	return err
}

func (d *delivery) count(b *buffer) {
	d.returned.Delivered += b.good + b.erred
	d.returned.Good += b.good
	d.counts.Skipped += b.skipped
	d.counts.Expired += b.expired
	if b.expired > 0 {
		d.instance.announce(events.SLEDiscarded.New(events.Discard{Name: d.instance.config.Name, Frames: b.expired},
			"retention deleted %d frames before they were delivered; raise retention, or keep the user bound",
			b.expired))
	}
}

func (d *delivery) ended(received bool) {
	d.feed = nil
	if d.backlog != nil {
		d.backlog.ended(received)
	}
}

func (d *delivery) describe(s *Status) {
	counts := d.counts
	counts.Locked = d.watcher.last.Locked
	counts.Delivered = d.returned.Delivered
	counts.Erred = d.returned.Delivered - d.returned.Good
	_, newest := d.db.Extent(store.Frames)
	switch {
	case d.backlog != nil:
		counts.Behind = newest - min(d.backlog.next.Frame, newest)
	case d.feed != nil && !d.feed.finished:
		counts.Behind = newest - min(d.feed.at.Frame, newest)
	}
	s.Frames = &counts
	s.Production = d.returned.Production.String()
}

func (d *delivery) close() error {
	if d.backlog == nil {
		return nil
	}
	return d.backlog.save()
}
