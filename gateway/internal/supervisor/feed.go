package supervisor

import (
	"bytes"
	"errors"
	"io"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// ErrBusy means that a link cannot be fed now, as the two inputs would garble each other.
var ErrBusy = errors.New("the link is taking symbols from its source or from another request; wait for that to end, or feed another link")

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
func (l *Link) Feed(body io.Reader) (Fed, error) {
	if !l.feeding.TryLock() {
		return Fed{}, ErrBusy
	}
	defer l.feeding.Unlock()
	l.mu.Lock()
	before, busy, options := l.rx.Counters(), l.watch.flowing(), l.rx.Options()
	l.mu.Unlock()
	if busy && !options.Format.Framed() {
		return Fed{}, ErrBusy
	}
	if err := l.store.Full(); errors.Is(err, store.ErrDiskFull) {
		return Fed{}, err
	}
	whole := &wholeSamples{link: l, from: io.MultiReader(bytes.NewReader(l.carry), body), size: sampleSize(options.Format)}
	err := sdr.Read(whole, options, (*input)(l))
	if l.carry = whole.held; errors.Is(err, ErrStopped) {
		return Fed{}, err
	}
	err = errors.Join(err, l.commit())

	l.mu.Lock()
	defer l.mu.Unlock()
	after := l.rx.Counters()
	fed := Fed{Symbols: after.Symbols - before.Symbols, Frames: after.Frames - before.Frames,
		Packets: after.Packets - before.Packets, Malformed: after.Malformed - before.Malformed}
	if fed.Frames == 0 {
		fed.Reason = l.rx.WhyNoFrames(before).Text
	}
	return fed, err
}

func sampleSize(f sdr.Format) int {
	return max(map[sdr.Format]int{sdr.S16: 2, sdr.F32: 4, sdr.C64: 8}[f], 1)
}

// wholeSamples reads whole samples only, and holds the rest.
type wholeSamples struct {
	link *Link
	from io.Reader
	size int
	held []byte
}

func (w *wholeSamples) Read(p []byte) (int, error) {
	n := copy(p, w.held)
	more, err := w.from.Read(p[n:])
	n += more
	w.held = append(w.held[:0], p[n-n%w.size:n]...)
	w.link.mu.Lock()
	defer w.link.mu.Unlock()
	if w.link.stopped {
		return 0, ErrStopped
	}
	return n - n%w.size, err
}
