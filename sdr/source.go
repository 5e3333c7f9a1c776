package sdr

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"os"
)

// Source receives from an endpoint.
type Source struct {
	e        Endpoint
	o        Options
	listener net.Listener       // nil unless it listens for connections
	packets  net.PacketConn     // nil unless it takes datagrams
	replies  *hub               // sends on the Source's connections; nil unless Reply was called
	life     context.Context    // ends when Close is called
	close    context.CancelFunc // ends life
}

// Listen readies e for receiving. If this side binds it does so now, and a file must exist now.
func (e Endpoint) Listen(o Options) (*Source, error) {
	byteStream := e.Finite() || e.scheme == schemeTCP
	if err := cmp.Or(e.CanReceive(), o.check(byteStream)); err != nil {
		return nil, err
	}
	s := &Source{e: e, o: o}
	var err error
	switch {
	case e.scheme == schemeFile:
		err = checkFile(DataFile(e.path))
	case e.datagram():
		s.packets, err = listenPackets(e)
	case e.listensAsSource():
		s.listener, err = bind(e, net.Listen)
	}
	if err != nil {
		return nil, err
	}
	s.life, s.close = context.WithCancel(context.Background())
	return s, nil
}

func checkFile(path string) error {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name a file in it", path)
	}
	return err
}

// Run passes the input to h until a file ends, ctx ends or the Source is closed, and then returns nil.
// A peer that is absent or goes away is retried for ever. Run is called once.
func (s *Source) Run(ctx context.Context, h Handler) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.life, cancel)()
	var err error
	switch {
	case s.e.Finite():
		err = s.readFile(ctx, h)
	case s.e.datagram():
		err = s.readPackets(ctx, h)
	default:
		s.servePeers(ctx, h)
	}
	if cmp.Or(ctx.Err(), s.life.Err()) != nil {
		return nil //nolint:nilerr // being told to stop is no fault
	}
	return err
}

// Addr returns the address that the Source has bound, with its real port, or else the address that it was given.
func (s *Source) Addr() string {
	switch {
	case s.listener != nil:
		return s.listener.Addr().String()
	case s.packets != nil:
		return s.packets.LocalAddr().String()
	}
	return s.e.address()
}

// Close frees the address and ends Run.
func (s *Source) Close() error {
	first := s.life.Err() == nil
	s.close()
	switch {
	case s.listener != nil:
		return ignoreClosed(s.listener.Close())
	case s.packets != nil && first:
		if s.e.path != "" {
			_ = os.Remove(s.e.path) // net does this for listeners only
		}
		return ignoreClosed(s.packets.Close())
	}
	return nil
}

func (s *Source) readFile(ctx context.Context, h Handler) error {
	r, err := openFile(DataFile(s.e.path))
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // only read
	defer context.AfterFunc(ctx, func() { _ = r.Close() })()
	h.Event(Event{Kind: Connected, Text: "reading " + s.e.String()})
	s.o.File = s.e.path
	_, s.o.Recorded = r.(*os.File)
	return Read(Inflate(r), s.o, h)
}

// openFile opens a file, or standard input for "", so that closing it ends a read at once.
func openFile(path string) (io.ReadCloser, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		return os.Open(path)
	}
	r, w := io.Pipe()
	go func() { // opening a named pipe and reading a terminal both block, and cannot be interrupted
		w.CloseWithError(copyFile(w, path))
	}()
	return r, nil
}

// copyFile copies a file, or standard input for "", to w.
func copyFile(w io.Writer, path string) error {
	from := os.Stdin
	if path != "" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // only read
		from = file
	}
	_, err := io.Copy(w, from)
	return err
}
