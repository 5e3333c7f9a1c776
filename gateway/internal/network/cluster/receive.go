package cluster

import (
	"fmt"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/network/merge"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Status is what a link that merges is doing.
type Status struct {
	Sequence   uint64                `json:"sequence,string"` // of the last message read
	Behind     uint64                `json:"behind"`          // messages
	Unreadable uint64                `json:"unreadable"`      // messages
	Counters   merge.Counters        `json:"counters"`
	Stations   []merge.StationStatus `json:"stations"`
}

// Receiver turns a stream's messages into one link's frames. It serves one goroutine.
type Receiver struct {
	config  *config.Link
	out     datalink.Sink
	framing cs.Framing
	merger  *merge.Merger
	inOrder *pipeline.Receiver
	late    *pipeline.Receiver // so that late frames break no packet of the others

	place      place
	unsaved    bool
	accounted  time.Time // the cluster's time up to which the window has run
	behind     uint64
	unreadable uint64
	told       map[string]time.Time
	message    message
	state      []byte
}

// NewReceiver returns a Receiver that feeds rx, whose sink is out, and goes on from what the store remembers.
func NewReceiver(c *config.Link, db *store.Store, rx *pipeline.Receiver, out datalink.Sink) (_ *Receiver, err error) {
	r := &Receiver{config: c, out: out, framing: datalink.NewFraming(c.Receive), inOrder: rx, told: map[string]time.Time{}}
	if r.late, err = pipeline.NewReceiver(c.Name, c.Receive, db, lateSink{out}); err != nil {
		return nil, err
	}
	if err := r.restore(db); err != nil {
		return nil, fmt.Errorf("%w; give the link another name to merge the stream afresh", err)
	}
	return r, nil
}

// lateSink keeps quiet about gaps, since late frames are mostly gaps.
type lateSink struct{ datalink.Sink }

func (s lateSink) Event(e events.Event) {
	if !events.Gap.Is(e) {
		s.Sink.Event(e)
	}
}

// Take adds a message's frames to those held. Release must follow.
func (r *Receiver) Take(d Delivery) {
	// A long silence may have been an outage, after which every station needs its chance.
	r.merger.Advance(min(max(d.Stored.Sub(r.accounted), 0), max(r.config.Cluster.Window/4, poll)))
	if d.Stored.After(r.accounted) {
		r.accounted = d.Stored
	}
	r.place.Next, r.behind, r.unsaved = d.Sequence+1, d.Behind, true
	m, station := &r.message, d.Subject[strings.LastIndexByte(d.Subject, '.')+1:]
	err := config.CheckStation(station)
	if err == nil {
		err = m.parse(d.Data)
	}
	if err != nil {
		r.unreadable++
		r.tell(events.Malformed.New(events.Channel{}, "message %d on %.200q was skipped: %v", d.Sequence, d.Subject, err))
		return
	}
	refused := r.merger.Counters().Refused
	for i := range m.frames {
		r.add(merge.Copy{Source: merge.Source{Station: station, Link: m.link, Origin: m.origin}, Frame: &m.frames[i], Position: d.Sequence})
	}
	if r.merger.Counters().Refused > refused {
		r.tell(events.MergeFull.New(events.Station{Station: station}, "frames of %s were left out, as %d channels of stations hold frames already; merge each spacecraft on a link of its own",
			station, merge.MaxChains))
	}
}

// add reads the header for itself, so that a station's word is needed for nothing but the octets and the time.
func (r *Receiver) add(c merge.Copy) {
	f := c.Frame
	switch r.framing.Judge(f.Frame) {
	case cs.BadCRC, cs.Implausible, cs.Foreign:
		r.inOrder.Decoded(f) // which counts it
		return
	default:
	}
	p, _ := r.late.Link.Parse(f.Frame) // a frame with impossible contents is merged too, to be listed once
	f.Address, f.Idle = p.Address, p.Idle
	if p.Protocol != record.Raw && (p.Protocol != record.TC || p.Address.QoS == record.Sequenced) {
		f.Count, c.CountLength = p.Count, p.CountLength
	}
	if c.Master = p.Protocol == record.TM; c.Master {
		c.MasterCount = f.Frame[2] // 132.0-B §4.1.2.5
	}
	r.merger.Add(c)
}

// Quiet lets the window run while the stream has nothing to give. Release must follow.
func (r *Receiver) Quiet(d time.Duration) {
	r.merger.Advance(d)
	r.accounted, r.behind = r.accounted.Add(d), 0
}

// Release passes on frames that need wait no longer, up to about so many octets, and reports whether there may be more.
func (r *Receiver) Release(octets int) (more bool) {
	hurried := r.merger.Counters().Hurried
	for octets > 0 {
		f, outcome := r.merger.Next()
		if f == nil {
			break
		}
		r.unsaved, octets = true, octets-len(f.Frame)
		if outcome == merge.InOrder {
			r.inOrder.Decoded(f)
		} else {
			r.passLate(f, outcome)
		}
	}
	if r.merger.Counters().Hurried > hurried {
		r.tell(events.MergeFull.New(events.Station{}, "frames are leaving before their window ends, as %d MiB are held; shorten the window, or list the stations", merge.MaxHeld>>20))
	}
	return octets <= 0
}

func (r *Receiver) passLate(f *record.Frame, outcome merge.Outcome) {
	const cure = "a new link with a longer window merges the stream again from its start"
	if outcome == merge.TooLate {
		r.tell(events.TooLate.New(events.Station{Station: f.HeardBy[0]}, "frames from %s are left out, as they are older than the last %d merged and may be repeats; %s", f.HeardBy[0], merge.Remembered, cure))
		return
	}
	r.tell(events.Late.New(events.Station{Station: f.HeardBy[0]}, "frames from %s came after the window of %v, and are stored out of order; %s", f.HeardBy[0], r.config.Cluster.Window, cure))
	if outcome == merge.Late { // it starts from the link's own state, so that SDLS still knows a replay
		r.state = r.inOrder.Link.AppendState(r.state[:0])
		_ = r.late.Link.Restore(r.state) // it was made just now
		r.late.End()
	}
	r.late.Decoded(f)
}

// tell gives an event of each kind at most once a minute. The counters have the rest.
func (r *Receiver) tell(e events.Event) {
	if time.Since(r.told[e.Kind]) >= time.Minute {
		r.told[e.Kind] = time.Now()
		r.out.Event(e)
	}
}

// Status returns what the Receiver has done since it was made.
func (r *Receiver) Status() *Status {
	return &Status{max(r.place.Next, 1) - 1, r.behind, r.unreadable, r.merger.Counters(), r.merger.Stations()}
}
