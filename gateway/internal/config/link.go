package config

import (
	"errors"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Link is one link, checked and with its defaults filled in.
type Link struct {
	Name string
	Ends
	Relay
	Receive  *Side
	Transmit *Side // nil without a sink
}

// Ends says where a link's symbols come from and go to.
type Ends struct {
	Source    *Endpoint `key:"source" help:"endpoint to receive from, such as zmq+sub://127.0.0.1:5555"`
	Sink      *Endpoint `key:"sink" help:"endpoint to transmit to, such as zmq+push://127.0.0.1:5556"`
	Cluster   Merging   `key:"cluster" help:"window and credentials, where source is nats://HOST:PORT/STREAM"`
	Overrides tree.Node `key:"transmit" help:"the keys where the sink differs from the source, such as {scid: 42}"`
}

// linkKeys is everything that a link's mapping may hold.
type linkKeys struct {
	Ends
	Side
	Relay
}

// LinkKeys returns the keys of a link.
func LinkKeys() []tree.Key { return tree.Keys[linkKeys]() }

// Endpoint is an sdr.Endpoint as the configuration gives it, or else a cluster's stream.
type Endpoint struct {
	sdr.Endpoint
	Stream *Stream
}

// UnmarshalText reads an endpoint's URL.
func (e *Endpoint) UnmarshalText(text []byte) (err error) {
	if e.Stream, err = parseStream(string(text)); e.Stream != nil || err != nil {
		return err
	}
	e.Endpoint, err = sdr.ParseEndpoint(string(text))
	return err
}

// CheckLinkKeys checks the names and types of a link's keys, but not whether they go together.
func CheckLinkKeys(e Entry) error {
	if err := tree.Decode(e.Spec, &linkKeys{}); err != nil {
		return e.Blame(err)
	}
	return nil
}

// ResolveLink checks one link's keys.
func ResolveLink(name string, spec tree.Node) (*Link, error) {
	var keys linkKeys
	if err := tree.Decode(spec, &keys); err != nil {
		return nil, err
	}
	l := &Link{Name: name, Ends: keys.Ends, Relay: keys.Relay}
	if err := l.checkEnds(spec); err != nil {
		return nil, err
	}
	spec, err := l.resolveMerging(spec)
	if err != nil {
		return nil, err
	}
	format, err := formatFor(l.Source, spec)
	if err != nil {
		return nil, tree.Under("source", err)
	}
	if l.Receive, err = ResolveSide(SideKeys(spec), format); err != nil {
		return nil, err
	}
	if l.Sink != nil {
		if l.Transmit, err = TransmitSide(spec, l.Sink); err != nil {
			return nil, err
		}
	}
	return l, l.resolveRelay(spec)
}

// SideKeys returns those of a link's keys that describe symbols and frames.
func SideKeys(spec tree.Node) tree.Node {
	return spec.Without(slices.Concat(tree.Names(tree.Keys[Ends]()), tree.Names(tree.Keys[Relay]()))...)
}

// TransmitSide checks the keys of a link's sending direction: those under transmit, laid over the link's own.
func TransmitSide(spec tree.Node, sink *Endpoint) (*Side, error) {
	own := SideKeys(spec)
	inherited, err := profileOf(own)
	if err != nil {
		return nil, err
	}
	// The ids that we accept say nothing of the id that we send.
	inherited = inherited.With(own.Items...).Without("profile", "scid")
	given, _ := spec.Get("transmit")
	if err := tree.Decode(given, &Side{}); err != nil {
		return nil, tree.Under("transmit", err)
	}
	if p, ok := given.Get("protocol"); ok && (strings.EqualFold(p.Text, "tc") || strings.EqualFold(p.Text, "prox1")) {
		inherited = inherited.Without("frame_length") // these frames are as long as their data
	}
	for _, key := range []string{"format", "symbol_rate"} { // these describe the radio, so they outlast a new profile
		if m, ok := own.Get(key); ok && !given.Has(key) {
			given = given.With(m)
		}
	}
	format, err := formatFor(sink, given)
	if err != nil {
		return nil, tree.Under("sink", err)
	}
	side, err := resolveSide(given, inherited, format)
	if err == nil && len(side.SCID) > 1 {
		err = tree.Refuse("scid", "a transmitter has one spacecraft id, not %d; keep one", len(side.SCID))
	}
	if err != nil && (spec.Has("transmit") || !own.Has(tree.AsError(err).Key)) {
		err = tree.Under("transmit", err)
	}
	return side, err
}

func (l *Link) checkEnds(spec tree.Node) error {
	var err error
	if l.Source != nil {
		err = tree.Under("source", l.Source.CanReceive())
	}
	if l.Sink != nil && err == nil {
		err = tree.Under("sink", l.Sink.CanSend())
	}
	if l.Sink == nil && spec.Has("transmit") {
		err = errors.Join(err, tree.Refuse("transmit", "transmit has no meaning without a sink; add a sink, or remove transmit"))
	}
	return err
}

// formatFor returns the format that a file's name implies, unless the keys give one.
func formatFor(e *Endpoint, keys tree.Node) (sdr.Format, error) {
	if e == nil || !e.Finite() || e.Path() == "" || keys.Has("format") {
		return "", nil
	}
	return sdr.FormatOf(e.Path())
}
