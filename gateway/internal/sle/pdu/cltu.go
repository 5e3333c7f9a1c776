package pdu

import "time"

// This file has what only Forward CLTU has.

// Transfer is TRANSFER-DATA: one CLTU to radiate.
type Transfer struct {
	Signed
	Invoke           uint16
	ID               uint32
	Earliest, Latest time.Time // for the start of radiation; zero if open
	Delay            uint32    // microseconds that must pass after it
	Report           YesNo
	Data             []byte
}

// YesNo is a switch, in which 0 is yes.
type YesNo int

// Its values.
const (
	Yes YesNo = iota
	No
)

// The specific diagnostics of a Transfer.
const (
	UnableToProcess = iota
	UnableToStore
	OutOfSequence
	InconsistentTimes
	InvalidTime
	LateCLTU
	InvalidDelay
	CLTUError
)

func (*Transfer) tag() int { return 10 }

func (p *Transfer) layout(c *coder) {
	integer(c, &p.Invoke)
	integer(c, &p.ID)
	c.optionalTime(&p.Earliest)
	c.optionalTime(&p.Latest)
	integer(c, &p.Delay)
	integer(c, &p.Report)
	c.octets(octetsTag, &p.Data, 1, MaxData)
}

// TransferReturn answers a Transfer.
type TransferReturn struct {
	Signed
	Invoke  uint16
	NextID  uint32
	Free    uint32 // octets
	Refusal *Diagnostic
}

func (*TransferReturn) tag() int { return 11 }

func (p *TransferReturn) layout(c *coder) {
	integer(c, &p.Invoke)
	integer(c, &p.NextID)
	integer(c, &p.Free)
	c.result(&p.Refusal)
}

// Progress is what both notifications and status reports say.
type Progress struct {
	LastProcessed *Processed
	LastOK        *Radiated
	Production    ForwardProduction
	Uplink        Uplink
}

// Processed is a CLTU that has left the buffer. Its JSON is a stored format.
type Processed struct {
	ID     uint32     `json:"id"`
	Start  time.Time  `json:"start,omitzero"` // of its radiation; zero if that never began
	Status CLTUStatus `json:"status"`
}

// Radiated is a CLTU that has been radiated whole. Its JSON is a stored format.
type Radiated struct {
	ID   uint32    `json:"id"`
	Stop time.Time `json:"stop"`
}

// CLTUStatus is what became of a CLTU.
type CLTUStatus int

// The statuses.
const (
	WasRadiated    CLTUStatus = 0
	WasExpired     CLTUStatus = 1
	WasInterrupted CLTUStatus = 2
	WasStarted     CLTUStatus = 4
	WasNotStarted  CLTUStatus = 5
)

// ForwardProduction is the production status of Forward CLTU.
type ForwardProduction int

// The statuses.
const (
	Operational ForwardProduction = iota
	Configured
	ForwardInterrupted
	ForwardHalted
)

var forwardProductionNames = map[ForwardProduction]string{
	Operational:        "operational",
	Configured:         "configured",
	ForwardInterrupted: "interrupted",
	ForwardHalted:      "halted",
}

func (p ForwardProduction) String() string { return nameOf(forwardProductionNames, p) }

// Uplink is what the spacecraft's last CLCW said of its receiver.
type Uplink int

// The statuses.
const (
	UplinkUnknown Uplink = iota
	NoRF
	NoBitLock
	UplinkNominal
)

func (p *Progress) layout(c *coder) {
	if c.is(tagged(0), p.LastProcessed == nil) {
		c.null(tagged(0))
	} else {
		c.group(tagged(1), func() {
			last := present(&p.LastProcessed)
			integer(c, &last.ID)
			c.optionalTime(&last.Start)
			integer(c, &last.Status)
		})
	}
	if c.is(tagged(0), p.LastOK == nil) {
		c.null(tagged(0))
	} else {
		c.group(tagged(1), func() {
			last := present(&p.LastOK)
			integer(c, &last.ID)
			c.time(&last.Stop)
		})
	}
	integer(c, &p.Production)
	integer(c, &p.Uplink)
}

// Notify is ASYNC-NOTIFY.
type Notify struct {
	Signed
	Event   ForwardEvent
	ThrowID uint32 // from ActionsDone on
	Progress
}

// ForwardEvent says what a Notify is of.
type ForwardEvent int

// The events.
const (
	CLTURadiated ForwardEvent = iota
	CLTUExpired
	ProductionInterrupted
	ProductionHalted
	ProductionOperational
	BufferEmpty
	ActionsDone
	ActionsFailed
	ConditionFalse
)

func (*Notify) tag() int { return 12 }

func (p *Notify) layout(c *coder) {
	t := alternative(c, &p.Event, ConditionFalse)
	if p.Event >= ActionsDone {
		taggedInteger(c, t, &p.ThrowID)
	} else {
		c.null(t)
	}
	p.Progress.layout(c)
}

// ForwardReport is the STATUS-REPORT of Forward CLTU.
type ForwardReport struct {
	Signed
	Progress
	Received, Processed, Radiated uint32
	Free                          uint32 // octets
}

func (*ForwardReport) tag() int { return 13 }

func (p *ForwardReport) layout(c *coder) {
	p.Progress.layout(c)
	integer(c, &p.Received)
	integer(c, &p.Processed)
	integer(c, &p.Radiated)
	integer(c, &p.Free)
}

// Throw is THROW-EVENT, which asks a station to change its settings.
type Throw struct {
	Signed
	Invoke    uint16
	ID        uint32
	Event     uint16
	Qualifier []byte
}

// ThrowNotSupported is the specific diagnostic of a provider that takes no Throw.
const ThrowNotSupported = 0

func (*Throw) tag() int { return 8 }

func (p *Throw) layout(c *coder) {
	integer(c, &p.Invoke)
	integer(c, &p.ID)
	integer(c, &p.Event)
	c.octets(octetsTag, &p.Qualifier, 1, 1024)
}

// ThrowReturn answers a Throw.
type ThrowReturn struct {
	Signed
	Invoke  uint16
	NextID  uint32
	Refusal *Diagnostic
}

func (*ThrowReturn) tag() int { return 9 }

func (p *ThrowReturn) layout(c *coder) {
	integer(c, &p.Invoke)
	integer(c, &p.NextID)
	c.result(&p.Refusal)
}
