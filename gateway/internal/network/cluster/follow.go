package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// consumerLife is how long the servers remember a consumer that is not used. No pull may outlast it.
const consumerLife = longestWait

// Delivery is one message of the stream.
type Delivery struct {
	Sequence uint64    // in the stream, from 1
	Behind   uint64    // how many more messages wait for this reader
	Stored   time.Time // by the cluster's clock
	Subject  string
	Data     []byte
}

// Extent is what a stream holds.
type Extent struct {
	Created time.Time
	First   uint64 // the sequence number of its oldest message
	Last    uint64 // that of its newest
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
	filter string // the subjects to read
}

// NewFollower connects in the background.
func NewFollower(c *config.Link) (*Follower, error) {
	connection, err := dial(c.Source.Stream, c.Cluster.Access, c.Name)
	if err != nil {
		return nil, err
	}
	spacecraft := "*"
	if ids := c.Receive.SCID; len(ids) == 1 {
		spacecraft = spacecraftToken(ids[0])
	}
	return &Follower{client: connection, filter: subject(connection.stream.Name, spacecraft, "*")}, nil
}

var errSkipped = errors.New("messages went astray between the server and here")

// Run reads until ctx ends.
func (f *Follower) Run(ctx context.Context, r Reader) {
	for ctx.Err() == nil {
		err := f.readUntilError(ctx, r)
		if ctx.Err() == nil && !errors.Is(err, errSkipped) {
			r.Trouble(f.explain(err))
		}
		pause(ctx, retryWait)
	}
}

// reading is one run through the stream, by one consumer. It ends at any doubt, and Run then starts another.
type reading struct {
	stream   jetstream.Stream
	consumer jetstream.Consumer
	puller   *puller
	reader   Reader
	taken    uint64 // messages; the consumer numbers those that it sends from 1, so a lost one shows
}

func (f *Follower) readUntilError(ctx context.Context, r Reader) error {
	stream, err := f.open(ctx)
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	start := r.Resume(Extent{Created: info.Created, First: info.State.FirstSeq, Last: info.State.LastSeq})
	consumer, err := f.createConsumer(ctx, stream, start)
	if err != nil {
		return err
	}
	puller, err := newPuller(f.conn, consumer.CachedInfo())
	if err != nil {
		return err
	}
	defer puller.close()
	current := reading{stream: stream, consumer: consumer, puller: puller, reader: r}
	for {
		if err := current.step(ctx); err != nil {
			return err
		}
	}
}

func (f *Follower) createConsumer(ctx context.Context, s jetstream.Stream, start uint64) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestWait)
	defer cancel()
	return s.CreateConsumer(ctx, jetstream.ConsumerConfig{
		FilterSubject:     f.filter,
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       start,
		AckPolicy:         jetstream.AckNonePolicy,
		Replicas:          1,
		MemoryStorage:     true,
		InactiveThreshold: consumerLife,
	})
}

// step reads one batch of messages. If there are none, and the cluster is well, it tells the reader of the quiet.
func (r *reading) step(ctx context.Context) error {
	takenBefore := r.taken
	start := time.Now()
	if err := r.puller.pull(ctx, r.take); err != nil || r.taken > takenBefore {
		return err
	}
	quiet, err := r.caughtUp(ctx)
	if quiet {
		r.reader.Quiet(min(time.Since(start), 2*poll))
	}
	return err
}

func (r *reading) take(m *nats.Msg) error {
	about, err := m.Metadata()
	if err != nil {
		return err
	}
	r.taken++
	if about.Sequence.Consumer != r.taken {
		return errSkipped
	}
	r.reader.Take(Delivery{
		Sequence: about.Sequence.Stream,
		Behind:   about.NumPending,
		Stored:   about.Timestamp,
		Subject:  m.Subject,
		Data:     m.Data,
	})
	return nil
}

// caughtUp tells silence from an outage, during which the window must not run: the stations could not publish.
func (r *reading) caughtUp(ctx context.Context) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, requestWait)
	defer cancel()
	s, err := r.stream.Info(ctx)
	if err != nil {
		return false, err
	}
	c, err := r.consumer.Info(ctx)
	switch {
	case err != nil:
		return false, err
	case c.Delivered.Consumer != r.taken:
		return false, errSkipped
	}
	canPublish := s.Cluster == nil || s.Cluster.Leader != ""
	return c.NumPending == 0 && canPublish, nil
}
