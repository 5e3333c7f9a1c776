package prox1

// A directive is 16 bits with its type in the last three (211.0-B-6 annex B). It acts on the node that receives it.
const (
	typeSetTransmitter = iota
	typeSetControl
	typeSetReceiver
	typeSetVR
	typeReportRequest
	typeReserved
	typeSetExtensions
	typeReportSCID
)

const directiveLength = 2 // octets

var directiveDecoders = [8]func([]byte) Object{
	typeSetTransmitter: decodeObject[SetTransmitter],
	typeSetControl:     decodeObject[SetControl],
	typeSetReceiver:    decodeObject[SetReceiver],
	typeSetVR:          decodeObject[SetVR],
	typeReportRequest:  decodeObject[ReportRequest],
	typeReserved:       decodeObject[ReservedDirective],
	typeSetExtensions:  decodeObject[SetExtensions],
	typeReportSCID:     decodeObject[ReportSCID],
}

// endDirective writes the type that ends a directive.
func (c *bitCoder) endDirective(kind uint16) spduType {
	c.constant(3, kind)
	return spduDirectives
}

// RadioParameters are the settings of one side of a transceiver, as the codes that directives carry.
type RadioParameters struct {
	Mode        uint8 // 1 is Proximity-1
	Rate        uint8 // see BitRate
	NonCoherent bool
	Coding      uint8 // 0 LDPC, 1 convolutional, 2 none, 3 Reed-Solomon and convolutional
	Frequency   uint8 // the channel
}

func (p *RadioParameters) layout(c *bitCoder) {
	bitField(c, "mode", 3, &p.Mode)
	bitField(c, "data rate", 4, &p.Rate)
	c.flag(&p.NonCoherent)
	bitField(c, "coding", 2, &p.Coding)
	bitField(c, "frequency", 3, &p.Frequency)
}

// BitRate returns the bits per second of p's rate code, or 0 for a reserved one. extended is [SetExtensions.RateTable].
func (p RadioParameters) BitRate(extended bool) int {
	kilobits := [...]int{8, 8, 32, 32, 128, 128, 256, 256, 2, 4, 0, 0, 16, 64}
	switch {
	case extended && p.Rate <= 11:
		return 1000 << p.Rate
	case !extended && int(p.Rate) < len(kilobits):
		return 1000 * kilobits[p.Rate]
	}
	return 0
}

// SetTransmitter is the directive Set Transmitter Parameters.
type SetTransmitter struct{ RadioParameters }

func (d SetTransmitter) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeSetTransmitter)
}

// SetReceiver is the directive Set Receiver Parameters.
type SetReceiver struct{ RadioParameters }

func (d SetReceiver) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeSetReceiver)
}

// SetControl is the directive Set Control Parameters. In each field, zero changes nothing.
type SetControl struct {
	TimeSample uint8 // time-tag this many frames
	Duplex     uint8 // 1 full, 2 half, 3 simplex transmit, 4 simplex receive
	NoMoreData bool
	Token      bool // it is the receiver's turn to send
}

func (d *SetControl) layout(c *bitCoder) {
	bitField(c, "time sample", 6, &d.TimeSample)
	bitField(c, "duplex", 3, &d.Duplex)
	c.constant(2, 0)
	c.flag(&d.NoMoreData)
	c.flag(&d.Token)
}

func (d SetControl) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeSetControl)
}

// SetVR is the directive Set V(R), for the FARM-P of the PCID on which it arrives.
type SetVR struct{ Value uint8 }

func (d *SetVR) layout(c *bitCoder) {
	bitField(c, "V(R)", 8, &d.Value)
	c.constant(5, 0)
}

func (d SetVR) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeSetVR)
}

// ReportRequest is the directive Report Request. A field that is not zero asks for that report.
type ReportRequest struct {
	Status  uint8   // the type of status report wanted, in 5 bits
	TimeTag uint8   // the time tags wanted, in 3 bits
	PLCW    [2]bool // by PCID
}

func (d *ReportRequest) layout(c *bitCoder) {
	c.constant(3, 0)
	bitField(c, "status report", 5, &d.Status)
	bitField(c, "time tag", 3, &d.TimeTag)
	c.flag(&d.PLCW[0])
	c.flag(&d.PLCW[1])
}

func (d ReportRequest) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeReportRequest)
}

// ReservedDirective is a directive of type 101, with its first 13 bits.
type ReservedDirective struct{ Bits uint16 }

func (d *ReservedDirective) layout(c *bitCoder) { bitField(c, "reserved directive", 13, &d.Bits) }

func (d ReservedDirective) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeReserved)
}

// SetExtensions is the directive Set PL Extensions. It goes before the SetTransmitter or SetReceiver that it extends.
type SetExtensions struct {
	Receiver          bool  // which side is meant
	FrequencyTable    bool  // channels 8 to 15
	RateTable         bool  // rate code n is 1000·2^n bits per second
	CarrierModulation uint8 // 0 none, 1 PSK, 2 FSK, 3 QPSK
	DataModulation    uint8 // 0 NRZ-L, 1 bi-phase-L
	ModeSelect        uint8 // 0 suppressed carrier, 1 residual carrier
	Scrambler         uint8 // 0 and 2 off, 1 CCITT, 3 IESS
	Differential      bool
	RS239             bool // Reed-Solomon (255,239), not (204,188)
}

func (d *SetExtensions) layout(c *bitCoder) {
	c.flag(&d.Receiver)
	c.flag(&d.FrequencyTable)
	c.flag(&d.RateTable)
	bitField(c, "carrier modulation", 2, &d.CarrierModulation)
	bitField(c, "data modulation", 2, &d.DataModulation)
	bitField(c, "mode select", 2, &d.ModeSelect)
	bitField(c, "scrambler", 2, &d.Scrambler)
	c.flag(&d.Differential)
	c.flag(&d.RS239)
}

func (d SetExtensions) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeSetExtensions)
}

// ReportSCID is the report Report Source Spacecraft ID.
type ReportSCID struct{ SCID uint16 }

func (d *ReportSCID) layout(c *bitCoder) {
	bitField(c, "SCID", 10, &d.SCID)
	c.constant(3, 0)
}

func (d ReportSCID) encode(c *bitCoder) spduType {
	d.layout(c)
	return c.endDirective(typeReportSCID)
}
