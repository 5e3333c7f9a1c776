package station

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/chain"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/sdr"
)

// A paced sink is kept this far ahead of the clock and no further, so that a new frame
// never waits behind more idle than that, however deep the radio's buffers are.
const (
	lead = 60 * time.Millisecond
	step = 10 * time.Millisecond
)

// frameSource is what a transmitter sends.
type frameSource interface {
	// Next returns the frame to send now, on loan, or nil.
	Next(now time.Time) []byte
	// Idle returns a frame that carries nothing, or nil if the link cannot make one.
	Idle() []byte
}

// TransmitStatus is what a link's sending side has done.
type TransmitStatus struct {
	Address    string `json:"address,omitempty"` // that the sink listens on
	Peers      int    `json:"peers"`
	Symbols    uint64 `json:"symbols"`
	Frames     uint64 `json:"frames"`
	IdleFrames uint64 `json:"idle_frames"`
	Refused    uint64 `json:"refused"` // frames that the coding or the sink could not take
	Dropped    uint64 `json:"dropped"` // messages that a slow subscriber missed
}

// transmitter turns a link's frames into a stream for its sink.
type transmitter struct {
	link   *Link
	side   *config.Side
	frames frameSource
	sink   *sdr.Sink
	coder  *chain.Transmitter // nil where the sink takes frames

	symbols, sent, idle, refused atomic.Uint64
}

func newTransmitter(l *Link) (*transmitter, error) {
	t := &transmitter{link: l, side: l.Config.Transmit}
	var err error
	if t.frames, err = newFrameSource(l); err != nil {
		return nil, err
	}
	if !t.side.Format.Framed() {
		if t.coder, err = chain.NewTransmitter(t.side); err != nil {
			return nil, err
		}
	}
	if t.sink, err = l.Config.Sink.Open(t.side.Format); err != nil {
		return nil, config.Refuse("sink", "%v", err)
	}
	return t, nil
}

func (t *transmitter) status() *TransmitStatus {
	_, dropped, _ := t.sink.Stats()
	return &TransmitStatus{Address: t.sink.Addr(), Peers: t.sink.Peers(), Symbols: t.symbols.Load(), Frames: t.sent.Load(),
		IdleFrames: t.idle.Load(), Refused: t.refused.Load(), Dropped: uint64(dropped)}
}

func (t *transmitter) run(ctx context.Context) {
	var sentUntil time.Time // when the radio will have used up what it was given
	for ctx.Err() == nil {
		now := time.Now()
		if sentUntil.Before(now) {
			sentUntil = now
		}
		if t.sink.Peers() == 0 || sentUntil.Sub(now) > lead {
			sleep(ctx, max(sentUntil.Sub(now)-lead, step/2))
			continue
		}
		symbols, sent := t.send(ctx, now)
		if !sent {
			sleep(ctx, step/2)
		} else if t.side.SymbolRate > 0 {
			sentUntil = sentUntil.Add(time.Duration(float64(symbols) / t.side.SymbolRate * 1e9))
		}
	}
	if err := t.sink.Close(); err != nil {
		t.link.log.Warn("closing the sink", "error", err)
	}
}

// send passes one message to the sink, and returns its length in symbols. A bit of an uncoded frame counts as one.
func (t *transmitter) send(ctx context.Context, now time.Time) (symbols int, sent bool) {
	if t.coder == nil {
		frame := t.frames.Next(now)
		if frame != nil && t.check(ctx, t.sink.SendFrame(ctx, frame, now)) {
			t.sent.Add(1)
		}
		return 8 * len(frame), frame != nil
	}
	t.fill(ctx, now)
	soft := t.coder.Take()
	if len(soft) > 0 && t.check(ctx, t.sink.SendSymbols(ctx, soft)) {
		t.symbols.Add(uint64(len(soft)))
	}
	return len(soft), len(soft) > 0
}

// fill gathers a step's worth of symbols. With no symbol_rate there is no idle: frames go out in bursts.
func (t *transmitter) fill(ctx context.Context, now time.Time) {
	paced, want := t.side.SymbolRate > 0, 1<<16
	if paced {
		want = min(max(int(t.side.SymbolRate*step.Seconds()), 1), 1<<20)
	}
	for t.coder.Len() < want {
		frame, counter := t.frames.Next(now), &t.sent
		if frame == nil && paced && t.coder.HasIdle() {
			t.coder.Idle(min(max((want-t.coder.Len())/16*8, 8), 1024))
			continue
		}
		if frame == nil && paced {
			frame, counter = t.frames.Idle(), &t.idle
		}
		if frame == nil {
			if t.coder.Pending() {
				t.coder.End()
			}
			return
		}
		if !t.check(ctx, t.coder.Frames(frame)) {
			return
		}
		counter.Add(1)
	}
}

// check reports whether something was sent, and counts it and says why if it was not.
func (t *transmitter) check(ctx context.Context, err error) bool {
	if err != nil && ctx.Err() == nil {
		t.refused.Add(1)
		t.link.mu.Lock()
		defer t.link.mu.Unlock()
		t.link.event("not_sent", err.Error())
	}
	return err == nil
}
