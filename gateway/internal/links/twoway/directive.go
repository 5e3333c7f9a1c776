package twoway

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// ErrRefused is wrapped by every refusal of a directive that is well formed.
var ErrRefused = errors.New("the directive was refused")

// Directive is an operator's order to a link. Its tags make it a schema of package config.
type Directive struct {
	Name string  `key:"directive" values:"hail end abort change time_sample send_time request_report resync initiate initiate_with_check unlock set_vr set_vs terminate resume set_fop" help:"what to do"`
	ID   *uint32 `key:"id" help:"a number of your own, which the directive's events and its confirmation repeat"`

	config.Tuning
	SCID      *uint16       `key:"scid" range:"0 65535" help:"the spacecraft to hail"`
	Frames    int           `key:"frames" range:"1 63" help:"frames to time-tag"`
	LightTime time.Duration `key:"light_time" help:"one way, to send with the time"`

	VCID              uint8         `key:"vcid" range:"0 63" help:"the channel of a COP directive"`
	Value             *uint8        `key:"value" help:"of V(R) or V(S)"`
	Window            int           `key:"window" range:"1 255" help:"FOP sliding window"`
	T1                time.Duration `key:"t1" help:"initial value of timer T1"`
	TransmissionLimit int           `key:"transmission_limit" range:"1 1000" help:"times that a frame is sent"`
	Timeout           string        `key:"timeout" values:"alert suspend" help:"what follows the last transmission"`
}

// Check refuses a directive that lacks something.
func (d Directive) Check() error {
	switch {
	case d.Name == "":
		return tree.Refuse("directive", `directive is missing; send a mapping such as {"directive": "hail"}`)
	case (d.Name == "set_vr" || d.Name == "set_vs") && d.Value == nil:
		return tree.Refuse("value", "value is missing; give the frame number, 0 to 255")
	case d.Name == "change" && d.Tuning == config.Tuning{}:
		return tree.Refuse("",
			"nothing is to change; give a rate, a channel or a coding, such as receive_rate")
	case d.Name == "set_fop" && d.Window+d.TransmissionLimit == 0 && d.T1 == 0 && d.Timeout == "":
		return tree.Refuse("", "nothing is to be set; give window, t1, transmission_limit or timeout")
	case d.surplus() != Directive{}:
		return tree.Refuse("",
			"%s does not take one of these keys, so nothing was done; see the directives in docs/relay.md", d.Name)
	}
	return d.Tuning.Check()
}

// surplus returns the keys that have no part in the directive.
// To ignore one would be to carry out another order than was meant.
func (d Directive) surplus() Directive {
	switch d.Name {
	case "hail":
		d.SCID = nil
	case "change":
		d.Tuning = config.Tuning{}
	case "time_sample":
		d.Frames = 0
	case "send_time":
		d.LightTime = 0
	case "set_vr", "set_vs":
		d.Value = nil
	case "set_fop":
		d.Window = 0
		d.T1 = 0
		d.TransmissionLimit = 0
		d.Timeout = ""
	}
	if !d.forSession() {
		d.VCID = 0
	}
	d.Name = ""
	d.ID = nil
	return d
}

var sessionDirectives = []string{"hail", "end", "abort", "change", "time_sample", "send_time", "request_report"}

func (d Directive) forSession() bool { return slices.Contains(sessionDirectives, d.Name) }

// Direct carries out a directive that has passed Check.
func (l *Link) Direct(now time.Time, d Directive) error {
	if err := l.carryOut(now, d); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	l.emit(events.Directive.New(events.DirectiveData{Directive: d.Name, ID: d.ID}, "%s", title(d.Name, d.ID)))
	if !d.forSession() {
		l.directives.add(d)
	}
	return nil
}

func (l *Link) carryOut(now time.Time, d Directive) error {
	if d.forSession() {
		if l.proximity == nil {
			return errors.New("the link is not a two-way Proximity-1 link; give it session or cop: copp")
		}
		return l.proximity.session.direct(now, d)
	}
	c, ok := l.channels.get(d.VCID)
	if !ok {
		return fmt.Errorf("the link sends with no COP on channel %d", d.VCID)
	}
	return c.fop.direct(now, d)
}
