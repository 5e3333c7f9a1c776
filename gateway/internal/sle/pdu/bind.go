package pdu

// Bind opens an association.
type Bind struct {
	Signed
	Initiator string
	Port      string
	Service   Service
	Version   int
	Instance  InstanceID
}

func (*Bind) tag() int { return 100 }

func (p *Bind) layout(c *coder) {
	c.text(textTag, &p.Initiator, maxText)
	c.text(textTag, &p.Port, maxText)
	integer(c, &p.Service)
	integer(c, &p.Version)
	p.Instance.layout(c)
}

// BindReturn accepts a Bind with a version, or refuses it.
type BindReturn struct {
	Signed
	Responder string
	Version   int
	Refusal   *BindDiagnostic
}

func (*BindReturn) tag() int { return 101 }

func (p *BindReturn) layout(c *coder) {
	c.text(textTag, &p.Responder, maxText)
	if c.is(tagged(0), p.Refusal == nil) {
		taggedInteger(c, tagged(0), &p.Version)
	} else {
		taggedInteger(c, tagged(1), present(&p.Refusal))
	}
}

// BindDiagnostic says why a Bind is refused.
type BindDiagnostic int

// The diagnostics of a Bind.
const (
	AccessDenied BindDiagnostic = iota
	ServiceNotSupported
	VersionNotSupported
	NoSuchInstance
	AlreadyBound
	NotOpenToInitiator
	InconsistentService
	OutsideProvisionPeriod
	BindOutOfService
)

var bindDiagnosticNames = map[BindDiagnostic]string{
	AccessDenied:           "access denied",
	ServiceNotSupported:    "service type not supported",
	VersionNotSupported:    "version not supported",
	NoSuchInstance:         "no such service instance",
	AlreadyBound:           "already bound",
	NotOpenToInitiator:     "instance not accessible to this initiator",
	InconsistentService:    "inconsistent service type",
	OutsideProvisionPeriod: "invalid time",
	BindOutOfService:       "out of service",
	OtherReason:            "other reason",
}

func (d BindDiagnostic) String() string { return nameOf(bindDiagnosticNames, d) }

// Unbind closes an association.
type Unbind struct {
	Signed
	Reason int
}

// Suspend is the reason of an Unbind that asks the provider to keep the instance.
const Suspend = 1

func (*Unbind) tag() int          { return 102 }
func (p *Unbind) layout(c *coder) { integer(c, &p.Reason) }

// UnbindReturn answers an Unbind, which cannot be refused.
type UnbindReturn struct{ Signed }

func (*UnbindReturn) tag() int        { return 103 }
func (*UnbindReturn) layout(c *coder) { c.null(tagged(0)) }

// PeerAbort is an abort sent as a PDU, as some users do. The transport has a way of its own.
type PeerAbort struct{ Diagnostic AbortDiagnostic }

func (*PeerAbort) tag() int          { return 104 }
func (p *PeerAbort) layout(c *coder) { taggedInteger(c, tagged(p.tag()), &p.Diagnostic) }
