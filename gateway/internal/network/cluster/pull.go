package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	poll      = 250 * time.Millisecond // how long the server keeps one pull open
	pullTime  = time.Second            // that the messages of one pull should keep the line busy for
	pullCount = 64                     // the most messages in flight, each of up to the servers' max_payload
)

// puller asks a consumer for messages. The client library's Fetch gives up a second after a pull expires, and so
// throws away what a slow line is still carrying. This waits for it, and asks for only what the line can soon carry.
type puller struct {
	conn    *nats.Conn
	subject string // of the requests
	inbox   *nats.Subscription
	count   int // of the next pull
}

func newPuller(conn *nats.Conn, consumer *jetstream.ConsumerInfo) (*puller, error) {
	inbox, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return nil, err
	}
	subject := jetstream.DefaultAPIPrefix + "CONSUMER.MSG.NEXT." + consumer.Stream + "." + consumer.Name
	p := &puller{conn: conn, subject: subject, inbox: inbox, count: 1}
	return p, inbox.SetPendingLimits(-1, -1) // the pulls bound it
}

func (p *puller) close() { _ = p.inbox.Unsubscribe() } // it fails only if the connection has ended

// pull passes one batch of messages to take.
func (p *puller) pull(ctx context.Context, take func(*nats.Msg) error) error {
	request := fmt.Appendf(nil, `{"batch":%d,"expires":%d}`, p.count, poll)
	if err := p.conn.PublishRequest(p.subject, p.inbox.Subject, request); err != nil {
		return err
	}
	start := time.Now()
	got := 0
	for ; got < p.count; got++ {
		m, err := p.next(ctx)
		if err != nil {
			return err
		}
		if m == nil {
			break
		}
		if err := take(m); err != nil {
			return err
		}
	}
	switch took := time.Since(start); {
	case took > 2*pullTime:
		p.count = max(p.count/2, 1)
	case took < pullTime && got == p.count:
		p.count = min(2*p.count, pullCount)
	}
	return nil
}

// next returns nil once the pull has ended, or has been lost.
func (p *puller) next(ctx context.Context) (*nats.Msg, error) {
	brief, cancel := context.WithTimeout(ctx, poll+time.Second)
	defer cancel()
	m, err := p.inbox.NextMsgWithContext(brief)
	if errors.Is(err, context.DeadlineExceeded) {
		m, err = p.nextInFlight(ctx)
	}
	if err != nil || m != nil && m.Reply == "" { // a status, such as that the pull has expired
		return nil, err
	}
	return m, nil
}

// nextInFlight tells a slow line from a lost pull by a ping, whose answer comes behind all that the server has sent.
func (p *puller) nextInFlight(ctx context.Context) (*nats.Msg, error) {
	if !p.conn.IsConnected() {
		return nil, nats.ErrDisconnected
	}
	ctx, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	if err := p.conn.FlushWithContext(ctx); err != nil {
		return nil, err
	}
	if arrived, _, err := p.inbox.Pending(); err != nil || arrived == 0 {
		return nil, err
	}
	return p.inbox.NextMsgWithContext(ctx)
}
