package pdu

import (
	"fmt"
	"time"
)

// This file has the operations that all three services share.

// Diagnostic says why an invocation is refused. A return that accepts has nil.
type Diagnostic struct {
	Specific bool // to the operation; otherwise it is common to all
	Code     int
}

// OtherReason is the code for which no list has a name.
const OtherReason = 127

// Refuse returns a diagnostic that is specific to its operation.
func Refuse(code int) *Diagnostic { return &Diagnostic{Specific: true, Code: code} }

// diagnostic is the second alternative of a result.
func (c *coder) diagnostic(field **Diagnostic) {
	d := present(field)
	c.group(tagged(1), func() {
		d.Specific = c.is(tagged(1), d.Specific)
		if d.Specific {
			taggedInteger(c, tagged(1), &d.Code)
		} else {
			taggedInteger(c, tagged(0), &d.Code)
		}
	})
}

// result is a result that says nothing more when it accepts.
func (c *coder) result(refusal **Diagnostic) {
	if c.is(tagged(0), *refusal == nil) {
		c.null(tagged(0))
	} else {
		c.diagnostic(refusal)
	}
}

// Start begins the flow of data.
type Start struct {
	Signed
	Invoke    uint16
	From, To  time.Time // RAF and RCF: the times of the frames that are wanted; zero if open
	Wanted    Wanted    // RAF
	Channel   GVCID     // RCF
	FirstCLTU uint32
}

// The specific diagnostics of a Start.
const (
	OutOfService   = 0
	UnableToComply = 1
	InvalidStart   = 2 // RAF and RCF, as are those below
	InvalidStop    = 3
	MissingTime    = 4
	InvalidGVCID   = 5
)

var startDiagnosticNames = map[int]string{
	OutOfService:   "out of service",
	UnableToComply: "unable to comply",
	InvalidStart:   "invalid start time",
	InvalidStop:    "invalid stop time",
	MissingTime:    "missing time value",
	InvalidGVCID:   "invalid GVCID",
}

// OfStart names the diagnostic of a Start of RAF or RCF.
func (d Diagnostic) OfStart() string {
	if d.Specific {
		return nameOf(startDiagnosticNames, d.Code)
	}
	return fmt.Sprintf("common diagnostic %d", d.Code)
}

func (*Start) tag() int { return 0 }

func (p *Start) layout(c *coder) {
	integer(c, &p.Invoke)
	if c.Service == CLTU {
		integer(c, &p.FirstCLTU)
		return
	}
	c.optionalTime(&p.From)
	c.optionalTime(&p.To)
	if c.Service == RAF {
		integer(c, &p.Wanted)
	} else {
		p.Channel.layout(c, sequenceTag)
	}
}

// StartReturn answers a Start.
type StartReturn struct {
	Signed
	Invoke   uint16
	Refusal  *Diagnostic
	From, To time.Time // CLTU: the period of production; To is zero if it is open
}

func (*StartReturn) tag() int { return 1 }

func (p *StartReturn) layout(c *coder) {
	integer(c, &p.Invoke)
	if c.Service != CLTU || !c.is(tagged(0), p.Refusal == nil) {
		c.result(&p.Refusal)
		return
	}
	c.group(tagged(0), func() {
		c.time(&p.From)
		c.optionalTime(&p.To)
	})
}

// Stop ends the flow of data.
type Stop struct {
	Signed
	Invoke uint16
}

func (*Stop) tag() int          { return 2 }
func (p *Stop) layout(c *coder) { integer(c, &p.Invoke) }

// StopReturn answers a Stop. It has only the common diagnostics.
type StopReturn struct {
	Signed
	Invoke  uint16
	Refusal *Diagnostic
}

func (*StopReturn) tag() int { return 3 }

func (p *StopReturn) layout(c *coder) {
	integer(c, &p.Invoke)
	if c.is(tagged(0), p.Refusal == nil) {
		c.null(tagged(0))
	} else {
		taggedInteger(c, tagged(1), &present(&p.Refusal).Code)
	}
}

// Schedule is SCHEDULE-STATUS-REPORT.
type Schedule struct {
	Signed
	Invoke  uint16
	Request ReportRequest
	Cycle   int // seconds, with Periodically
}

// ReportRequest is what a Schedule asks for.
type ReportRequest int

// The requests.
const (
	Immediately ReportRequest = iota
	Periodically
	StopReports
)

// The specific diagnostics of a Schedule.
const (
	NotInThisMode = iota
	AlreadyStopped
	InvalidCycle
)

func (*Schedule) tag() int { return 4 }

func (p *Schedule) layout(c *coder) {
	integer(c, &p.Invoke)
	t := alternative(c, &p.Request, StopReports)
	if p.Request == Periodically {
		taggedInteger(c, t, &p.Cycle)
	} else {
		c.null(t)
	}
}

// ScheduleReturn answers a Schedule.
type ScheduleReturn struct {
	Signed
	Invoke  uint16
	Refusal *Diagnostic
}

func (*ScheduleReturn) tag() int { return 5 }

func (p *ScheduleReturn) layout(c *coder) {
	integer(c, &p.Invoke)
	c.result(&p.Refusal)
}

// Get is GET-PARAMETER.
type Get struct {
	Signed
	Invoke uint16
	Name   ParameterName
}

// UnknownParameter is the specific diagnostic of a Get.
const UnknownParameter = 0

func (*Get) tag() int { return 6 }

func (p *Get) layout(c *coder) {
	integer(c, &p.Invoke)
	integer(c, &p.Name)
}

// GetReturn answers a Get.
type GetReturn struct {
	Signed
	Invoke    uint16
	Refusal   *Diagnostic
	Parameter Parameter
}

func (*GetReturn) tag() int { return 7 }

func (p *GetReturn) layout(c *coder) {
	integer(c, &p.Invoke)
	if c.is(tagged(0), p.Refusal == nil) {
		c.group(tagged(0), func() { p.Parameter.layout(c) })
	} else {
		c.diagnostic(&p.Refusal)
	}
}
