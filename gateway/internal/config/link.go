package config

import (
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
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
	Source *Endpoint `key:"source" absent:"none" help:"endpoint to receive from, such as zmq+sub://127.0.0.1:5555"`
	Sink   *Endpoint `key:"sink" absent:"none" help:"endpoint to transmit to, such as zmq+push://127.0.0.1:5556"`

	Combining

	PacketsFrom *Endpoint `key:"packets_from" absent:"none" help:"socket that gives bare packets; the link sends them or, if it has no sink, stores them for routes"`

	PassGap time.Duration `key:"pass_gap" absent:"60s, or ten frames' time if that is longer" help:"the longest pause between two frames of one pass"`
	Reread  bool          `key:"reread" help:"whether a source that is a file is stored again each time that the link starts"`

	Cluster   Merging   `key:"cluster" help:"how to merge the stations' frames, when source is nats://HOST:PORT/STREAM"`
	SLE       SLESource `key:"sle" help:"the instance and the credentials, when source is sle://HOST:PORT"`
	KeepErred int       `key:"keep_erred" range:"0 100000" absent:"none" help:"how many of the latest frames that failed their check to keep, apart from the good ones"`
	Overrides tree.Node `key:"transmit" absent:"the link's own keys, except scid" help:"keys that differ for transmitting, such as {scid: 42}"`
}

// linkKeys is everything that a link's mapping may hold.
type linkKeys struct {
	Ends
	Side
	Relay
}

// LinkKeys returns the keys of a link.
func LinkKeys() []tree.Key { return tree.Keys[linkKeys]() }

// linkSchema describes a link's keys. Those under transmit are the keys of a Side.
var linkSchema = sync.OnceValue(func() tree.Schema {
	link := tree.SchemaOf[linkKeys]()
	side := tree.SchemaOf[Side]()
	transmit := link.Properties["transmit"]
	transmit.Properties = side.Properties
	transmit.Order = side.Order
	link.Properties["transmit"] = transmit
	return link
})

// CheckLinkKeys checks the names and types of a link's keys, but not whether they go together.
func CheckLinkKeys(e Entry) error {
	if err := tree.Decode(e.Spec, &linkKeys{}); err != nil {
		return e.Blame(err)
	}
	return nil
}

func (p *Plan) addLink(name string, spec tree.Node) (err error) {
	p.Links[name], err = ResolveLink(name, spec)
	return err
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
	spec = l.withPacketsOnly(spec)
	spec, err := l.resolveMerging(spec)
	if err != nil {
		return nil, err
	}
	spec, err = l.resolveSLE(spec)
	if err != nil {
		return nil, err
	}
	format, err := formatFor(l.Source, spec)
	if err != nil {
		return nil, tree.Under("source", err)
	}
	l.Receive, err = ResolveSide(SideKeys(spec), format)
	if err != nil {
		return nil, err
	}
	if err := l.resolveCombining(spec); err != nil {
		return nil, err
	}
	l.PassGap, err = PassGapOf(spec, l.Receive)
	if err != nil {
		return nil, err
	}
	if l.Sink != nil {
		l.Transmit, err = TransmitSide(spec, l.Sink)
		if err != nil {
			return nil, err
		}
	}
	if err := l.checkSLERequest(); err != nil {
		return nil, err
	}
	if err := l.checkPacketsFrom(); err != nil {
		return nil, err
	}
	return l, l.resolveRelay(spec)
}

// SideKeys returns those of a link's keys that describe symbols and frames.
func SideKeys(spec tree.Node) tree.Node {
	return spec.Without(tree.Names[Ends]()...).Without(tree.Names[Relay]()...)
}

func (l *Link) checkEnds(spec tree.Node) error {
	if l.Source != nil {
		if err := l.Source.CanReceive(); err != nil {
			return tree.Under("source", err)
		}
	}
	if l.Sink != nil {
		return tree.Under("sink", l.Sink.CanSend())
	}
	if spec.Has("transmit") {
		return tree.Refuse("transmit", "transmit has no meaning without a sink; add a sink, or remove transmit")
	}
	return nil
}

func (l *Link) sides() []*Side {
	if l.Transmit == nil {
		return []*Side{l.Receive}
	}
	return []*Side{l.Receive, l.Transmit}
}
