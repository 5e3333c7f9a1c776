package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/sdr"
)

// This file makes a link's coder and decoder follow its Proximity-1 session.

func (l *linkLayer) codings() (transmit, receive string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.protocols.Codings()
}

// decode gives input to the pipeline. In a session it does so under the agreed coding, and reports idle.
func (r *receiver) decode(d sdr.Data) {
	if r.config.Session == config.None {
		r.pipeline.Data(d)
		return
	}
	_, coding := r.layer.codings()
	if err := r.pipeline.SetCoding(coding); err != nil {
		r.journal.Event(events.SessionTrouble.New("the decoder cannot change to coding %s: %v", coding, err))
	}
	r.pipeline.Data(d)
	if r.pipeline.HeardIdle() {
		r.layer.use(func(p *twoway.Link) { p.HeardIdle(time.Now()) })
	}
}

// followCoding changes the coder. A session does that only while it sends a bare carrier, or nothing.
func (t *transmitter) followCoding() {
	if t.coder == nil || t.frames.config.Session == config.None {
		return
	}
	coding, _ := t.frames.codings()
	if err := t.coder.SetCoding(coding); err != nil {
		t.frames.journal.Event(events.SessionTrouble.New("the coder cannot change to coding %s: %v", coding, err))
	}
	t.markerSymbols = t.coder.MarkerSymbols()
}
