package pdu

import "slices"

// ParameterName is a parameter of GET-PARAMETER, by its number.
type ParameterName int

// The parameters of the three services.
const (
	BitLockRequired     ParameterName = 3
	BufferSize          ParameterName = 4
	DeliveryMode        ParameterName = 6
	ExpectedThrowID     ParameterName = 9
	ExpectedCLTUID      ParameterName = 10
	LatencyLimit        ParameterName = 15
	LongestCLTU         ParameterName = 21
	ModulationFrequency ParameterName = 22
	ModulationIndex     ParameterName = 23
	PermittedGVCIDs     ParameterName = 24
	PLOP                ParameterName = 25
	ReportingCycle      ParameterName = 26
	RequestedQuality    ParameterName = 27
	RequestedGVCID      ParameterName = 28
	ReturnTimeoutPeriod ParameterName = 29
	RFRequired          ParameterName = 31
	SubcarrierRatio     ParameterName = 34
	AcquisitionLength   ParameterName = 201
	CLCWGVCID           ParameterName = 202
	CLCWPhysicalChannel ParameterName = 203
	LeastDelay          ParameterName = 204
	NotificationMode    ParameterName = 205
	PLOP1IdleLength     ParameterName = 206
	ProtocolAbortMode   ParameterName = 207
	LeastReportingCycle ParameterName = 301
	PermittedQualities  ParameterName = 302
)

// In each of these lists, a parameter's place is its tag.
var (
	rafParameters = []ParameterName{
		BufferSize, DeliveryMode, LatencyLimit, ReportingCycle, RequestedQuality, ReturnTimeoutPeriod,
		PermittedQualities, LeastReportingCycle,
	}
	rcfParameters = []ParameterName{
		BufferSize, DeliveryMode, LatencyLimit, PermittedGVCIDs, ReportingCycle, RequestedGVCID, ReturnTimeoutPeriod,
		LeastReportingCycle,
	}
	cltuParametersBefore4 = []ParameterName{
		BitLockRequired, ExpectedCLTUID, ExpectedThrowID, SubcarrierRatio, DeliveryMode, LongestCLTU,
		ModulationFrequency, ModulationIndex, PLOP, ReportingCycle, ReturnTimeoutPeriod, RFRequired,
	}
	cltuParameters = []ParameterName{
		AcquisitionLength, BitLockRequired, CLCWGVCID, CLCWPhysicalChannel, DeliveryMode, ExpectedCLTUID,
		ExpectedThrowID, LongestCLTU, LeastDelay, ModulationFrequency, ModulationIndex, NotificationMode,
		PLOP1IdleLength, PLOP, ProtocolAbortMode, ReportingCycle, ReturnTimeoutPeriod, RFRequired, SubcarrierRatio,
		LeastReportingCycle,
	}
)

func (d Dialect) parameters() []ParameterName {
	switch {
	case d.Service == RAF:
		return rafParameters
	case d.Service == RCF:
		return rcfParameters
	case d.Version < 4:
		return cltuParametersBefore4
	}
	return cltuParameters
}

// Has reports whether the service has a parameter in this version.
func (d Dialect) Has(name ParameterName) bool {
	cameWith5 := name == LeastReportingCycle || name == PermittedQualities
	return slices.Contains(d.parameters(), name) && (d.Version >= 5 || !cameWith5)
}

// Parameter is a parameter with its value, which is Number unless a comment below names the parameter.
type Parameter struct {
	Name   ParameterName
	Number int64
	Unset  bool // it is off, offline or not configured, where the version can say so

	Channel   GVCID           // RequestedGVCID and CLCWGVCID
	Text      string          // CLCWPhysicalChannel
	Channels  []MasterChannel // PermittedGVCIDs
	Qualities []Wanted        // PermittedQualities
}

// MasterChannel is some virtual channels of a master channel or, with none, the master channel itself.
type MasterChannel struct {
	SCID    uint16
	Version uint8
	VCIDs   []uint8
}

func (p *Parameter) layout(c *coder) {
	names := c.parameters()
	place := slices.Index(names, p.Name)
	c.group(alternative(c, &place, len(names)-1), func() {
		integer(c, &p.Name)
		if place < 0 || names[place] != p.Name {
			c.fail("parameter %d does not have the tag %d", p.Name, place)
		}
		p.value(c)
	})
}

func (p *Parameter) value(c *coder) {
	const longestChannelName = 32
	switch {
	case p.Name == LatencyLimit:
		p.unsetOr(c, tagged(1), func() { taggedInteger(c, tagged(0), &p.Number) })
	case p.Name == ReportingCycle:
		p.unsetOr(c, tagged(0), func() { taggedInteger(c, tagged(1), &p.Number) })
	case p.Name == RequestedGVCID && c.is(sequenceTag, c.Version >= 6),
		p.Name == CLCWGVCID && c.Version < 5:
		p.Channel.layout(c, sequenceTag)
	case p.Name == RequestedGVCID, p.Name == CLCWGVCID:
		p.unsetOr(c, tagged(1), func() { p.Channel.layout(c, tagged(0)) })
	case p.Name == CLCWPhysicalChannel && c.Version < 5:
		c.text(textTag, &p.Text, longestChannelName)
	case p.Name == CLCWPhysicalChannel:
		p.unsetOr(c, tagged(1), func() { c.text(tagged(0), &p.Text, longestChannelName) })
	case p.Name == PermittedQualities:
		c.group(setTag, func() {
			list(c, &p.Qualities, func(q *Wanted) { integer(c, q) })
		})
	case p.Name == PermittedGVCIDs:
		p.permittedGVCIDs(c)
	default:
		integer(c, &p.Number)
	}
}

// unsetOr is a choice between a null and a value.
func (p *Parameter) unsetOr(c *coder, unset tag, value func()) {
	p.Unset = c.is(unset, p.Unset)
	if p.Unset {
		c.null(unset)
	} else {
		value()
	}
}

func (p *Parameter) permittedGVCIDs(c *coder) {
	outer := sequenceTag
	if c.Version >= 5 {
		outer = setTag
	}
	c.group(outer, func() {
		list(c, &p.Channels, func(m *MasterChannel) {
			c.group(sequenceTag, func() { m.layout(c) })
		})
	})
}

func (m *MasterChannel) layout(c *coder) {
	integer(c, &m.SCID)
	integer(c, &m.Version)
	if c.is(tagged(0), len(m.VCIDs) == 0) {
		c.null(tagged(0))
		return
	}
	c.group(tagged(1), func() {
		list(c, &m.VCIDs, func(vcid *uint8) { integer(c, vcid) })
	})
}
