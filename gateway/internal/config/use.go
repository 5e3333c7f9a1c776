package config

import (
	"net/url"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Use is one endpoint that an entry opens.
type Use struct {
	sdr.Endpoint
	Key    string
	Format sdr.Format
	Sends  bool
}

// Place names the port or the path, which two endpoints that differ otherwise may still contend for.
func (u Use) Place() string {
	if parsed, err := url.Parse(u.String()); err == nil && parsed.Port() != "" {
		return parsed.Port()
	}
	return u.Path()
}

// Uses returns the endpoints of one entry.
func (p *Plan) Uses(id ID) []Use {
	if uses := id.Section.kind().uses; uses != nil {
		return uses(p, id.Name)
	}
	return nil
}

func (p *Plan) linkUses(name string) []Use {
	l := p.Links[name]
	var uses []Use
	if l.Source != nil && !l.Merges() && !l.UsesSLE() {
		uses = append(uses, Use{Endpoint: l.Source.Endpoint, Key: "source", Format: l.Receive.Format})
	}
	uses = append(uses, l.combinedUses()...)
	if l.PacketsFrom != nil {
		uses = append(uses, Use{Endpoint: l.PacketsFrom.Endpoint, Key: "packets_from", Format: sdr.Hex})
	}
	if l.Sink != nil && !l.SharesConnection() {
		uses = append(uses, Use{Endpoint: l.Sink.Endpoint, Key: "sink", Format: l.Transmit.Format, Sends: true})
	}
	if l.Radio != nil {
		uses = append(uses, Use{Endpoint: l.Radio.Endpoint, Key: "radio", Format: sdr.PDU, Sends: true})
	}
	return uses
}

func (p *Plan) outputUses(name string) []Use {
	o := p.Outputs[name]
	if o.To.Stream != nil {
		return nil
	}
	return []Use{{Endpoint: o.To.Endpoint, Key: "to", Format: sdr.Format(o.Format), Sends: true}}
}

type socket struct{ network, address string }

// CheckPorts refuses a file in which two endpoints, or one and the REST interface, would listen in the same place.
func (p *Plan) CheckPorts(file *File) error {
	listeners := map[socket]string{{network: "tcp", address: file.Listen}: "the REST interface"}
	for _, e := range file.Entries { // instances come last
		if err := p.checkSLEPort(e, listeners); err != nil {
			return err
		}
		for _, use := range p.Uses(e.ID) {
			network, address := use.Binds(use.Sends)
			if address == "" || strings.HasSuffix(address, ":0") { // it connects, or takes any free port
				continue
			}
			wanted := socket{network: network, address: address}
			if listener, taken := listeners[wanted]; taken {
				return e.Blame(tree.Refuse(use.Key, "%s listens on %s already; choose another", listener, address))
			}
			listeners[wanted] = e.String()
		}
	}
	return nil
}
