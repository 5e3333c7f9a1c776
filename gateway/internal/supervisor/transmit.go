package supervisor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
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

// transmitter turns a link's frames into a stream for its sink.
type transmitter struct {
	link    *Link
	frames  sender
	sink    *sdr.Sink
	control *sdr.Sink             // nil without the key radio
	coder   *pipeline.Transmitter // nil where the sink takes frames

	markerSymbols int // Proximity-1 time-tags the end of a frame's marker

	radio     sdr.Radio // as the flowgraph was last told
	sentUntil time.Time // when the radio will have used up what it was given

	symbols, sent, idle, refused atomic.Uint64
}

func newTransmitter(l *Link) (t *transmitter, err error) {
	c := l.Config
	t = &transmitter{link: l, frames: sender{link: l}}
	if !c.Transmit.Format.Framed() {
		if t.coder, err = pipeline.NewTransmitter(c.Transmit); err != nil {
			return nil, err
		}
		t.markerSymbols = int(float64(8*len(c.Transmit.CS.Marker)) / t.coder.Rate(c.Transmit.LongestFrame()))
	}
	if t.sink, err = c.Sink.Open(c.Transmit.Format); err != nil {
		return nil, config.Refuse("sink", "%v", err)
	}
	if c.Radio != nil {
		if t.control, err = c.Radio.Open(sdr.PDU); err != nil {
			return nil, errors.Join(config.Refuse("radio", "%v", err), t.sink.Close())
		}
	}
	return t, nil
}

func (t *transmitter) status() *TransmitStatus {
	_, dropped, _ := t.sink.Stats()
	s := &TransmitStatus{Address: t.sink.Addr(), Peers: t.sink.Peers(), Symbols: t.symbols.Load(), Frames: t.sent.Load(),
		IdleFrames: t.idle.Load(), Refused: t.refused.Load(), Dropped: uint64(dropped)}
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
		if radio.Modulate || !t.sentUntil.After(now) {
			t.order(radio)
		}
		if room := lead - t.sentUntil.Sub(now); room < step || !radio.Modulate || t.sink.Peers() == 0 || !t.send(ctx, room) {
			sleep(ctx, step)
		}
	}
	err := t.sink.Close()
	if t.order(sdr.Radio{TxChannel: t.radio.TxChannel, RxChannel: t.radio.RxChannel}); t.control != nil {
		err = errors.Join(err, t.control.Close())
	}
	if err != nil {
		t.link.log.Warn("closing the sink", "error", err)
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
	want := maxBurst
	if t.radio.TxRate > 0 {
		want = min(max(int(t.radio.TxRate*room.Seconds()), 1), maxBurst)
	}
	if t.coder == nil {
		return t.sendFrames(ctx, want)
	}
	t.encode(want)
	soft := t.coder.Take()
	if len(soft) == 0 {
		return false
	}
	err := t.frames.secure()
	for message := range slices.Chunk(soft, maxMessage) {
		if err == nil {
			err = t.sink.SendSymbols(ctx, message)
		}
	}
	if t.sentUntil = t.sentUntil.Add(t.airTime(len(soft))); err == nil {
		t.symbols.Add(uint64(len(soft)))
	}
	return t.conclude(ctx, err)
}

// encode gathers symbols. With no symbol_rate there is no idle: frames go out in bursts.
func (t *transmitter) encode(want int) {
	for paced := t.radio.TxRate > 0; t.coder.Len() < want; {
		at := t.sentUntil.Add(t.airTime(t.coder.Len() + t.markerSymbols))
		frame, counter := t.frames.next(at), &t.sent
		if frame == nil && paced && t.coder.HasIdle() {
			t.coder.Idle(min(max((want-t.coder.Len())/16*8, 8), 8192))
			continue
		}
		if frame == nil && paced {
			frame, counter = t.frames.idle(at), &t.idle
		}
		if frame == nil {
			if t.coder.Pending() {
				t.coder.End()
			}
			return
		}
		unit := t.share(frame, at)
		if err := t.coder.Frames(unit...); err != nil {
			t.refuse(err)
			return
		}
		counter.Add(uint64(len(unit)))
	}
}

// share returns a frame with those that are ready to go in its CLTU (732.1-B-3 table 5-1). It waits for none.
func (t *transmitter) share(frame []byte, at time.Time) [][]byte {
	unit := [][]byte{frame}
	for len(unit) < t.link.Config.Transmit.FramesPerCLTU {
		unit[len(unit)-1] = slices.Clone(frame) // the loan ends with the next call
		if frame = t.frames.next(at); frame == nil {
			break
		}
		unit = append(unit, frame)
	}
	return unit
}

// sendFrames is send for a sink that takes frames, where a bit counts as a symbol.
func (t *transmitter) sendFrames(ctx context.Context, want int) bool {
	var frames [][]byte
	for bits := 0; bits < want && frames == nil; {
		frame := t.frames.next(t.sentUntil)
		if frame == nil {
			break
		}
		frames, bits, t.sentUntil = append(frames, slices.Clone(frame)), bits+8*len(frame), t.sentUntil.Add(t.airTime(8*len(frame)))
	}
	if frames == nil {
		return false
	}
	err := t.frames.secure()
	for _, frame := range frames {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			break
		}
		if err = t.sink.SendFrame(ctx, frame, time.Now()); errors.Is(err, sdr.ErrTooLong) {
			t.refuse(err)
			err = nil
		} else if err == nil {
			t.sent.Add(1)
		}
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
	if err == nil {
		t.frames.radiated()
		return true
	}
	if ctx.Err() != nil {
		err = nil
	}
	t.frames.unsent(err)
	if sleep(ctx, time.Second) { // a full disk, say, is not cured at once
		t.refused.Add(1)
	}
	return false
}
