package cs

import "cmp"

// minRailMarkerOctets leaves a few symbols on each rail that do not depend on the bits before the marker.
const minRailMarkerOctets = 3

// differential checks the choice among NRZ-M, NRZ-S and differential QPSK.
func (v *verifier) differential(c *Config) {
	const both = "%s and %s are both set, but a link has one differential code; turn one off"
	switch {
	case c.NRZM && c.NRZS:
		v.refuse("nrzs", both, "nrzm", "nrzs")
	case c.DQPSK && (c.NRZM || c.NRZS):
		v.refuse("dqpsk", both, c.differentialKey(), "dqpsk")
	case c.DQPSK && !c.hasTwoRails():
		v.refuse("dqpsk", "dqpsk is set, but modulation %s has one rail; set modulation to qpsk or oqpsk", c.Modulation)
	}
}

// differentialKey returns the key that turns the channel's differential code on, or "".
func (c *Config) differentialKey() string {
	switch {
	case c.NRZM:
		return "nrzm"
	case c.NRZS:
		return "nrzs"
	case c.DQPSK:
		return "dqpsk"
	}
	return ""
}

func (v *verifier) convolutional(c *Config) {
	if c.Mode == ModeCLTU {
		choose(v, "conv", &c.Conv, " in mode cltu", RateNone)
	} else {
		choose(v, "conv", &c.Conv, "", convRates...)
	}
	for _, b := range c.blocks() {
		if familyOf(c.Mode, b.Coding).soft {
			v.softSymbols(c, b.Code)
		}
	}
	if c.Conv == RateNone {
		v.unused("convention", c.Convention != "", "without a convolutional code")
		return
	}
	if c.Conv != Rate1of2 {
		c.Convention = cmp.Or(c.Convention, ConventionCCSDSUninverted) // 131.0-B-5 §3.4
	}
	choose(v, "convention", &c.Convention, "", conventions...)
}

// softSymbols refuses whatever would stand between the channel and a decoder that needs its soft symbols.
func (v *verifier) softSymbols(c *Config, code Code) {
	if c.Conv != RateNone {
		v.refuse("conv", "conv is %s, but code %s is never sent inside a convolutional code; "+
			"set conv to none, and give the rate of %[2]s as code_rate", c.Conv, code)
	}
	if key := c.differentialKey(); key != "" {
		v.refuse(key, "%s is set, but code %s needs the soft symbols that differential decoding destroys; "+
			"turn %[1]s off", key, code)
	}
}

// rails checks which encoders each rail has its own of. The markers have been resolved.
func (v *verifier) rails(c *Config) {
	choose(v, "per_rail", &c.PerRail, "", perRails...)
	coded := c.Conv != RateNone
	if c.PerRail == PerRailNone {
		if c.DQPSK && coded {
			v.refuse("per_rail", "dqpsk gives bits for two rails, so conv needs an encoder on each; set per_rail to all")
		}
		return
	}
	if !c.hasTwoRails() {
		v.refuse("per_rail", "per_rail is %s, but modulation %s has one rail; set modulation to qpsk or oqpsk",
			c.PerRail, c.Modulation)
	}
	if !coded {
		if c.PerRail == PerRailConv || !c.NRZM && !c.NRZS {
			v.refuse("per_rail", "per_rail is %s, but there is no such encoder; "+
				"give conv, or nrzm or nrzs with per_rail all, or leave per_rail out", c.PerRail)
		}
		return
	}
	for _, b := range c.blocks() {
		sought := len(c.Marker)
		if c.sliced() {
			sought = len(b.CSM)
		}
		if sought < minRailMarkerOctets {
			v.refuse("per_rail", "a marker of %d octets cannot be found inside a convolutional code on each rail; "+
				"give one of at least %d", sought, minRailMarkerOctets)
		}
	}
}
