package config

// Output sends what a link receives to a consumer.
type Output struct {
	Name string
	Link string    `key:"link" help:"the link whose data is sent"`
	To   *Endpoint `key:"to" help:"endpoint to send to"`
}

func (p *Plan) resolveOutput(name string, spec Node) (*Output, error) {
	o := &Output{Name: name}
	if err := Decode(spec, o); err != nil {
		return nil, err
	}
	return nil, Refuse("", "outputs are not supported yet; remove this one")
}
