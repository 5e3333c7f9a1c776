package twoway

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// ErrRefused is wrapped by every refusal of a directive that is well formed.
var ErrRefused = errors.New("the directive was refused")

// Directive is an operator's order to a link. Its tags make it a schema of package config.
type Directive struct {
	Name string  `key:"directive" values:"hail end abort change time_sample send_time request_report resync initiate initiate_with_check unlock set_vr set_vs terminate resume set_fop" help:"what to do"`
	ID   *uint32 `key:"id" help:"a number of your own, which the directive's events and its confirmation repeat"`

	config.Tuning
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
		return config.Refuse("directive", `directive is missing; send a mapping such as {"directive": "hail"}`)
	case (d.Name == "set_vr" || d.Name == "set_vs") && d.Value == nil:
		return config.Refuse("value", "value is missing; give the frame number, 0 to 255")
	case d.Name == "change" && d.Tuning == config.Tuning{}:
		return config.Refuse("", "nothing is to change; give transmit_rate, receive_rate, transmit_channel or receive_channel")
	case d.Name == "set_fop" && d.Window+d.TransmissionLimit == 0 && d.T1 == 0 && d.Timeout == "":
		return config.Refuse("", "nothing is to be set; give window, t1, transmission_limit or timeout")
	case d.surplus() != Directive{}:
		return config.Refuse("", "%s does not take one of these keys, so nothing was done; see the directives in docs/relay.md", d.Name)
	}
	return d.Tuning.Check()
}

// surplus returns the keys that have no part in the directive. Ignoring one would carry out another order than was meant.
func (d Directive) surplus() Directive {
	switch d.Name {
	case "change":
		d.Tuning = config.Tuning{}
	case "time_sample":
		d.Frames = 0
	case "send_time":
		d.LightTime = 0
	case "set_vr", "set_vs":
		d.Value = nil
	case "set_fop":
		d.Window, d.T1, d.TransmissionLimit, d.Timeout = 0, 0, 0, ""
	}
	if !d.forSession() {
		d.VCID = 0
	}
	d.Name, d.ID = "", nil
	return d
}

func (d Directive) forSession() bool {
	return slices.Contains([]string{"hail", "end", "abort", "change", "time_sample", "send_time", "request_report"}, d.Name)
}

// Direct carries out a directive that has passed Check.
func (l *Link) Direct(now time.Time, d Directive) (err error) {
	if d.forSession() {
		err = l.directSession(now, d)
	} else if f := l.fop(d.VCID); f != nil {
		err = f.direct(now, d)
	} else {
		err = fmt.Errorf("the link sends with no COP on channel %d", d.VCID)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	l.event(events.Directive.New(events.DirectiveData{Directive: d.Name, ID: d.ID}, "%s", title(d.Name, d.ID)))
	if !d.forSession() {
		l.directed, l.unsaved = true, true
		l.await(d)
	}
	return nil
}

func (l *Link) directSession(now time.Time, d Directive) error {
	s := l.session
	if s == nil {
		return errors.New("the link is not a two-way Proximity-1 link; give it session or cop: copp")
	}
	defer l.follow(now)
	switch d.Name {
	case "time_sample":
		return s.SampleTimes(cmp.Or(d.Frames, 8))
	case "request_report":
		return s.Send(prox1.ReportRequest{Status: 1, PLCW: [2]bool{true}})
	case "send_time":
		transfer, err := prox1.TransferTime(0, 0, d.LightTime) // the clock is read as it leaves
		if err != nil {
			return err
		}
		return s.Send(transfer)
	}
	if l.config.Session == config.None {
		return errors.New("the link is always connected; give it session: caller or responder")
	}
	return l.directCall(now, d)
}

func (l *Link) directCall(now time.Time, d Directive) error {
	switch s := l.session; d.Name {
	case "hail":
		switch {
		case l.config.Simplex():
			return s.Connect(now)
		case l.config.Session != config.Caller:
			return errors.New("a responder does not hail; give the link session: caller")
		}
		l.calling = l.calling || s.State().Mode() == session.Inactive
	case "end":
		if s.State().Mode() != session.Active || s.NoMoreData() != nil {
			s.Stop(now)
		}
		l.calling = false
	case "abort":
		s.Stop(now)
		l.calling = false
	default:
		r, t := s.Radio(), d.Tuning
		return s.Change(l.tuning(config.Tuning{
			TransmitRate: cmp.Or(t.TransmitRate, r.Transmit.BitRate()), TransmitChannel: cmp.Or(t.TransmitChannel, new(channelOf(r.Transmit))),
			ReceiveRate: cmp.Or(t.ReceiveRate, r.Receive.BitRate()), ReceiveChannel: cmp.Or(t.ReceiveChannel, new(channelOf(r.Receive)))}))
	}
	return nil
}
