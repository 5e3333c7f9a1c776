package links

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// ErrBusy means that a link cannot be fed now, as the two inputs would garble each other.
var ErrBusy = errors.New("the link is taking symbols from its source or from another request; " +
	"wait for that to end, or feed another link")

const maxInflation = 1 << 30 // octets

// ErrInflated means that a compressed body was read only in part.
var ErrInflated = errors.New("the body inflates by more than 1 GiB, and only that much was read; send it uncompressed")

// Fed is what one body of input gave.
type Fed struct {
	Symbols   uint64 `json:"symbols"`
	Frames    uint64 `json:"frames"`
	Packets   uint64 `json:"packets"`
	Malformed uint64 `json:"malformed"`
	Reason    string `json:"reason,omitempty"` // why no frame came of it
}

// Feed gives the link more input, and returns once what came of it is on disk.
// One body may end anywhere, inside a sample too, and the next go on from there.
func (l *Link) Feed(body io.Reader) (Fed, error) { return l.feed(body, false) }

// FeedWhole is Feed for a file of its own, which neither ends a sample of the last body nor begins one of the next.
func (l *Link) FeedWhole(body io.Reader) (Fed, error) { return l.feed(body, true) }

func (l *Link) feed(body io.Reader, whole bool) (Fed, error) {
	if !l.feeding.TryLock() {
		return Fed{}, ErrBusy
	}
	defer l.feeding.Unlock()
	before, sourceInUse := l.receiver.counters()
	options := l.receiver.pipeline.Options()
	if sourceInUse && !options.Format.Framed() || l.journal.readingFile() {
		return Fed{}, ErrBusy
	}
	if err := l.checkRoom(); err != nil {
		return Fed{}, err
	}
	droppedBefore, _ := l.journal.dropped()
	if whole {
		l.partial = nil
	}
	samples := &wholeSamples{
		from:    io.MultiReader(bytes.NewReader(l.partial), inflate(body)),
		size:    sampleSize(options),
		refusal: l.whyNoMoreInput,
	}
	options.Recorded = true
	err := sdr.Read(samples, options, l.receiver)
	l.partial = samples.held
	if whole || err != nil { // no body goes on from one that broke off
		l.partial = nil
	}
	if errors.Is(err, ErrStopped) {
		return Fed{}, err
	}
	l.receiver.flush()
	if err := cmp.Or(l.committer.commit(), l.layer.failed()); err != nil { // an earlier commit may have failed
		return Fed{}, err
	}
	fed := l.receiver.fedSince(before)
	dropped, _ := l.journal.dropped()
	if dropped > droppedBefore || errors.Is(err, store.ErrDiskFull) {
		stored := fed.Frames - min(dropped-droppedBefore, fed.Frames)
		return Fed{}, fmt.Errorf("%w, so only %d frames of this body were stored; free some space, and send it again",
			store.ErrDiskFull, stored)
	}
	return fed, err
}

// checkRoom refuses input while the disk is full. The journal learns that there is room again only from a commit.
func (l *Link) checkRoom() error {
	if err := l.store.Full(); errors.Is(err, store.ErrDiskFull) {
		return err
	}
	if l.journal.isDiskFull() {
		return l.committer.commit()
	}
	return nil
}

// whyNoMoreInput returns what ends the reading of a body early, or nil.
func (l *Link) whyNoMoreInput() error {
	select {
	case <-l.stopped:
		return ErrStopped
	default:
	}
	if l.journal.isDiskFull() {
		return store.ErrDiskFull
	}
	return nil
}

// counters also reports whether the link's own source is in use.
func (r *receiver) counters() (c pipeline.Counters, sourceInUse bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.pipeline.Counters(), r.activity.sourceIsDelivering(r.journal.now())
}

func (r *receiver) fedSince(before pipeline.Counters) Fed {
	r.mu.Lock()
	defer r.mu.Unlock()
	after := r.pipeline.Counters()
	fed := Fed{
		Symbols:   after.Symbols - before.Symbols,
		Frames:    after.Frames - before.Frames,
		Packets:   after.Packets - before.Packets,
		Malformed: after.Malformed - before.Malformed,
	}
	if fed.Frames == 0 {
		fed.Reason = r.pipeline.WhyNoFrames(before).Text
	}
	return fed
}

// sampleSize returns the octets that must not be parted. A body that has a wrapping stands by itself.
func sampleSize(o sdr.Options) int {
	octets, _ := o.Format.Item()
	if o.Wrapping != (sdr.Wrapping{}) {
		return 1
	}
	return max(octets, 1)
}

// inflate returns what a body holds, which fails once that is maxInflation longer than the body.
func inflate(body io.Reader) io.Reader {
	raw := &io.LimitedReader{R: body, N: math.MaxInt64}
	return &boundedInflation{raw: raw, plain: sdr.Inflate(raw)}
}

type boundedInflation struct {
	raw   *io.LimitedReader // which counts down
	plain io.Reader
	given int64
}

func (b *boundedInflation) Read(p []byte) (int, error) {
	if taken := math.MaxInt64 - b.raw.N; b.given-taken > maxInflation {
		return 0, ErrInflated
	}
	n, err := b.plain.Read(p)
	b.given += int64(n)
	return n, err
}

// wholeSamples reads whole samples only, and holds the rest. It fails once the link can take no more.
type wholeSamples struct {
	from    io.Reader
	size    int
	refusal func() error
	held    []byte
}

func (w *wholeSamples) Read(p []byte) (int, error) {
	n := copy(p, w.held)
	more, err := w.from.Read(p[n:])
	n += more
	whole := n - n%w.size
	w.held = append(w.held[:0], p[whole:n]...)
	if refusal := w.refusal(); refusal != nil {
		w.held = nil // the next body does not go on from this one
		return 0, refusal
	}
	return whole, err
}
