package links

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/sdr"
)

// A paced sink is kept this far ahead of the clock and no further, so that a new frame
// never waits behind more idle than that, however deep the radio's buffers are.
const (
	lead = 60 * time.Millisecond
	step = 10 * time.Millisecond
)

// maxBurst is the most symbols that are gathered at once, and maxMessage the most in one message to the sink.
const (
	maxBurst   = 1 << 21
	maxMessage = 1 << 16
)

// TransmitStatus is what a link's sending side has done.
type TransmitStatus struct {
	Address    string `json:"address,omitempty"` // that the sink listens on
	Peers      int    `json:"peers"`
	Symbols    uint64 `json:"symbols"`
	Frames     uint64 `json:"frames"`
	IdleFrames uint64 `json:"idle_frames"`
	Refused    uint64 `json:"refused"`           // frames that the coding or the sink could not take
	Dropped    uint64 `json:"dropped"`           // messages that a slow subscriber missed
	Problem    string `json:"problem,omitempty"` // why the last peer could not be reached or was turned away
}

// transmitter turns a link's frames into a stream for its sink. One goroutine runs it.
type transmitter struct {
	side    *config.Side
	log     *slog.Logger
	frames  *linkLayer
	sink    *sdr.Sink
	control *sdr.Sink             // nil without the key radio
	coder   *pipeline.Transmitter // nil where the sink takes frames

	cltus cltuSources

	markerSymbols int // Proximity-1 time-tags the end of a frame's marker

	radio     sdr.Radio // as the flowgraph was last told
	sentUntil time.Time // when the radio will have used up what it was given

	// The counts of TransmitStatus, which other goroutines read.
	symbols, sent, idle, refused atomic.Uint64
}

type sinkOpener func() (*sdr.Sink, error)

func newTransmitter(c *config.Link, frames *linkLayer, log *slog.Logger, open sinkOpener) (t *transmitter, err error) {
	t = &transmitter{side: c.Transmit, log: log, frames: frames}
	if !c.Transmit.Format.Framed() {
		t.coder, err = pipeline.NewTransmitter(c.Transmit)
		if err != nil {
			return nil, err
		}
		t.markerSymbols = t.coder.MarkerSymbols()
	}
	t.sink, err = open()
	if err != nil {
		return nil, tree.Refuse("sink", "%v", err)
	}
	if c.Radio != nil {
		t.control, err = c.Radio.Open(sdr.PDU)
		if err != nil {
			return nil, errors.Join(tree.Refuse("radio", "%v", err), t.sink.Close())
		}
	}
	return t, nil
}

func (t *transmitter) status() *TransmitStatus {
	_, dropped, _ := t.sink.Stats()
	s := &TransmitStatus{
		Address:    t.sink.Addr(),
		Peers:      t.sink.Peers(),
		Symbols:    t.symbols.Load(),
		Frames:     t.sent.Load(),
		IdleFrames: t.idle.Load(),
		Refused:    t.refused.Load(),
		Dropped:    uint64(dropped),
	}
	if err := t.sink.Problem(); err != nil {
		s.Problem = err.Error()
	}
	return s
}

func (t *transmitter) run(ctx context.Context) {
	for ctx.Err() == nil {
		now := time.Now()
		if t.sentUntil.Before(now) {
			t.sentUntil = now
		}
		// The symbols that the radio has yet to use go out under the old order.
		radio := t.frames.radio()
		t.followCoding()
		if radio.Modulate || !t.sentUntil.After(now) {
			t.order(radio)
		}
		room := lead - t.sentUntil.Sub(now)
		switch {
		case room < step || !radio.Modulate || t.sink.Peers() == 0:
			periodic.Sleep(ctx, step)
		case !t.send(ctx, room):
			t.awaitFrames(ctx)
		}
	}
	t.close()
}

// awaitFrames waits until there may be more to send. A timer of the protocols gives no signal, so it waits one step.
func (t *transmitter) awaitFrames(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, step)
	defer cancel()
	t.frames.sendable.await(ctx)
}

// close turns the radio off, and closes the endpoints.
func (t *transmitter) close() {
	err := t.sink.Close()
	t.order(sdr.Radio{TxChannel: t.radio.TxChannel, RxChannel: t.radio.RxChannel})
	if t.control != nil {
		err = errors.Join(err, t.control.Close())
	}
	if err != nil {
		t.log.Warn("closing the sink", "error", err)
	}
}

// order tells the flowgraph of a change.
func (t *transmitter) order(radio sdr.Radio) {
	if t.control != nil && radio != t.radio {
		_ = t.control.SetRadio(radio) // the configuration allows only endpoints that can carry it
	}
	t.radio = radio
}

