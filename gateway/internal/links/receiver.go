package links

import (
	"context"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/links/scope"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// flushDelay is how long input may wait in the decoder for more to follow. It is most of a frame's delay.
const flushDelay = 12 * time.Millisecond

// source is where a link's input comes from.
type source interface {
	Run(context.Context, sdr.Handler) error
	Close() error
}

// receiver decodes a link's input, and hands the good frames to the link layer. It is an sdr.Handler.
type receiver struct {
	config   *config.Link
	journal  *journal
	layer    *linkLayer
	adviser  *adviser
	source   source // nil if the link has none
	address  string // that the source listens on
	hasInput signal // the decoder may be holding symbols back

	mu          sync.Mutex // held while decoding, which can take most of a second on a weak signal
	pipeline    *pipeline.Receiver
	merger      *cluster.Receiver // nil unless the source is a cluster
	activity    activity
	connections connections
	load        load
	scope       scope.Scope
}

func newReceiver(c *config.Link, v *vault, j *journal) (r *receiver, err error) {
	r = &receiver{config: c, journal: j, adviser: newAdviser(c.Receive, j), hasInput: newSignal()}
	r.pipeline, err = pipeline.NewReceiver(c.Name, c.Receive, v, r.sink())
	if err != nil {
		return nil, err
	}
	r.pipeline.Link.SetPass(j)
	r.pipeline.SetClock(r.now, c.PassGap)
	if j.file.reading() {
		r.pipeline.SetClock(r.now, 0)
		r.pipeline.SkipThrough(j.file.Last)
	}
	r.connections.report = j.Event
	r.activity.passGap = c.PassGap
	if c.Receive.FrameLength > 0 {
		r.activity.frameTime = c.Receive.FrameTime()
	}
	return r, nil
}

// now is the pipeline's clock. A frame that arrives decoded is a step by itself, which has just read the clock.
func (r *receiver) now() time.Time {
	if r.config.Receive.Format.Framed() {
		return r.activity.stepStart
	}
	return r.journal.now()
}

// handOverTo completes the receiver. It comes before any input does.
func (r *receiver) handOverTo(layer *linkLayer) {
	r.layer = layer
	r.pipeline.Above = layer
}

// listen opens the source, if the link has one.
func (r *receiver) listen() error {
	if r.config.Source == nil {
		return nil
	}
	if r.config.UsesSLE() {
		return r.bindToProvider()
	}
	source, err := r.config.Source.Listen(r.pipeline.Options())
	if err != nil {
		return tree.Refuse("source", "%v", err)
	}
	r.source = source
	r.address = source.Addr()
	if len(r.config.Combine) > 0 {
		return r.combineWith(source)
	}
	return nil
}

func (r *receiver) closeSource() error {
	if r.source == nil {
		return nil
	}
	return r.source.Close()
}

// readSource decodes what the source gives, until that or ctx ends.
func (r *receiver) readSource(ctx context.Context) {
	if r.source == nil {
		return
	}
	var input sdr.Handler = r
	if r.journal.file != nil {
		input = fileInput{ctx: ctx, receiver: r}
	}
	if r.journal.file != nil && !r.journal.readingFile() {
		r.endInput("the file was read to its end and stored before; to store it again, set reread", true)
		return
	}
	err := r.source.Run(ctx, input)
	switch {
	case ctx.Err() != nil:
	case err != nil:
		r.endInput(err.Error(), false)
		r.journal.Event(events.InputFailed.New("%v", err))
	default:
		const text = "the input has been read to its end"
		r.endInput(text, true)
		r.journal.Event(events.InputEnded.New(text))
	}
}

// endInput ends the stream of a source that has been read whole, or has failed.
func (r *receiver) endInput(why string, whole bool) {
	r.step(func() {
		r.pipeline.End()
		r.journal.endFile(whole)
		r.pipeline.SkipThrough(pipeline.Place{})
		r.pipeline.SetClock(r.now, r.config.PassGap) // for what is posted from now on
		r.activity.connected = false
		r.activity.ended = why
	})
}

// Data implements sdr.Handler.
func (r *receiver) Data(d sdr.Data) {
	r.step(func() {
		r.activity.input()
		r.scope.See(d)
		r.adviser.see(d)
		if d.Reception != nil {
			r.noteReception(d.Reception)
		}
		r.decode(d)
	})
}

// Event implements sdr.Handler.
func (r *receiver) Event(e sdr.Event) {
	r.step(func() {
		r.activity.note(e)
		r.pipeline.Event(e)
		switch e.Kind {
		case sdr.CarrierLocked:
			r.layer.carrier(true)
		case sdr.CarrierLost, sdr.Disconnected:
			r.layer.carrier(false)
		}
	})
}

// step runs one step of input under the lock, once the journal has room.
func (r *receiver) step(work func()) {
	r.journal.awaitRoom()
	r.mu.Lock()
	defer r.mu.Unlock()
	start := r.journal.now()
	r.activity.stepStart = start
	work()
	r.load.add(r.journal.now().Sub(start))
	r.hasInput.raise()
}

// flushAfterInput sees to it that a pause in the input holds no frame back, and that what came is committed.
func (r *receiver) flushAfterInput(ctx context.Context) {
	for r.hasInput.await(ctx) && periodic.Sleep(ctx, flushDelay) {
		r.flush()
		r.journal.wanted.raise()
	}
}

// flush decodes what has come. A link that was busy since the last flush gathers its input until the next,
// so that all cores can share it. Any other link hands over each frame at once.
func (r *receiver) flush() {
	r.mu.Lock()
	defer r.mu.Unlock()
	start := time.Now()
	r.pipeline.Flush()
	r.load.add(time.Since(start))
	r.pipeline.SetGather(r.load.flushed(time.Now()))
}

// end decodes what is left of the stream.
func (r *receiver) end() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pipeline.End()
}

// tick closes a period of the rates, the history and the adviser's recording.
func (r *receiver) tick(now time.Time, lostFrames uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	counters := r.pipeline.Counters()
	r.scope.Tick(now, scope.Totals{
		Frames: counters.Frames,
		Failed: counters.CodeFailed + counters.CRCFailed,
		Lost:   lostFrames,
		Locked: r.pipeline.Locked() && r.activity.hasRecentInput(now), // a decoder that is given nothing keeps its lock
	})
	r.load.tick(r.activity.tick(now, counters))
	r.adviser.tick(r.activity.receiving(now))
	r.connections.tick(now)

	// A live link that is falling behind gives up its second tries at failed frames, which cost the most.
	live := r.config.Source != nil && !r.config.Source.Finite()
	switch {
	case live && r.load.share > overloaded:
		r.pipeline.SetEffort(false)
	case r.load.share < relieved:
		r.pipeline.SetEffort(true)
	}
}

// sink returns where the link's records go.
func (r *receiver) sink() watchedJournal { return watchedJournal{r.journal, r} }

// watchedJournal is the journal, with each frame shown to the receiver on its way in.
// It runs under the receiver's lock.
type watchedJournal struct {
	*journal
	receiver *receiver
}

func (w watchedJournal) Frame(f *record.Frame) {
	r := w.receiver
	r.connections.prove()
	r.activity.frame()
	r.adviser.frameCame()
	if f.Quality.EsN0 != 0 { // 0 is not measured: the frame arrived decoded
		r.scope.Frame(f.Quality.EsN0)
	}
	w.journal.Frame(f)
}

func (w watchedJournal) Event(e events.Event) {
	r := w.receiver
	r.connections.event(r.activity.stepStart, e)
}
