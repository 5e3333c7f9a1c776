package config

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// This file is the ways in which a control centre reaches a link by a plain socket.

// SharesConnection reports whether the link's source and sink are the two directions of one TCP connection.
// That is dialled or listened for as a source's would be.
func (l *Link) SharesConnection() bool {
	return l.Source != nil && l.Sink != nil && l.Source.scheme() == "tcp" && l.Source.Endpoint == l.Sink.Endpoint
}

// PacketsAreAStream reports whether packets_from gives packets back to back, and not in messages.
func (l *Link) PacketsAreAStream() bool { return l.PacketsFrom.scheme() == "tcp" }

// withPacketsOnly completes the keys of a link that does nothing but take packets, and so has no frames to describe.
func (l *Link) withPacketsOnly(spec tree.Node) tree.Node {
	if l.PacketsFrom == nil || l.Source != nil || l.Sink != nil || len(SideKeys(spec).Items) > 0 {
		return spec
	}
	return spec.With(tree.Value("protocol", string(record.Raw))).With(tree.Value("format", "hex"))
}

func (l *Link) checkPacketsFrom() error {
	const key = "packets_from"
	switch {
	case l.PacketsFrom == nil:
		return nil
	case l.PacketsFrom.Finite() || l.PacketsFrom.Endpoint == Endpoint{}.Endpoint:
		return tree.Refuse(key, "packets_from takes a socket, such as udp://127.0.0.1:10025; "+
			"to send a file's packets once, POST them to the link")
	case l.Sink != nil && !l.MakesFrames():
		return tree.Refuse(key, "the link cannot make frames for these packets; add transmit: {scid: N}")
	}
	return tree.Under(key, l.PacketsFrom.CanReceive())
}