// airTime returns how long symbols take, which is no time on a link that is not paced.
func (t *transmitter) airTime(symbols int) time.Duration {
	if t.radio.TxRate == 0 {
		return 0
	}
	return time.Duration(float64(symbols) / t.radio.TxRate * 1e9)
}

// send gives the sink what will fill the room before it, and reports whether there was anything.
func (t *transmitter) send(ctx context.Context, room time.Duration) bool {
	if t.coder == nil {
		return t.sendFrame(ctx)
	}
	want := maxMessage // with no rate to keep up, little is in hand if the sink stalls
	if t.radio.TxRate > 0 {
		want = min(max(int(t.radio.TxRate*room.Seconds()), 1), maxBurst)
	}
	t.encode(want)
	soft := t.coder.Take()
	if len(soft) == 0 {
		return false
	}
	// Once part of a burst has left, the rest must follow: to take it back would repeat that part.
	first := soft[:min(len(soft), maxMessage)]
	err := t.frames.handover.run(ctx, t.cltusLapsed(), func(ctx context.Context) error {
		return t.sink.SendSymbols(ctx, first)
	})
	for message := range slices.Chunk(soft[len(first):], maxMessage) {
		if err == nil {
			err = t.sink.SendSymbols(ctx, message)
		}
	}
	t.sentUntil = t.sentUntil.Add(t.airTime(len(soft)))
	if err == nil {
		t.symbols.Add(uint64(len(soft)))
	}
	return t.conclude(ctx, err)
}

// encode gathers symbols. With no symbol_rate there is no idle: frames go out in bursts.
func (t *transmitter) encode(want int) {
	paced := t.radio.TxRate > 0
	for t.coder.Len() < want {
		if t.encodeCLTU() {
			continue
		}
		at := t.sentUntil.Add(t.airTime(t.coder.Len() + t.markerSymbols))
		frame := t.frames.next(at)
		counter := &t.sent
		if frame == nil && paced && t.coder.HasIdle() {
			t.coder.Idle(idleBits(want - t.coder.Len()))
			continue
		}
		if frame == nil && paced {
			frame = t.frames.idle(at)
			counter = &t.idle
		}
		if frame == nil {
			if t.coder.Pending() {
				t.coder.End()
			}
			return
		}
		unit := t.fillCLTU(frame, at)
		if err := t.coder.Frames(unit...); err != nil {
			t.refuse(err)
			return
		}
		counter.Add(uint64(len(unit)))
	}
}

// idleBits returns how much idle to add where so many symbols are lacking. A code may double it, so it is half as
// many, in whole octets. It is kept short, so that a frame that has become ready is noticed.
func idleBits(lacking int) int {
	const most = 1024 // octets
	return 8 * min(max(lacking/2/8, 1), most)
}

// fillCLTU returns a frame with those that are ready to go in its CLTU (732.1-B-3 table 5-1). It waits for none.
func (t *transmitter) fillCLTU(frame []byte, at time.Time) [][]byte {
	unit := [][]byte{frame}
	for len(unit) < t.side.FramesPerCLTU {
		unit[len(unit)-1] = slices.Clone(frame) // the loan ends with the next call
		frame = t.frames.next(at)
		if frame == nil {
			break
		}
		unit = append(unit, frame)
	}
	return unit
}

// sendFrame is send for a sink that takes frames, where a bit counts as a symbol.
func (t *transmitter) sendFrame(ctx context.Context) bool {
	frame := t.frames.next(t.sentUntil)
	if frame == nil {
		return false
	}
	t.sentUntil = t.sentUntil.Add(t.airTime(8 * len(frame)))
	err := ctx.Err()
	if err == nil {
		frame = slices.Clone(frame)
		err = t.frames.handover.run(ctx, t.cltusLapsed(), func(ctx context.Context) error {
			return t.sink.SendFrame(ctx, frame, time.Now())
		})
	}
	switch {
	case errors.Is(err, sdr.ErrTooLong):
		t.refuse(err)
		err = nil
	case err == nil:
		t.sent.Add(1)
	}
	return t.conclude(ctx, err)
}

// refuse gives up a frame that can never be sent.
func (t *transmitter) refuse(why error) {
	t.refused.Add(1)
	t.frames.reject(why)
}

// conclude tells the link whether its frames have left, and reports the same.
func (t *transmitter) conclude(ctx context.Context, err error) bool {
	t.cltus.conclude(err == nil)
	if err == nil {
		t.frames.radiated()
		return true
	}
	if ctx.Err() != nil {
		err = nil
	}
	t.frames.unsent(err)
	if periodic.Sleep(ctx, time.Second) { // a full disk, say, is not cured at once
		t.refused.Add(1)
	}
	return false
}
