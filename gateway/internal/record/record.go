// Package record defines what a link yields (frames, packets and events) and their JSON and stored forms.
package record

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// Protocol names a kind of transfer frame.
type Protocol string

// The protocols, as the configuration spells them.
const (
	Prox1 Protocol = "prox1"
	TM    Protocol = "tm"
	TC    Protocol = "tc"
	AOS   Protocol = "aos"
	USLP  Protocol = "uslp"
	Raw   Protocol = "raw"
)

// QoS is a frame's quality of service. TM, AOS and raw frames are expedited.
type QoS uint8

// The two qualities of service.
const (
	Expedited QoS = iota
	Sequenced
)

func (q QoS) String() string {
	if q == Sequenced {
		return "sequence"
	}
	return "expedited"
}

// Address names a channel. For Version-3 frames, VCID holds the PCID and MAP the port.
type Address struct {
	SCID      uint16
	VCID, MAP uint8
	QoS       QoS
}

// TimeSource says how a time was found.
type TimeSource string

// The sources of time, best first.
const (
	FromTag     TimeSource = "tag"     // the symbol count since an rx_time tag, or the frame's own stamp
	FromSymbols TimeSource = "symbols" // the symbol count since the stream began to arrive
	FromArrival TimeSource = "arrival" // the clock when the frame was decoded
)

// Check is the strongest check that a frame has passed.
type Check string

// The checks.
const (
	CheckNone Check = "none"
	CheckCode Check = "code"
	CheckCRC  Check = "crc"
)

// Security says what SDLS made of a frame. It is empty on a channel without SDLS.
type Security string

// The outcomes of SDLS. The four failures are the verification statuses of 355.0-B-2.
const (
	Verified   Security = "verified"
	Opaque     Security = "opaque" // we lack the key
	InvalidSPI Security = "invalid_spi"
	BadMAC     Security = "mac_failure"
	Replayed   Security = "replay_failure"
	BadPadding Security = "padding_error"
)

// Quality is what the decoder saw of one frame.
type Quality struct {
	MarkerErrors, Corrected, Iterations int
	EsN0                                float64 // dB
	Inverted, Recovered                 bool
}

// Frame is one transfer frame. Whoever passes it may reuse its slices afterwards, so copy them to keep them.
type Frame struct {
	ID         uint64 // given by the store; 0 outside it
	Link       string
	Time       time.Time
	TimeSource TimeSource
	Offset     int64 // of the marker, in symbols; where frames arrive decoded, the number of frames before this one
	Check      Check
	Quality    Quality
	HeardBy    []string // the stations that received it, on a link that merges several

	Protocol Protocol
	Address
	Count        uint64
	Idle, Repeat bool
	Security     Security
	Frame        []byte // as received
	USLP         []byte // nil where none results
}

// Kind is the service that a unit of data came by or is to go by.
type Kind string

// The kinds of data unit.
const (
	KindPacket    Kind = "packet"
	KindAccess    Kind = "access"
	KindStream    Kind = "stream"
	KindBitstream Kind = "bitstream"
	KindOCF       Kind = "ocf"
	KindInsert    Kind = "insert" // an insert zone, or a TM secondary header
)

// Packet is one unit of user data: a packet, an access unit, or a piece of a stream.
// Like a Frame's slices, Data must be copied to be kept.
type Packet struct {
	ID       uint64
	Link     string
	Time     time.Time // of the frame that it ended in
	Protocol Protocol
	Address
	Kind      Kind
	Loss      bool  // data was lost on its channel just before it
	SpareBits uint8 // unused bits at the end of a bitstream's last octet
	Data      []byte
}

// APID returns the application process identifier, if p is a Space Packet (133.0-B-2 §4.1.3).
func (p *Packet) APID() (apid uint16, ok bool) {
	const shortestSpacePacket = 7
	if p.Kind != KindPacket || len(p.Data) < shortestSpacePacket {
		return 0, false
	}
	if version := p.Data[0] >> 5; version != 0 {
		return 0, false
	}
	return uint16(p.Data[0]&7)<<8 | uint16(p.Data[1]), true
}

// Event is an event with its place in the log.
type Event struct {
	ID   uint64    `json:"id,string"`
	Link string    `json:"link"`
	Time time.Time `json:"time"`
	events.Event
}
