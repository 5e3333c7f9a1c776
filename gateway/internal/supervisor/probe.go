package supervisor

import (
	"context"
	"encoding/json"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/sdr"
)

// The budget of a gateway's own probing. Its links take turns, and each rests after its probe before it passes the
// turn on. A probe runs on one goroutine, so all of them together use at most a twentieth of one core.
const (
	restFactor      = 19
	recordedSymbols = 1 << 20 // of a link in each watchPeriod, which is all that its receive path pays for
)

// adviser is what a link keeps in order to probe its own input. The link's lock guards it.
type adviser struct {
	recording *probe.Recording
	quota     int    // symbols that may still be recorded in this period
	frames    uint64 // the link's count, when last looked at
	barren    int64  // the place in the recording after which no frame has come
	probed    int64  // the place up to which it has been probed
	advice    *probe.Advice
}

func (a *adviser) see(d sdr.Data) {
	if a.quota <= 0 {
		a.recording.Skip(d)
		return
	}
	a.quota -= len(d.Soft) + len(d.Float) + len(d.Frame)
	a.recording.Add(d)
}

// startAdviser has the link probe its input whenever that gives no frames. It comes before any input does.
func (l *Link) startAdviser(ctx context.Context, turn chan struct{}) {
	l.adviser = adviser{recording: probe.NewRecording(l.Config.Receive.Format), quota: recordedSymbols}
	l.AddTap(&Tap{See: l.adviser.see})
	due := make(chan struct{}, 1)
	l.work.Go(func() {
		every(ctx, watchPeriod, func() {
			if l.needsAdvice() && len(due) == 0 {
				due <- struct{}{}
			}
		})
	})
	l.work.Go(func() {
		for receive(ctx, due) && send(ctx, turn) {
			start := time.Now()
			l.advise(ctx)
			sleep(ctx, restFactor*time.Since(start))
			<-turn
		}
	})
}

func receive(ctx context.Context, from <-chan struct{}) bool {
	select {
	case <-from:
		return true
	case <-ctx.Done():
		return false
	}
}

func send(ctx context.Context, to chan<- struct{}) bool {
	select {
	case to <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

// needsAdvice starts a period, and says whether there is fresh input that gave no frames.
func (l *Link) needsAdvice() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.adviser.quota = recordedSymbols
	return l.barren()
}

// barren says whether input has come since the last frame and the last probe. The caller holds l.mu.
func (l *Link) barren() bool {
	a := &l.adviser
	if frames := l.rx.Counters().Frames; frames != a.frames {
		a.frames, a.barren, a.advice = frames, a.recording.Taken(), nil
	}
	return !l.watch.receiving() && a.recording.Taken() > max(a.barren, a.probed)
}

func (l *Link) advise(ctx context.Context) {
	a := &l.adviser
	l.mu.Lock()
	if !l.barren() {
		l.mu.Unlock()
		return
	}
	octets, frames := a.recording.Since(a.barren), a.frames
	a.probed = a.recording.Taken()
	l.mu.Unlock()

	report, err := probe.RunOnLink(ctx, l.Config.Receive, octets)
	if err != nil {
		return // the link is stopping
	}
	advice := report.Advise(l.Config.Receive)

	l.mu.Lock()
	defer l.mu.Unlock()
	if advice == nil || l.rx.Counters().Frames != frames { // earlier advice outlasts the end of the pass
		return
	}
	if a.advice == nil || !a.advice.Settings.Equal(advice.Settings) {
		settings, _ := json.Marshal(advice.Settings)
		l.event(events.Advice.New(events.AdviceData{Settings: settings}, "%s", advice.Text))
	}
	a.advice = advice
}

// advice returns what the link should change, unless frames have come since. The caller holds l.mu.
func (l *Link) advice() *probe.Advice {
	if l.rx.Counters().Frames != l.adviser.frames {
		return nil
	}
	return l.adviser.advice
}

// Probe works out the parameters of the link's recent input, whether or not that gave frames.
func (l *Link) Probe(ctx context.Context) (*probe.Report, error) {
	l.mu.Lock()
	octets := l.adviser.recording.Since(0)
	l.mu.Unlock()
	return probe.RunOnLink(ctx, l.Config.Receive, octets)
}
