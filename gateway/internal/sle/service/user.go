package service

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// User is a user's side of one association of RAF or RCF. It binds and starts by itself.
type User struct {
	Keys  Keys
	Bind  pdu.Bind
	Start pdu.Start
	Seen  *Replays // of the provider's BIND returns

	State      State
	awaited    pdu.PDU // the invocation whose return has not come
	deadline   time.Time
	invoke     uint16
	leaving    bool
	restarting bool
}

// Reaction is what a User makes of one PDU.
type Reaction struct {
	Items []pdu.Item
	Send  []byte // an encoded PDU, or nil
}

func (u *User) dialect() pdu.Dialect {
	return pdu.Dialect{Service: u.Bind.Service, Version: u.Bind.Version}
}

// Open returns the BIND.
func (u *User) Open(now time.Time) ([]byte, error) {
	u.State = Unbound
	return u.invokeNow(now, &u.Bind)
}

// Leave begins to stop and unbind, and returns what to send. Receive goes on until Done.
func (u *User) Leave(now time.Time) ([]byte, error) {
	u.leaving = true
	return u.proceed(now)
}

// Restart begins to stop and start again, and returns what to send.
func (u *User) Restart(now time.Time) ([]byte, error) {
	u.restarting = u.State == Active
	return u.proceed(now)
}

// Done reports whether the association has been unbound.
func (u *User) Done() bool { return u.State == Unbound && u.awaited == nil }

// proceed makes the next invocation on the way to being active or, after Leave, unbound.
func (u *User) proceed(now time.Time) ([]byte, error) {
	switch {
	case u.awaited != nil:
		return nil, nil
	case u.State == Ready && u.leaving:
		return u.invokeNow(now, &pdu.Unbind{Reason: pdu.Suspend})
	case u.State == Ready:
		u.invoke++
		u.Start.Invoke = u.invoke
		return u.invokeNow(now, &u.Start)
	case u.State == Active && (u.leaving || u.restarting):
		u.invoke++
		return u.invokeNow(now, &pdu.Stop{Invoke: u.invoke})
	}
	return nil, nil
}

func (u *User) invokeNow(now time.Time, p pdu.PDU) ([]byte, error) {
	u.awaited = p
	u.deadline = now.Add(ReturnTimeout)
	usual := pdu.SHA256
	if u.Bind.Version < 5 {
		usual = pdu.SHA1
	}
	u.Keys.Sign(now, p, cmp.Or(u.Keys.Hash, usual))
	return u.dialect().Encode(p)
}

// Tick fails if a return is overdue.
func (u *User) Tick(now time.Time) error {
	if u.awaited != nil && now.After(u.deadline) {
		return pdu.Abort(pdu.ReturnTimeout, "the provider did not answer a %s within %v",
			pdu.Name(u.awaited), ReturnTimeout)
	}
	return nil
}

// Receive takes an encoded PDU. One that fails authentication ends the association, so that no frame is skipped unseen.
func (u *User) Receive(now time.Time, encoded []byte) (r Reaction, err error) {
	p, err := u.dialect().Decode(encoded)
	if err != nil {
		return r, pdu.Abort(pdu.EncodingError, "%v", err)
	}
	var seen *Replays
	if answer, ok := p.(*pdu.BindReturn); ok {
		if answer.Refusal != nil { // a provider that does not know us cannot sign
			return r, fmt.Errorf("the provider refused the BIND: %v", *answer.Refusal)
		}
		seen = u.Seen
	}
	if _, err := u.Keys.Verify(now, p, seen); err != nil {
		return r, pdu.Abort(pdu.AbortAccessDenied, "the provider's %s is refused: %v", pdu.Name(p), err)
	}
	switch p := p.(type) {
	case *pdu.PeerAbort:
		return r, p
	case *pdu.ReturnReport:
		return r, nil
	case *pdu.TransferBuffer: // some come just outside the active state
		if u.State != Unbound {
			return Reaction{Items: p.Items}, nil
		}
	}
	if err := u.takeReturn(p); err != nil {
		return r, err
	}
	u.awaited = nil
	r.Send, err = u.proceed(now)
	return r, err
}

func (u *User) takeReturn(p pdu.PDU) error {
	if u.awaited == nil || pdu.Name(p) != pdu.Name(u.awaited)+"Return" {
		return pdu.Abort(pdu.ProtocolError, "the provider sent a %s unasked", pdu.Name(p))
	}
	switch p := p.(type) {
	case *pdu.BindReturn:
		if p.Responder != u.Keys.Peer.Name {
			return pdu.Abort(pdu.UnexpectedResponder, "the provider is %q, and peer is %q",
				p.Responder, u.Keys.Peer.Name)
		}
		u.State = Ready
	case *pdu.StartReturn:
		if p.Invoke != u.invoke {
			return pdu.Abort(pdu.UnsolicitedInvokeID, "the provider answered START %d, not %d", p.Invoke, u.invoke)
		}
		if p.Refusal != nil {
			return pdu.Abort(pdu.OperationalRequirement, "the provider refused the START: %s", p.Refusal.OfStart())
		}
		u.State = Active
	case *pdu.StopReturn:
		u.restarting = false
		u.State = Ready
	case *pdu.UnbindReturn:
		u.State = Unbound
	}
	return nil
}
