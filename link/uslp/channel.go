package uslp

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/link/packet"
)

// Service is a kind of user data. A channel with one MAP gives the VC services, one with several the MAP services.
type Service uint8

// The zero Service leaves the choice to each frame's header, or to each unit sent.
const (
	Packets Service = iota + 1
	Access          // units of any length and format
	Stream          // octets with no boundaries
	Frames          // frames made elsewhere, which a Sender only multiplexes (§3.9, §3.10)
)

func (s Service) String() string {
	if s < Packets || s > Frames {
		return fmt.Sprintf("Service(%d)", uint8(s))
	}
	return [...]string{Packets: "packets", Access: "access units", Stream: "a stream", Frames: "frames"}[s]
}

// Unit is a packet, an access unit, or a piece of a stream.
type Unit struct {
	Address
	Service Service // what kind of data it is
	Data    []byte  // never empty
	ID      uint64  // when sending: the caller's name for it, which comes back with the frame that it ends in
	Loss    bool    // when receiving: data of this channel may have been lost just before it
}

// Channel is the managed parameters of a MAP channel (tables 5-3 to 5-5). The zero value carries anything.
type Channel struct {
	Service   Service // the only kind of data that it carries; 0 for any
	MaxLength int     // of a packet or access unit; 0 is packet.DefaultMaxLength
	Versions  uint8   // bit n allows packet version n; 0 allows both known ones

	// The rest matters only to a Sender.

	UPID            UPID          // of access units; 0 is UPIDMission
	CountLength     int           // the same for all MAPs of a virtual channel and quality of service
	Priority        int           // higher goes first
	OCF             bool          // frames carry the OCF
	FrameLength     int           // where it differs from the physical channel's
	Fixed           bool          // frames are of fixed length, though the physical channel's need not be
	TruncatedLength int           // an expedited access unit that fills such a frame exactly goes as one
	Security        int           // octets to leave free for the SDLS header and trailer
	NoBlocking      bool          // a variable-length frame holds one packet at most
	NoSegments      bool          // a unit too long for a variable-length frame is refused
	Release         time.Duration // how long a frame that is not full waits for more data
	Interval        time.Duration // if not 0, the longest silence; a frame with no user data ends it

	// Foreign describes the frames of another protocol, for a caller that translates what the Sender makes.
	Foreign Foreign
}

// Foreign says how another protocol's frames differ from USLP's.
type Foreign struct {
	Zone          int  // most octets of data in a frame; 0 works it out for USLP
	SegmentHeader int  // octets of that which segments and access units lose, as in Proximity-1
	SpaceFill     bool // zones are filled with idle Space Packets, as in TM and AOS
	Interleave    bool // other MAPs may send between the segments of a unit, as in TC and Proximity-1
}

func (c *Channel) maxLength() int { return cmp.Or(c.MaxLength, packet.DefaultMaxLength) }

// allowsVersion reports whether the channel carries packets of p's version.
func (c *Channel) allowsVersion(p []byte) bool {
	version := p[0] >> 5
	return c.Versions == 0 || c.Versions&(1<<version) != 0
}

func lookUp(channels func(Address) Channel, a Address) Channel {
	if channels == nil {
		return Channel{}
	}
	return channels(a)
}

// virtualChannel drops the MAP: frames are counted by virtual channel and quality of service (§4.1.2.12).
func (a Address) virtualChannel() Address {
	a.MAP = 0
	return a
}

// countMask covers a count of this many octets.
func countMask(octets int) uint64 { return 1<<(8*uint(octets)) - 1 }
