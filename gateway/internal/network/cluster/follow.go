package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

const (
	poll       = 250 * time.Millisecond
	fetchCount = 64 // messages in flight, each of up to the servers' max_payload
)

// Delivery is one message of the stream.
type Delivery struct {
	Sequence, Behind uint64
	Stored           time.Time // by the cluster's clock
	Subject          string
	Data             []byte
}

// Extent is what a stream holds.
type Extent struct {
	Created     time.Time
	First, Last uint64
}

// Reader takes what a Follower reads.
type Reader interface {
	// Resume returns the sequence number to go on from, each time the stream is reached.
	Resume(Extent) uint64
	Take(Delivery)
	// Quiet says that for so long the stream could take messages, and had none to give.
	Quiet(time.Duration)
	Trouble(error)
}

// Follower reads a spacecraft's messages in order. The servers keep no position for it: that is in the gateway's store.
type Follower struct {
	*client
	filter string
}

// NewFollower connects in the background.
func NewFollower(c *config.Link) (*Follower, error) {
	link, err := dial(c.Source.Stream, c.Cluster.Access, c.Name)
	if err != nil {
		return nil, err
	}
	spacecraft := "*"
	if ids := c.Receive.SCID; len(ids) == 1 {
		spacecraft = spacecraftToken(ids[0])
	}
	return &Follower{link, subject(link.stream.Name, spacecraft, "*")}, nil
}

var errSkipped = errors.New("messages went astray between the server and here")

// Run reads until ctx ends.
func (f *Follower) Run(ctx context.Context, r Reader) {
	for ctx.Err() == nil {
		if err := f.session(ctx, r); ctx.Err() == nil && !errors.Is(err, errSkipped) {
			r.Trouble(f.explain(err))
		}
		pause(ctx, retryWait)
	}
}

// session reads through one consumer until anything is in doubt.
func (f *Follower) session(ctx context.Context, r Reader) error {
	stream, err := f.open(ctx)
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	asking, cancel := context.WithTimeout(ctx, requestWait)
	defer cancel()
	consumer, err := stream.CreateConsumer(asking, jetstream.ConsumerConfig{FilterSubject: f.filter,
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: r.Resume(Extent{info.Created, info.State.FirstSeq, info.State.LastSeq}),
		AckPolicy: jetstream.AckNonePolicy, Replicas: 1, MemoryStorage: true, InactiveThreshold: 30 * time.Second})
	var taken uint64
	for err == nil {
		before, start := taken, time.Now()
		if err = fetch(ctx, consumer, r, &taken); err == nil && taken == before {
			var quiet bool
			if quiet, err = caughtUp(ctx, stream, consumer, taken); quiet {
				r.Quiet(min(time.Since(start), 2*poll))
			}
		}
	}
	return err
}

func fetch(ctx context.Context, consumer jetstream.Consumer, r Reader, taken *uint64) error {
	batch, err := consumer.Fetch(fetchCount, jetstream.FetchMaxWait(poll))
	if err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case m, more := <-batch.Messages():
			if !more {
				return batch.Error()
			}
			about, err := m.Metadata()
			if err != nil {
				return err
			}
			if *taken++; about.Sequence.Consumer != *taken {
				return errSkipped
			}
			r.Take(Delivery{about.Sequence.Stream, about.NumPending, about.Timestamp, m.Subject(), m.Data()})
		}
	}
}

// caughtUp tells silence from an outage, during which the window must not run: the stations could not publish.
func caughtUp(ctx context.Context, stream jetstream.Stream, consumer jetstream.Consumer, taken uint64) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, requestWait)
	defer cancel()
	s, err := stream.Info(ctx)
	if err != nil {
		return false, err
	}
	c, err := consumer.Info(ctx)
	switch {
	case err != nil:
		return false, err
	case c.Delivered.Consumer != taken:
		return false, errSkipped
	}
	return c.NumPending == 0 && (s.Cluster == nil || s.Cluster.Leader != ""), nil
}
