package config

import (
	"cmp"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Route forwards what one link receives to another.
type Route struct {
	Name  string
	From  string `key:"from" absent:"required" help:"the link that receives the data"`
	To    string `key:"to" absent:"required" help:"the link that sends it on"`
	Carry string `key:"carry" values:"packets frames" default:"packets" help:"whether to repack the packets or to pass on whole frames"`

	Picks

	Spacecraft *uint16 `key:"spacecraft" range:"0 65535" absent:"the one that the link sends to" help:"the spacecraft that the data is for"`
	Origin     string  `key:"origin" values:"vcid map" absent:"the data of all spacecraft shares its channels" help:"gives each spacecraft of the incoming link a VCID or a MAP of its own"`

	As       Target  `key:"as" help:"the channel to send on, such as {vcid: 1}"`
	Priority int     `key:"priority" range:"0 255" default:"0" help:"routes of higher priority are sent first"`
	Windows  Windows `key:"windows" absent:"always" help:"when the route may send, such as [{from: 2030-01-01T10:00:00Z, until: 2030-01-01T10:12:00Z}]"`

	In, Out *Link // what From and To name
}

// Picks is the filters of a route or a replay. Once resolved, VCID includes the PCIDs and MAP the ports.
type Picks struct {
	SCID []uint16 `key:"scid" range:"0 65535" absent:"all" help:"the spacecraft to forward"`
	VCID []uint8  `key:"vcid" range:"0 63" absent:"all" help:"the virtual channels to forward"`
	MAP  []uint8  `key:"map" range:"0 63" absent:"all" help:"the MAPs to forward"`
	PCID []uint8  `key:"pcid" range:"0 1" absent:"all" help:"the Proximity-1 physical channels to forward"`
	Port []uint8  `key:"port" range:"0 7" absent:"all" help:"the Proximity-1 ports to forward"`
	APID []uint16 `key:"apid" range:"0 2047" absent:"all data" help:"forward only Space Packets with these APIDs"`
}

func (p *Picks) resolve() {
	p.VCID = append(p.VCID, p.PCID...)
	p.MAP = append(p.MAP, p.Port...)
}

// Frames reports whether the route passes frames one for one.
func (r *Route) Frames() bool { return r.Carry == "frames" }

func (p *Plan) addRoute(name string, spec tree.Node) error {
	r := tree.Default[Route]()
	if err := tree.Decode(spec, &r); err != nil {
		return err
	}
	r.Name = name
	r.resolve()
	r.In = p.Links[r.From]
	r.Out = p.Links[r.To]
	p.Routes[name] = &r
	return r.check(spec)
}

func (r *Route) check(spec tree.Node) error {
	switch {
	case r.In == nil:
		return tree.Refuse("from", "there is no link %q; name the link that receives", r.From)
	case r.Out == nil:
		return tree.Refuse("to", "there is no link %q; name the link that sends on", r.To)
	case r.Out.Transmit == nil:
		return tree.Refuse("to", "link %q has no sink; give it one", r.To)
	}
	if err := cmp.Or(r.Windows.check(), r.Out.checkAddressee(r.Spacecraft)); err != nil {
		return err
	}
	if r.Frames() {
		return r.checkFrames(spec)
	}
	if !r.Out.MakesFrames() {
		return tree.Under("to", r.Out.CheckTarget(r.As))
	}
	return cmp.Or(tree.Under("as", r.Out.CheckTarget(r.As)), r.checkOrigin())
}
