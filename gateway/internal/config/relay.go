package config

// Relay is the keys that make a link two-way.
type Relay struct {
	COP        string `key:"cop" values:"none cop1 copp" help:"retransmission procedure"`
	ReportLink string `key:"report_link" help:"the link whose OCF carries the CLCW"`
	Session    string `key:"session" values:"none caller responder" help:"part played in a Proximity-1 session"`
}

func (l *Link) resolveRelay(Node) error {
	if l.COP != "" && l.COP != "none" || l.Session != "" && l.Session != "none" || l.ReportLink != "" {
		return Refuse("", "cop, session and report_link are not supported yet; remove them")
	}
	return nil
}

// Route forwards what one link receives to another.
type Route struct {
	Name  string
	From  string `key:"from" help:"the link that receives"`
	To    string `key:"to" help:"the link that sends on"`
	Carry string `key:"carry" values:"packets frames" help:"what is passed on"`
}

func (p *Plan) resolveRoute(name string, spec Node) (*Route, error) {
	r := &Route{Name: name}
	if err := Decode(spec, r); err != nil {
		return nil, err
	}
	return nil, Refuse("", "routes are not supported yet; remove this one")
}
