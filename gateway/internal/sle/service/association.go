package service

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// State is that of an association, as a status shows it.
type State string

// The states of the standards' tables.
const (
	Unbound State = "unbound"
	Ready   State = "ready"
	Active  State = "active"
)

// The cycles of status reports that a user may ask for, in seconds.
const (
	leastCycle   = 2
	longestCycle = 600
)

// ReturnTimeout is how long a user should wait for a return.
const ReturnTimeout = 30 * time.Second

// Service is the part of a provider that differs by service.
type Service interface {
	start(now time.Time, p *pdu.Start) *pdu.StartReturn
	stop(why string)
	parameter(d pdu.Dialect, p *pdu.Parameter)
	report() pdu.PDU
}

// Association is a provider's side of one accepted BIND.
type Association struct {
	State   State
	Dialect pdu.Dialect

	offer   Offer
	service Service
	hash    pdu.Hash
	seen    *Replays

	signedAt time.Time // of the latest credentials
	lastPDU  []byte

	cycle      time.Duration // of status reports; 0 while there are none
	nextReport time.Time
}

// Associate returns the association of a verdict that accepts.
func Associate(v Verdict, offer Offer, s Service, seen *Replays) *Association {
	return &Association{
		State:    Ready,
		Dialect:  pdu.Dialect{Service: offer.Instance.Service(), Version: v.version},
		offer:    offer,
		service:  s,
		hash:     v.hash,
		seen:     seen,
		signedAt: v.signedAt,
	}
}

// IgnoredError is a PDU that failed authentication. Alone among errors, it does not end the association.
type IgnoredError struct{ Reason string }

func (e *IgnoredError) Error() string { return e.Reason }

// Receive takes an encoded PDU, and returns those that answer it.
func (a *Association) Receive(now time.Time, encoded []byte) ([]pdu.PDU, error) {
	p, err := a.Dialect.Decode(encoded)
	if err != nil {
		return nil, pdu.Abort(pdu.EncodingError, "%v", err)
	}
	if err := a.authenticate(now, p, encoded); err != nil {
		return nil, &IgnoredError{Reason: fmt.Sprintf("a %s is ignored: %v", pdu.Name(p), err)}
	}
	switch p := p.(type) {
	case *pdu.PeerAbort:
		return nil, p
	case *pdu.Schedule:
		return a.schedule(now, p), nil
	case *pdu.Get:
		return []pdu.PDU{a.get(p)}, nil
	case *pdu.Throw:
		return []pdu.PDU{&pdu.ThrowReturn{Invoke: p.Invoke, Refusal: pdu.Refuse(pdu.ThrowNotSupported)}}, nil
	}
	answer := a.whileActive
	if a.State == Ready {
		answer = a.whileReady
	}
	if reply := answer(now, p); reply != nil {
		return []pdu.PDU{reply}, nil
	}
	return nil, pdu.Abort(pdu.ProtocolError, "a %s came in the state %s", pdu.Name(p), a.State)
}

// authenticate lets different PDUs share credentials, as long as none is older than the PDU before. Some users seed
// their random number from the clock, and so make the same credentials throughout a millisecond.
func (a *Association) authenticate(now time.Time, p pdu.PDU, encoded []byte) error {
	credentials, err := a.offer.Keys.Verify(now, p, a.seen)
	if credentials == nil {
		return err
	}
	if errors.Is(err, errReplayed) && (credentials.Time().Before(a.signedAt) || bytes.Equal(encoded, a.lastPDU)) {
		return err
	}
	a.signedAt = later(a.signedAt, credentials.Time())
	a.lastPDU = encoded
	return nil
}

func (a *Association) whileReady(now time.Time, p pdu.PDU) pdu.PDU {
	switch p := p.(type) {
	case *pdu.Start:
		answer := a.service.start(now, p)
		answer.Invoke = p.Invoke
		if answer.Refusal == nil {
			a.State = Active
		}
		return answer
	case *pdu.Unbind: // whatever its reason, a configured instance stays
		a.State = Unbound
		return &pdu.UnbindReturn{}
	}
	return nil
}

func (a *Association) whileActive(now time.Time, p pdu.PDU) pdu.PDU {
	switch p := p.(type) {
	case *pdu.Stop:
		a.service.stop("the user stopped the service")
		a.State = Ready
		return &pdu.StopReturn{Invoke: p.Invoke}
	case *pdu.Transfer: // only the dialect of a Forward has it
		return a.service.(*Forward).transfer(now, p)
	}
	return nil
}

func (a *Association) schedule(now time.Time, p *pdu.Schedule) []pdu.PDU {
	answer := &pdu.ScheduleReturn{Invoke: p.Invoke}
	switch {
	case a.offer.Instance.Mode() == pdu.Offline:
		answer.Refusal = pdu.Refuse(pdu.NotInThisMode)
	case p.Request == pdu.StopReports && a.cycle == 0:
		answer.Refusal = pdu.Refuse(pdu.AlreadyStopped)
	case p.Request == pdu.StopReports:
		a.cycle = 0
	case p.Request == pdu.Periodically && (p.Cycle < leastCycle || p.Cycle > longestCycle):
		answer.Refusal = pdu.Refuse(pdu.InvalidCycle)
	default:
		a.cycle = time.Duration(p.Cycle) * time.Second // 0 with Immediately, which so ends a cycle
		a.nextReport = now.Add(a.cycle)
		return []pdu.PDU{answer, a.service.report()}
	}
	return []pdu.PDU{answer}
}

func (a *Association) get(p *pdu.Get) pdu.PDU {
	if !a.Dialect.Has(p.Name) {
		return &pdu.GetReturn{Invoke: p.Invoke, Refusal: pdu.Refuse(pdu.UnknownParameter)}
	}
	value := pdu.Parameter{Name: p.Name}
	switch p.Name {
	case pdu.DeliveryMode:
		value.Number = int64(a.offer.Instance.Mode())
	case pdu.ReportingCycle:
		value.Number = int64(a.cycle.Seconds())
		value.Unset = a.cycle == 0
	case pdu.LeastReportingCycle:
		value.Number = leastCycle
	case pdu.ReturnTimeoutPeriod:
		value.Number = int64(ReturnTimeout.Seconds())
	default:
		a.service.parameter(a.Dialect, &value)
	}
	return &pdu.GetReturn{Invoke: p.Invoke, Parameter: value}
}

// Tick returns the status report, if one is due.
func (a *Association) Tick(now time.Time) ([]pdu.PDU, error) {
	if a.offer.Period.Ended(now) {
		return nil, pdu.Abort(pdu.ProvisionPeriodEnded, "the instance's until has passed")
	}
	if a.cycle == 0 || now.Before(a.nextReport) {
		return nil, nil
	}
	late := now.Sub(a.nextReport) % a.cycle
	a.nextReport = now.Add(a.cycle - late)
	return []pdu.PDU{a.service.report()}, nil
}

// Seal signs and encodes a PDU that is to be sent.
func (a *Association) Seal(now time.Time, p pdu.PDU) ([]byte, error) {
	a.offer.Keys.Sign(now, p, a.hash)
	return a.Dialect.Encode(p)
}

// End stops the service, when the association is over for whatever reason.
func (a *Association) End() {
	if a.State == Active {
		a.service.stop("the association ended")
	}
	a.State = Unbound
}
