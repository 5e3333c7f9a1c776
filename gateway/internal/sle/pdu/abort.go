package pdu

import "fmt"

// AbortDiagnostic says why an association is aborted.
type AbortDiagnostic uint8

// The diagnostics of an abort. Those from 128 on are the transport's (913.1-B).
const (
	AbortAccessDenied      AbortDiagnostic = 0
	UnexpectedResponder    AbortDiagnostic = 1
	OperationalRequirement AbortDiagnostic = 2
	ProtocolError          AbortDiagnostic = 3
	CommunicationsFailure  AbortDiagnostic = 4
	EncodingError          AbortDiagnostic = 5
	ReturnTimeout          AbortDiagnostic = 6
	ProvisionPeriodEnded   AbortDiagnostic = 7
	UnsolicitedInvokeID    AbortDiagnostic = 8
	TransportProtocolError AbortDiagnostic = 128
	MalformedMessage       AbortDiagnostic = 129
	HeartbeatRefused       AbortDiagnostic = 130
	StartUpTimeout         AbortDiagnostic = 131
	HeartbeatTimeout       AbortDiagnostic = 132
)

var abortNames = map[AbortDiagnostic]string{
	AbortAccessDenied:      "access denied",
	UnexpectedResponder:    "unexpected responder id",
	OperationalRequirement: "operational requirement",
	ProtocolError:          "protocol error",
	CommunicationsFailure:  "communications failure",
	EncodingError:          "encoding error",
	ReturnTimeout:          "return timeout",
	ProvisionPeriodEnded:   "end of the provision period",
	UnsolicitedInvokeID:    "unsolicited invoke id",
	OtherReason:            "other reason",
	TransportProtocolError: "transport protocol error",
	MalformedMessage:       "malformed message",
	HeartbeatRefused:       "heartbeat values refused",
	StartUpTimeout:         "start-up timeout",
	HeartbeatTimeout:       "heartbeat timeout",
}

func (d AbortDiagnostic) String() string { return nameOf(abortNames, d) }

// AbortError is a reason for our side to abort, with the diagnostic that the peer is to get.
type AbortError struct {
	Diagnostic AbortDiagnostic
	Reason     string
}

// Abort returns an *AbortError, with its reason formatted as by fmt.Sprintf.
func Abort(d AbortDiagnostic, format string, args ...any) error {
	return &AbortError{Diagnostic: d, Reason: fmt.Sprintf(format, args...)}
}

func (e *AbortError) Error() string { return fmt.Sprintf("%s (aborted: %v)", e.Reason, e.Diagnostic) }

// Error makes an abort by the peer the error that ends an association.
func (p *PeerAbort) Error() string { return fmt.Sprintf("the peer aborted: %v", p.Diagnostic) }
