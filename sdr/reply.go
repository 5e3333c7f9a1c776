package sdr

import (
	"bufio"
	"context"
	"fmt"
	"net"
)

// Reply returns a Sink that sends in format f on the Source's own TCP connections, so that one connection serves both
// directions. Call it before Run. The Sink has peers only while Run runs.
func (s *Source) Reply(f Format) (*Sink, error) {
	if s.e.scheme != schemeTCP {
		return nil, fmt.Errorf("%s carries data one way only; use tcp://, or give each direction an endpoint", s.e)
	}
	if err := (Options{Format: f}).check(false); err != nil {
		return nil, err
	}
	at := s.e
	if at.path == "" {
		at.host = s.Addr()
	}
	sink := newSink(at, f)
	s.replies = newHub(at, f, &sink.stats)
	sink.out = s.replies
	return sink, nil
}

// servePeers reads the Source's connections until ctx ends, and lets the Sink from Reply write to them.
func (s *Source) servePeers(ctx context.Context, h Handler) {
	peers := &sourcePeers{e: s.e, o: s.o, h: h}
	if s.replies == nil {
		s.e.connect(ctx, s.listener, peers.serve, peers.failed)
		return
	}
	serve := func(ctx context.Context, conn net.Conn) error {
		return s.replies.serveWith(ctx, conn, func(_ *peer, r *bufio.Reader) error { return peers.serveTCP(ctx, conn, r) })
	}
	failed := func(err error) {
		s.replies.setProblem(err)
		peers.failed(err)
	}
	s.e.connect(ctx, s.listener, serve, failed)
}
