package links

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/sdr"
)

// The budget of a gateway's own probing. Its links take turns, and each rests after its probe before it passes the
// turn on. A probe runs on one goroutine, so all of them together use at most a twentieth of one core.
const (
	restFactor      = 19
	recordedSymbols = 1 << 20 // of a link in each statusPeriod, which is all that its receive path pays for
)

// adviser records a link's input, and probes it whenever it gives no frames. It is safe for concurrent use.
type adviser struct {
	side    *config.Side
	journal *journal
	due     signal

	mu        sync.Mutex
	recording *probe.Recording
	quota     int    // symbols that may still be recorded in this period
	frames    uint64 // that the link has given
	lastFrame int64  // the place in the recording after which no frame has come
	probed    int64  // the place up to which it has been probed
	receiving bool   // as of the last tick or frame
	advice    *probe.Advice
}

func newAdviser(side *config.Side, j *journal) *adviser {
	return &adviser{
		side:      side,
		journal:   j,
		due:       newSignal(),
		recording: probe.NewRecording(side.Format),
		quota:     recordedSymbols,
	}
}

func (a *adviser) see(d sdr.Data) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.quota <= 0 {
		a.recording.Skip(d)
		return
	}
	a.quota -= len(d.Soft) + len(d.Float) + len(d.Frame)
	a.recording.Add(d)
}

// frameCame shows that the settings are right after all.
func (a *adviser) frameCame() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.frames++
	a.lastFrame = a.recording.Taken()
	a.receiving = true
	a.advice = nil
}

// tick starts a period.
func (a *adviser) tick(receiving bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.quota = recordedSymbols
	a.receiving = receiving
	if a.hasUnexplainedInput() {
		a.due.raise()
	}
}

// hasUnexplainedInput reports whether input has come since the last frame and the last probe.
func (a *adviser) hasUnexplainedInput() bool {
	return !a.receiving && a.recording.Taken() > max(a.lastFrame, a.probed)
}

// run probes when that is due, and it is this link's turn.
func (a *adviser) run(ctx context.Context, turn chan struct{}) {
	for a.due.await(ctx) {
		select {
		case turn <- struct{}{}:
		case <-ctx.Done():
			return
		}
		start := time.Now()
		a.advise(ctx)
		periodic.Sleep(ctx, restFactor*time.Since(start))
		<-turn
	}
}

func (a *adviser) advise(ctx context.Context) {
	input, frames, ok := a.takeUnexplainedInput()
	if !ok {
		return
	}
	report, err := probe.RunOnLink(ctx, a.side, input)
	if err != nil {
		return // the link is stopping
	}
	if advice := report.Advise(a.side); advice != nil { // otherwise earlier advice outlasts the end of the pass
		a.give(advice, frames)
	}
}

func (a *adviser) takeUnexplainedInput() (input []byte, frames uint64, ok bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.hasUnexplainedInput() {
		return nil, 0, false
	}
	a.probed = a.recording.Taken()
	return a.recording.Since(a.lastFrame), a.frames, true
}

// give keeps advice, unless the link has given more frames than it had when the probe began.
func (a *adviser) give(advice *probe.Advice, frames uint64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.frames != frames {
		return
	}
	if a.advice == nil || !a.advice.Settings.Equal(advice.Settings) {
		settings, _ := json.Marshal(advice.Settings) // a tree always marshals
		a.journal.Event(events.Advice.New(events.AdviceData{Settings: settings}, "%s", advice.Text))
	}
	a.advice = advice
}

// current returns what the link should change, or nil.
func (a *adviser) current() *probe.Advice {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.advice
}

func (a *adviser) recentInput() []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.recording.Since(0)
}

// Probe works out the parameters of the link's recent input, whether or not that gave frames.
func (l *Link) Probe(ctx context.Context) (*probe.Report, error) {
	return probe.RunOnLink(ctx, l.Config.Receive, l.receiver.adviser.recentInput())
}
