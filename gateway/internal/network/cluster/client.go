package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

const (
	requestWait    = 3 * time.Second // for the cluster's answer, when the network is good
	longestWait    = 2 * time.Minute // for that answer, on a slow line
	retryWait      = 500 * time.Millisecond
	pingInterval   = 10 * time.Second
	streamReplicas = 3
	streamAge      = 7 * 24 * time.Hour // of the messages in a stream that we make

	errCodeNotClustered jetstream.ErrorCode = 10074 // a lone server was asked for replicas
	errCodeTooLong      jetstream.ErrorCode = 10054 // for the stream's max_msg_size
)

// client is a connection to a stream's servers that is kept up for ever.
type client struct {
	stream  *config.Stream
	conn    *nats.Conn
	js      jetstream.JetStream
	failure atomic.Pointer[error] // what the connection last complained of
}

// dial fails only for a fault in the configuration.
func dial(stream *config.Stream, access config.Access, name string) (*client, error) {
	options, err := accessOptions(access)
	if err != nil {
		return nil, err
	}
	c := &client{stream: stream}
	note := func(_ *nats.Conn, err error) {
		if err != nil {
			c.failure.Store(&err)
		}
	}
	options = append(options,
		nats.Name("uslpgw "+name),
		nats.RetryOnFailedConnect(true),
		nats.MaxReconnects(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(retryWait),
		nats.PingInterval(pingInterval),
		nats.ReconnectBufSize(-1), // the store is the buffer
		nats.ReconnectErrHandler(note),
		nats.DisconnectErrHandler(note),
		nats.ErrorHandler(func(conn *nats.Conn, _ *nats.Subscription, err error) { note(conn, err) }),
	)
	c.conn, err = nats.Connect(strings.Join(stream.Servers, ","), options...)
	if err != nil {
		return nil, err
	}
	c.js, err = jetstream.New(c.conn)
	if err != nil {
		c.conn.Close()
		return nil, err
	}
	return c, nil
}

// Close ends the connection.
func (c *client) Close() error {
	c.conn.Close()
	return nil
}

// open returns the stream, which it makes if nobody has. One that exists is left as its operator set it up.
func (c *client) open(ctx context.Context) (jetstream.Stream, error) {
	if !c.conn.IsConnected() {
		return nil, nats.ErrDisconnected
	}
	ctx, cancel := context.WithTimeout(ctx, requestWait)
	defer cancel()
	s, err := c.js.Stream(ctx, c.stream.Name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return s, err
	}
	return c.createStream(ctx)
}

// allSubjects matches the messages of every spacecraft and station.
func (c *client) allSubjects() string { return subject(c.stream.Name, "*", "*") }

func (c *client) createStream(ctx context.Context) (jetstream.Stream, error) {
	settings := jetstream.StreamConfig{
		Name:        c.stream.Name,
		Description: "Frames that uslpgw stations heard",
		Subjects:    []string{c.allSubjects()},
		Storage:     jetstream.FileStorage,
		Replicas:    streamReplicas,
		MaxAge:      streamAge,
	}
	s, err := c.js.CreateStream(ctx, settings)
	if e, ok := errors.AsType[*jetstream.APIError](err); ok && e.ErrorCode == errCodeNotClustered {
		settings.Replicas = 1
		return c.js.CreateStream(ctx, settings)
	}
	return s, err
}

// explain puts the cause and the cure to an error of the connection or of a request.
func (c *client) explain(err error) error {
	connected := c.conn.IsConnected()
	cause := c.cause(err, connected)
	return fmt.Errorf("%s: %w; %s", c.stream, cause, c.cure(cause, connected))
}

// cause prefers the connection's own complaint, where a request can only say that it got no answer.
func (c *client) cause(err error, connected bool) error {
	if last := c.conn.LastError(); last != nil && !connected {
		return last
	}
	if last := c.failure.Load(); last != nil && (!connected || errors.Is(*last, nats.ErrPermissionViolation)) {
		return *last
	}
	return err
}

func (c *client) cure(err error, connected bool) string {
	text := strings.ToLower(err.Error())
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case strings.Contains(text, "authoriz"), strings.Contains(text, "authentic"):
		return "check user and password_file, token_file or credentials_file under cluster"
	case errors.Is(err, nats.ErrPermissionViolation):
		return "let this user publish and subscribe there"
	case untrusted:
		return "give the servers' authority as cluster.ca_file, and use a host name that their certificates have"
	case errors.Is(err, nats.ErrSecureConnWanted):
		return "turn TLS on at the server"
	case strings.Contains(text, "tls"):
		return "check cert_file and key_file under cluster"
	case !connected:
		return "is nats-server running there?"
	case errors.Is(err, nats.ErrNoResponders),
		errors.Is(err, jetstream.ErrJetStreamNotEnabled),
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return "is JetStream turned on, and are most of its servers up?"
	case errors.Is(err, jetstream.ErrNoStreamResponse), errors.Is(err, context.DeadlineExceeded):
		return "are most of the servers up, and does the stream take " + c.allSubjects() + "?"
	}
	return "it keeps trying"
}

// pause reports whether the whole time passed.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
