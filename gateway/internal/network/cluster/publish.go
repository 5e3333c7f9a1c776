package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// headerRoom is what NATS's own headers may take of a message.
const headerRoom = 256

// Publisher is an output's target. It sends one message at a time, so that a station's frames reach the stream in order.
// What an error or a restart makes it send again, the link that merges knows by its ids.
type Publisher struct {
	*client
	station string
	origin  uint64
	opened  bool
	wait    time.Duration
	buffer  []byte
}

// NewPublisher connects in the background.
func NewPublisher(c *config.Output, db *store.Store) (*Publisher, error) {
	origin, err := originOf(c, db)
	if err != nil {
		return nil, err
	}
	link, err := dial(c.To.Stream, c.Cluster.Access, c.Cluster.Station)
	if err != nil {
		return nil, err
	}
	return &Publisher{client: link, station: c.Cluster.Station, origin: origin, wait: requestWait}, nil
}

// originOf names a run of rising ids. A new store starts another, and so does an output that goes back in time.
func originOf(c *config.Output, db *store.Store) (uint64, error) {
	const key = store.ClusterOrigin
	id, err := db.Get(key)
	if err == nil && id == nil {
		id = []byte(rand.Text())
		err = db.Put(key, id)
	}
	return xxhash.Sum64(fmt.Appendf(id, " %d %d %s", c.Since.Unix(), c.Until.Unix(), c.Name)), err
}

// Send implements output.Target. It returns once the stream has every frame.
func (p *Publisher) Send(ctx context.Context, b output.Batch) (_ output.Skipped, err error) {
	for deadline := time.Now().Add(requestWait); !p.conn.IsConnected() && time.Now().Before(deadline); {
		if !pause(ctx, retryWait/10) {
			return output.Skipped{}, ctx.Err()
		}
	}
	if !p.opened {
		_, err = p.open(ctx)
	}
	type group struct {
		link string
		scid uint16
	}
	var done []group
	for i := 0; i < len(b.Frames) && err == nil; i++ {
		if g := (group{b.Frames[i].Link, b.Frames[i].SCID}); !slices.Contains(done, g) {
			done, err = append(done, g), p.sendLikeFirst(ctx, b.Frames[i:])
		}
	}
	if p.opened = err == nil; err != nil {
		err = p.explain(err)
	}
	return output.Skipped{}, err
}

// sendLikeFirst sends the frames that have the link and the spacecraft of the first.
func (p *Publisher) sendLikeFirst(ctx context.Context, frames []record.Frame) error {
	first, room := &frames[0], int(p.conn.MaxPayload())-headerRoom
	to := subject(p.stream.Name, spacecraftToken(first.SCID), p.station)
	p.buffer = appendHead(p.buffer[:0], p.origin, first.Link)
	head := len(p.buffer)
	for i := range frames {
		f := &frames[i]
		if f.Link != first.Link || f.SCID != first.SCID {
			continue
		}
		if len(p.buffer) > head && len(p.buffer)+frameSize+len(f.Frame) > room {
			if err := p.publish(ctx, to); err != nil {
				return err
			}
			p.buffer = p.buffer[:head]
		}
		p.buffer = appendFrame(p.buffer, f)
	}
	return p.publish(ctx, to)
}

// publish waits only briefly while the cluster is quick, so that a lost server costs little, and longer on a slow line.
func (p *Publisher) publish(ctx context.Context, to string) error {
	ctx, cancel := context.WithTimeout(ctx, p.wait)
	defer cancel()
	start := time.Now()
	_, err := p.js.Publish(ctx, to, p.buffer, jetstream.WithExpectStream(p.stream.Name))
	switch {
	case err == nil:
		p.wait = min(max(requestWait, 4*time.Since(start), p.wait*7/8), longestWait)
	case errors.Is(err, context.DeadlineExceeded):
		p.wait = min(2*p.wait, longestWait)
	case errors.Is(err, nats.ErrMaxPayload):
		return fmt.Errorf("a message of %d octets is too long; raise the servers' max_payload", len(p.buffer))
	}
	return err
}

// Describe says when the cluster is out of reach, even while there is nothing to send.
func (p *Publisher) Describe(s *output.Status) {
	if !p.conn.IsConnected() {
		s.State, s.Problem = "waiting", p.explain(nats.ErrDisconnected).Error()
	}
}
