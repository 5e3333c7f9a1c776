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

// Publisher is an output's target. It sends one message at a time, so that a station's frames reach the stream in
// order. After an error or a restart it may send frames again, and the link that merges knows those by their ids.
type Publisher struct {
	*client
	station string
	origin  uint64        // see originOf
	opened  bool          // the stream is known to exist; false again after any error
	limit   int           // the stream's max_msg_size, if that is positive
	wait    time.Duration // for the next acknowledgement; from requestWait to longestWait
	buffer  []byte        // the message being made
}

// NewPublisher connects in the background.
func NewPublisher(c *config.Output, db *store.Store) (*Publisher, error) {
	origin, err := originOf(c, db)
	if err != nil {
		return nil, err
	}
	connection, err := dial(c.To.Stream, c.Cluster.Access, c.Cluster.Station)
	if err != nil {
		return nil, err
	}
	return &Publisher{client: connection, station: c.Cluster.Station, origin: origin, wait: requestWait}, nil
}

// originOf names a run of rising ids. A new store starts another, and so does an output that goes back in time.
// The merge stores it, so the text that is hashed must not change.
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
func (p *Publisher) Send(ctx context.Context, b output.Batch) (output.Skipped, error) {
	if err := p.awaitConnection(ctx); err != nil {
		return output.Skipped{}, err
	}
	err := p.sendAll(ctx, b.Frames)
	p.opened = err == nil
	if err != nil {
		return output.Skipped{}, p.explain(err)
	}
	return output.Skipped{}, nil
}

// awaitConnection gives a connection that is down a moment to come up. It fails only if ctx ends.
func (p *Publisher) awaitConnection(ctx context.Context) error {
	deadline := time.Now().Add(requestWait)
	for !p.conn.IsConnected() && time.Now().Before(deadline) {
		if !pause(ctx, retryWait/10) {
			return ctx.Err()
		}
	}
	return nil
}

// group is what the frames of one message have in common.
type group struct {
	link string
	scid uint16
}

func groupOf(f *record.Frame) group { return group{link: f.Link, scid: f.SCID} }

func (p *Publisher) sendAll(ctx context.Context, frames []record.Frame) error {
	if !p.opened {
		stream, err := p.open(ctx)
		if err != nil {
			return err
		}
		p.limit = int(stream.CachedInfo().Config.MaxMsgSize)
	}
	var sent []group
	for i := range frames {
		g := groupOf(&frames[i])
		if slices.Contains(sent, g) {
			continue
		}
		if err := p.sendGroup(ctx, g, frames[i:]); err != nil {
			return err
		}
		sent = append(sent, g)
	}
	return nil
}

// sendGroup sends those of the frames that are in a group, in as few messages as the servers allow.
func (p *Publisher) sendGroup(ctx context.Context, g group, frames []record.Frame) error {
	room := int(p.conn.MaxPayload()) - headerRoom
	if p.limit > 0 {
		room = min(room, p.limit-headerRoom)
	}
	to := subject(p.stream.Name, spacecraftToken(g.scid), p.station)
	p.buffer = appendHead(p.buffer[:0], p.origin, g.link)
	head := len(p.buffer)
	for i := range frames {
		f := &frames[i]
		if groupOf(f) != g {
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

// publish sends the buffer. While the cluster is quick it waits only briefly, so that a lost server costs little.
// The wait doubles at each timeout, and otherwise shrinks slowly toward a few times what a message takes.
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
	case errors.Is(err, &jetstream.APIError{ErrorCode: errCodeTooLong}):
		return fmt.Errorf("a message of %d octets is too long; raise the stream's max_msg_size to %d or more",
			len(p.buffer), len(p.buffer)+headerRoom)
	}
	return err
}

// Describe says when the cluster is out of reach, even while there is nothing to send.
func (p *Publisher) Describe(s *output.Status) {
	if !p.conn.IsConnected() {
		s.State = "waiting"
		s.Problem = p.explain(nats.ErrDisconnected).Error()
	}
}
