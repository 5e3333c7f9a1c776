package probe

import (
	"context"
	"io"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// A rehearsal is what a link makes of an input with a hypothesis's settings.
type rehearsal struct {
	agreed    uint64 // pointers
	disagreed uint64
	delivered uint64 // units
}

// rehearse runs a link with a hypothesis's settings, since they were chosen on the first frames only. With readOn, the
// link gets more of the input where that is cheap to decode. Any spacecraft that it meets there joins the hypothesis.
func (p *prober) rehearse(h *hypothesis, readOn bool) {
	side, err := config.ResolveSide(p.rehearsalSettings(h), "")
	if err != nil || !protocol.Of(h.link.protocol).HasHeader() {
		return
	}
	seen := &spacecraftSink{tally: newSpacecraftTally(), counts: map[record.Address]uint64{}}
	receiver, err := pipeline.NewReceiver("", side, nil, seen) // only SDLS needs a vault
	if err != nil {
		return
	}
	if octets := p.octetsToRehearse(h); readOn && octets > 0 {
		options := receiver.Options()
		options.Recorded = true
		input := contextReader{p.ctx, io.NewSectionReader(p.in.Data, 0, octets)}
		_ = sdr.Read(input, options, receiver) // the input may be cut in the middle of a frame
		receiver.End()
	} else {
		for _, frame := range h.acceptedBy(side) {
			receiver.Link.Receive(frame, seen)
		}
	}
	if seen.tally.total() > h.link.headers.valid {
		h.link.headers.spacecraft = seen.tally
	}
	if len(p.hints.Channels) == 0 {
		counters := receiver.Link.Counters()
		h.rehearsal.agreed = counters["pointers_agreed"]
		h.rehearsal.disagreed = counters["pointers_disagreed"]
		h.rehearsal.delivered = counters["units_delivered"]
	}
}

// rehearsalSettings are those of a link that takes any spacecraft from the input as the prober holds it.
func (p *prober) rehearsalSettings(h *hypothesis) tree.Node {
	keys := p.settings(h).Without(tree.Names[config.Wrapping]()...).With(tree.Value("format", text(h.format())))
	for _, e := range h.wrapper {
		keys = keys.With(tree.Value(e.Key, e.Value))
	}
	if len(p.hints.Channels) > 0 { // which may be protected
		keys = keys.Without("channels")
	}
	if p.hints.keys.Has("scid") {
		return keys
	}
	if h.link.protocol == record.AOS && !keys.Has("aos_issue") {
		keys = keys.With(tree.Value("aos_issue", "5")) // as the headers have been read
	}
	return keys.Without("scid")
}

// octetsToRehearse returns how much of the input to decode again, or 0 if the hypothesis's own frames will do.
func (p *prober) octetsToRehearse(h *hypothesis) int64 {
	const (
		frameOctets = 256 << 20
		caduOctets  = 16 << 20
	)
	size := p.in.Data.Size()
	switch {
	case p.live:
	case h.format().Framed() && size > decodedOctets:
		return min(size, frameOctets)
	case h.format() == sdr.Packed && h.channel.Conv == cs.RateNone && 8*size > int64(len(h.match.window.symbols)):
		return min(size, caduOctets)
	}
	return 0
}

// spacecraftSink is a datalink.Sink that keeps only a tally of the spacecraft.
type spacecraftSink struct {
	tally  spacecraftTally
	counts map[record.Address]uint64 // the latest on each channel
}

func (s *spacecraftSink) Frame(f *record.Frame) {
	last, known := s.counts[f.Address]
	s.counts[f.Address] = f.Count
	s.tally.add(f.SCID, known && f.Count == last+1)
}

func (*spacecraftSink) Packet(*record.Packet) {}
func (*spacecraftSink) Event(events.Event)    {}

// A contextReader ends with its context.
type contextReader struct {
	ctx context.Context
	io.Reader
}

func (r contextReader) Read(b []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.Reader.Read(b)
}
