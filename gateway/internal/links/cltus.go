package links

import (
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/link/cop1"
)

// CLTUSource has finished CLTUs for a link to radiate unchanged. The transmitter calls it, so it must never wait.
type CLTUSource interface {
	// Take returns the CLTU whose radiation is to begin at a time, or nil.
	Take(at time.Time) []byte
	// Coded follows a Take that gave one, and says when its radiation will end.
	Coded(stop time.Time)
	// Sent says whether the sink took those that have been coded since the last call.
	Sent(ok bool)
	// Lapsed reports whether one of those, which a stalled sink has yet to take, may no longer be radiated.
	Lapsed(now time.Time) bool
}

// Radiate has the link take CLTUs from a source, in place of any of that name, and reports whether it can radiate now.
// The link must transmit in mode cltu.
func (l *Link) Radiate(name string, source CLTUSource) bool {
	t := l.transmitter
	if t == nil || t.coder == nil {
		return false
	}
	t.cltus.set(name, source)
	return t.sink.Peers() > 0 && l.layer.radio().Modulate
}

// cltuSources is a transmitter's sources, by name.
type cltuSources struct {
	mu      sync.Mutex
	sources map[string]CLTUSource

	unconcluded []CLTUSource // it belongs to the transmitter's goroutine
}

func (c *cltuSources) set(name string, source CLTUSource) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sources == nil {
		c.sources = map[string]CLTUSource{}
	}
	c.sources[name] = source
}

func (c *cltuSources) take(at time.Time) ([]byte, CLTUSource) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, source := range c.sources {
		if cltu := source.Take(at); cltu != nil {
			c.unconcluded = append(c.unconcluded, source)
			return cltu, source
		}
	}
	return nil, nil
}

func (c *cltuSources) conclude(ok bool) {
	for _, source := range c.unconcluded {
		source.Sent(ok)
	}
	c.unconcluded = nil
}

// cltusLapsed returns a test of whether the CLTUs now in hand must be taken back from a stalled sink.
// They must once its radio has gone, too, or the next radio would radiate them long after the time that is reported.
func (t *transmitter) cltusLapsed() func(now time.Time) bool {
	inHand := t.cltus.unconcluded
	return func(now time.Time) bool {
		return slices.ContainsFunc(inHand, func(s CLTUSource) bool { return t.sink.Peers() == 0 || s.Lapsed(now) })
	}
}

// encodeCLTU adds a finished CLTU that is due, and reports whether there was one. They go before the link's own frames.
func (t *transmitter) encodeCLTU() bool {
	cltu, source := t.cltus.take(t.sentUntil.Add(t.airTime(t.coder.Len())))
	if cltu == nil {
		return false
	}
	t.coder.CLTU(cltu)
	source.Coded(t.sentUntil.Add(t.airTime(t.coder.Len())))
	t.sent.Add(1)
	return true
}

// LastCLCW returns the latest CLCW in a link's OCF. The link looks for them from the first call on.
func (g *Gateway) LastCLCW(link string) (clcw cop1.CLCW, ok bool) {
	return g.reportsOf(link).LastCLCW()
}
