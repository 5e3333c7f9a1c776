package config

import (
	"errors"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Endpoint is an sdr.Endpoint as the configuration gives it, or else a cluster's stream or an SLE provider.
type Endpoint struct {
	sdr.Endpoint
	Stream   *Stream
	Provider string // HOST:PORT
}

// UnmarshalText reads an endpoint's URL.
func (e *Endpoint) UnmarshalText(text []byte) (err error) {
	e.Stream, err = parseStream(string(text))
	if e.Stream != nil || err != nil {
		return err
	}
	e.Provider, err = parseProvider(string(text))
	if e.Provider != "" || err != nil {
		return err
	}
	e.Endpoint, err = sdr.ParseEndpoint(string(text))
	return err
}

// String returns the URL in its plainest form.
func (e Endpoint) String() string {
	if e.Stream != nil {
		return e.Stream.String()
	}
	if e.Provider != "" {
		return "sle://" + e.Provider
	}
	return e.Endpoint.String()
}

// CanReceive says why e cannot be a source, or returns nil.
func (e Endpoint) CanReceive() error {
	if e.Stream != nil || e.Provider != "" {
		return nil
	}
	return e.Endpoint.CanReceive()
}

// CanSend says why e cannot be a sink, or returns nil.
func (e Endpoint) CanSend() error {
	if e.Stream != nil {
		return errors.New("a cluster takes frames, not symbols; publish to it with an output")
	}
	if e.Provider != "" {
		return errors.New("sle:// is only a source; to give frames to a control centre, add an entry under sle")
	}
	return e.Endpoint.CanSend()
}

// scheme returns what the URL has before its colon, or "-" for standard input and output.
func (e Endpoint) scheme() string {
	scheme, _, _ := strings.Cut(e.String(), ":")
	return scheme
}

// formatFor returns the format that a file's name implies, unless the keys give one.
func formatFor(e *Endpoint, keys tree.Node) (sdr.Format, error) {
	if e == nil || !e.Finite() || e.Path() == "" || keys.Has("format") {
		return "", nil
	}
	return sdr.FormatOf(e.Path())
}
