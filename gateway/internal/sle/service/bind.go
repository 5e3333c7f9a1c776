package service

import (
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// Offer is a service instance as a BIND meets it.
type Offer struct {
	Instance pdu.InstanceID
	Keys     Keys
	Period   Period // of provision
}

// Period is a span of time that includes its ends. A zero end is open.
type Period struct{ From, To time.Time }

// Holds reports whether a time is within the period.
func (p Period) Holds(t time.Time) bool { return !t.Before(p.From) && !p.Ended(t) }

// Ended reports whether a time is after the period.
func (p Period) Ended(t time.Time) bool { return !p.To.IsZero() && t.After(p.To) }

// Verdict is what becomes of a BIND.
type Verdict struct {
	Offer   int                 // the index of the instance that it named, or -1
	Refusal *pdu.BindDiagnostic // nil if it is accepted
	Reason  string              // of a refusal

	Keys Keys // that answer it

	hash     pdu.Hash
	signedAt time.Time
	version  int
	silent   bool
}

// Judge decides a BIND among the instances of one port, of which there is at least one. A stranger learns nothing
// of them. Whether the instance is bound already is left to the caller.
func Judge(now time.Time, b *pdu.Bind, offers []Offer, seen *Replays) Verdict {
	named := slices.IndexFunc(offers, func(o Offer) bool { return slices.Equal(o.Instance, b.Instance) })
	knowsInitiator := func(o Offer) bool { return o.Keys.Peer.Name == b.Initiator }
	known := named
	if named < 0 || !knowsInitiator(offers[named]) {
		known = slices.IndexFunc(offers, knowsInitiator)
	}
	v := Verdict{Offer: named, version: b.Version}
	if known < 0 {
		v.Keys = Keys{Own: offers[max(named, 0)].Keys.Own, Level: NoAuth}
		return v.Refuse(pdu.AccessDenied, "no instance on this port has the peer %q", b.Initiator)
	}

	v.Keys = offers[known].Keys
	credentials, err := v.Keys.Verify(now, b, seen)
	if credentials != nil {
		v.hash = credentials.Hash()
		v.signedAt = credentials.Time()
	}
	switch {
	case err != nil:
		v.silent = true // what fails authentication is not answered
		return v.Refuse(pdu.AccessDenied, "%v", err)
	case !b.Service.Known():
		return v.Refuse(pdu.ServiceNotSupported, "it asks for service %v, and we have raf, rcf and cltu", b.Service)
	case b.Version < pdu.OldestVersion || b.Version > pdu.NewestVersion:
		return v.Refuse(pdu.VersionNotSupported, "it asks for version %d, and we have %d to %d",
			b.Version, pdu.OldestVersion, pdu.NewestVersion)
	case named < 0:
		return v.Refuse(pdu.NoSuchInstance, "this port has no instance %.300q", b.Instance.String())
	case named != known:
		return v.Refuse(pdu.NotOpenToInitiator, "the instance's peer is %q", offers[named].Keys.Peer.Name)
	case b.Service != b.Instance.Service():
		return v.Refuse(pdu.InconsistentService, "it asks for %v of an instance of %v", b.Service, b.Instance.Service())
	case !offers[named].Period.Holds(now):
		return v.Refuse(pdu.OutsideProvisionPeriod, "the time is not between the instance's since and until")
	}
	return v
}

// Refuse returns the verdict turned into a refusal.
func (v Verdict) Refuse(d pdu.BindDiagnostic, format string, args ...any) Verdict {
	v.Refusal = &d
	v.Reason = fmt.Sprintf(format, args...)
	return v
}

// Return returns the encoded answer, or nil if there is to be none.
func (v Verdict) Return(now time.Time) ([]byte, error) {
	if v.silent {
		return nil, nil
	}
	answer := &pdu.BindReturn{Responder: v.Keys.Own.Name, Version: v.version, Refusal: v.Refusal}
	v.Keys.Sign(now, answer, v.hash)
	return pdu.Dialect{}.Encode(answer)
}
