package cluster

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/network/merge"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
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
	inOrder *pipeline.Receiver // the link's own
	late    *pipeline.Receiver // a second one, so that late frames break no packet of the others

	place      place                // Next is the message after the last one taken
	unsaved    bool                 // something has changed since the last Checkpoint
	windowTime time.Time            // the cluster's time up to which the window has run
	behind     uint64               // messages that wait in the stream
	unreadable uint64               // messages that were skipped
	lastEvent  map[string]time.Time // by kind

	// Buffers.
	message message
	state   []byte
}

// NewReceiver returns a Receiver that feeds rx, whose sink is out, and goes on from what the store remembers.
func NewReceiver(c *config.Link, db *store.Store, rx *pipeline.Receiver, out datalink.Sink) (*Receiver, error) {
	late, err := pipeline.NewReceiver(c.Name, c.Receive, db, lateSink{out})
	if err != nil {
		return nil, err
	}
	r := &Receiver{
		config:    c,
		out:       out,
		framing:   datalink.NewFraming(c.Receive),
		inOrder:   rx,
		late:      late,
		lastEvent: map[string]time.Time{},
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
	r.runWindowTo(d.Stored)
	r.place.Next = d.Sequence + 1
	r.behind = d.Behind
	r.unsaved = true

	station := stationOf(d.Subject)
	err := config.CheckStation(station)
	if err == nil {
		err = r.message.parse(d.Data)
	}
	if err != nil {
		r.unreadable++
		r.reportUnreadable(d, err)
		return
	}
	refusedBefore := r.merger.Counters().Refused
	source := merge.Source{Station: station, Link: r.message.link, Origin: r.message.origin}
	for i := range r.message.frames {
		r.add(merge.Copy{Source: source, Frame: &r.message.frames[i], Position: d.Sequence})
	}
	if r.merger.Counters().Refused > refusedBefore {
		r.reportRefused(station)
	}
}

// runWindowTo lets the merge's time follow the cluster's. A long silence counts for only a part of the window,
// since it may have been an outage, after which every station needs its chance to publish.
func (r *Receiver) runWindowTo(stored time.Time) {
	if !stored.After(r.windowTime) {
		return
	}
	longestStep := max(r.config.Cluster.Window/4, poll)
	r.merger.Advance(min(stored.Sub(r.windowTime), longestStep))
	r.windowTime = stored
}

// add reads the header for itself, so that a station is trusted for nothing but the octets and the time.
func (r *Receiver) add(c merge.Copy) {
	f := c.Frame
	switch r.framing.Judge(f.Frame) {
	case cs.BadCRC, cs.Implausible, cs.Foreign:
		r.inOrder.Decoded(f) // which counts it
		return
	default:
	}
	p, _ := r.late.Link.Parse(f.Frame) // a frame with impossible contents is merged too, to be listed once
	f.Address = p.Address
	f.Idle = p.Idle

	traits := protocol.Of(p.Protocol)
	typeB := p.Protocol == record.TC && p.Address.QoS == record.Expedited // its number means nothing
	if traits.HasHeader() && !typeB {
		f.Count = p.Count
		c.CountLength = p.CountLength
	}
	if traits.MasterCount {
		header, _ := traits.Peek(f.Frame) // Judge has accepted it
		c.Master = true
		c.MasterCount = header.MasterCount
	}
	r.merger.Add(c)
}

// Quiet lets the window run while the stream has nothing to give. Release must follow.
func (r *Receiver) Quiet(d time.Duration) {
	r.merger.Advance(d)
	r.windowTime = r.windowTime.Add(d)
	r.behind = 0
}

// Release passes on frames that need wait no longer, up to about so many octets, and reports whether there may be more.
func (r *Receiver) Release(octets int) (more bool) {
	hurriedBefore := r.merger.Counters().Hurried
	for octets > 0 {
		f, outcome := r.merger.Next()
		if f == nil {
			break
		}
		r.unsaved = true
		octets -= len(f.Frame)
		switch outcome {
		case merge.InOrder:
			r.inOrder.Decoded(f)
		case merge.Late, merge.LateAgain:
			r.passLate(f, outcome)
		case merge.TooLate:
			r.reportTooLate(f.HeardBy[0])
		}
	}
	if r.merger.Counters().Hurried > hurriedBefore {
		r.reportHurried()
	}
	return octets <= 0
}

// passLate gives a frame to the second receiver. Packets may span a run of late frames, but not two runs.
func (r *Receiver) passLate(f *record.Frame, outcome merge.Outcome) {
	r.reportLate(f.HeardBy[0])
	if outcome == merge.Late { // a run starts from the link's own state, so that SDLS still knows a replay
		r.state = r.inOrder.Link.AppendState(r.state[:0])
		_ = r.late.Link.Restore(r.state) // it was made just now
		r.late.End()
	}
	r.late.Decoded(f)
}

// Status returns what the Receiver has done since it was made.
func (r *Receiver) Status() *Status {
	return &Status{
		Sequence:   max(r.place.Next, 1) - 1,
		Behind:     r.behind,
		Unreadable: r.unreadable,
		Counters:   r.merger.Counters(),
		Stations:   r.merger.Stations(),
	}
}
