package config

import (
	"net/url"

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
func (p *Plan) Uses(id ID) (uses []Use) {
	if id.Section == Outputs {
		o := p.Outputs[id.Name]
		if o.To.Stream != nil {
			return nil
		}
		return []Use{{o.To.Endpoint, "to", sdr.Format(o.Format), true}}
	}
	if id.Section != Links {
		return nil
	}
	l := p.Links[id.Name]
	if l.Source != nil && !l.Merges() {
		uses = append(uses, Use{l.Source.Endpoint, "source", l.Receive.Format, false})
	}
	if l.Sink != nil {
		uses = append(uses, Use{l.Sink.Endpoint, "sink", l.Transmit.Format, true})
	}
	if l.Radio != nil {
		uses = append(uses, Use{l.Radio.Endpoint, "radio", sdr.PDU, true})
	}
	return uses
}
