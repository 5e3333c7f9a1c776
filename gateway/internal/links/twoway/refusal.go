package twoway

import (
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// Values in the directives (211.0-B-6 annex B).
const (
	modeProximity1  = 1
	carrierPSK      = 1
	carrierQPSK     = 3
	dataBiphase     = 1
	residualCarrier = 1
	timeTransfer    = 1 // the one kind of time distribution; 0 holds no time, and the rest are reserved
)

// whyNotRetune returns why the link cannot obey the hail or comm change among a P-frame's objects, or nil.
func whyNotRetune(c *config.Link, objects []prox1.Object) error {
	var faults []error
	extended := map[bool]bool{} // by side, where extensions wait for the directive that they belong to
	for _, object := range objects {
		switch d := object.(type) {
		case prox1.SetExtensions:
			extended[d.Receiver] = true
			faults = append(faults, whyNotExtend(sideOf(c, d.Receiver), d))
		case prox1.SetTransmitter:
			delete(extended, false)
			faults = append(faults, whyNotSet(c, sendingSide(c), d.RadioParameters))
		case prox1.SetReceiver:
			delete(extended, true)
			faults = append(faults, whyNotSet(c, c.Receive, d.RadioParameters))
		}
	}
	if len(extended) > 0 {
		faults = append(faults, errors.New("extensions came without the Set Transmitter or Set Receiver that they extend"))
	}
	for _, fault := range faults {
		if fault != nil {
			return fault
		}
	}
	return nil
}

func sideOf(c *config.Link, receiver bool) *config.Side {
	if receiver {
		return c.Receive
	}
	return sendingSide(c)
}

func whyNotSet(c *config.Link, side *config.Side, p prox1.RadioParameters) error {
	switch {
	case p.BitRate(false) == 0 && p.BitRate(true) == 0:
		return nil // the session refuses a reserved rate
	case c.Session == config.None || c.Simplex():
		return errors.New("this link keeps its rates and channels; only a two-way session changes them")
	case p.Mode != modeProximity1:
		return fmt.Errorf("mode %d is not Proximity-1", p.Mode)
	case int(p.Coding) >= len(codings):
		return errors.New("there is no Reed-Solomon coding in a session")
	case !c.CanCode(side, codings[p.Coding]):
		return fmt.Errorf("this link cannot change to coding %s; see mib.codings", codings[p.Coding])
	}
	return nil
}

func whyNotExtend(side *config.Side, e prox1.SetExtensions) error {
	carrier := uint8(carrierPSK)
	if side.CS.Modulation == cs.QPSK || side.CS.Modulation == cs.OQPSK {
		carrier = carrierQPSK
	}
	switch {
	case e.Scrambler%2 != 0: // 0 and 2 both mean off
		return errors.New("there is no scrambler")
	case e.DataModulation != dataBiphase:
		return errors.New("the data modulation cannot be changed from bi-phase-L")
	case e.CarrierModulation != carrierPSK && e.CarrierModulation != carrier:
		return fmt.Errorf("the carrier modulation cannot be changed to type %d", e.CarrierModulation)
	case e.ModeSelect != residualCarrier:
		return errors.New("the residual carrier cannot be suppressed")
	case e.Differential && !side.CS.NRZM:
		return errors.New("differential coding cannot be turned on; give the link nrzm")
	}
	return nil
}

// whyNotDuplex returns why the link cannot share the channel as a P-frame's objects ask, or nil.
// A hail chooses between full and half duplex, and nothing changes that afterwards.
func whyNotDuplex(machine *session.Session, objects []prox1.Object) error {
	for _, object := range objects {
		control, _ := object.(prox1.SetControl)
		asked := session.Duplex(control.Duplex)
		switch {
		case asked == 0 || asked == machine.Duplex():
		case asked > session.HalfDuplex:
			return errors.New("a two-way link cannot change to simplex; give both ends mib: {duplex: simplex}")
		case machine.State().Mode() != session.Listening:
			return errors.New("only a hail chooses between full and half duplex")
		}
	}
	return nil
}

// isMACDirective reports whether an object is a part of a hail or a comm change, or controls the session.
func isMACDirective(object prox1.Object) bool {
	switch object.(type) {
	case prox1.SetExtensions, prox1.SetTransmitter, prox1.SetReceiver, prox1.SetControl:
		return true
	}
	return false
}

func ordersCoherence(object prox1.Object) bool {
	d, ok := object.(prox1.SetTransmitter)
	return ok && !d.NonCoherent && d.Mode == modeProximity1
}
