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

// CheckPorts refuses a file in which two endpoints, or one and the REST interface, would listen in the same place.
func (p *Plan) CheckPorts(file *File) error {
	holders := map[[2]string]string{{"tcp", file.Listen}: "the REST interface"}
	for _, e := range file.Entries {
		for _, use := range p.Uses(e.ID) {
			network, address := use.Binds(use.Sends)
			place := [2]string{network, address}
			if holder, taken := holders[place]; taken && address != "" && !strings.HasSuffix(address, ":0") {
				return e.Blame(tree.Refuse(use.Key, "%s listens on %s already; choose another", holder, address))
			}
			holders[place] = e.String()
		}
	}
	return nil
}
