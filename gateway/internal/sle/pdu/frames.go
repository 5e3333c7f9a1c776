package pdu

import (
	"fmt"
	"time"
)

// This file has what only RAF and RCF have.

// Wanted is the quality of frames that a user of RAF asks for.
type Wanted int

// The requests.
const (
	GoodOnly Wanted = iota
	ErredOnly
	AllFrames
)

// Quality is that of a frame which RAF delivers.
type Quality int

// The qualities.
const (
	Good Quality = iota
	Erred
	Undetermined
)

// GVCID names a master channel, or one of its virtual channels.
type GVCID struct {
	SCID    uint16
	Version uint8 // of the frames
	Master  bool
	VCID    uint8
}

// The versions of frames, as a GVCID gives them.
const (
	VersionTM   = 0
	VersionAOS  = 1
	VersionUSLP = 12
)

func (g GVCID) String() string {
	if g.Master {
		return fmt.Sprintf("the master channel of spacecraft %d, frame version %d", g.SCID, g.Version)
	}
	return fmt.Sprintf("virtual channel %d of spacecraft %d, frame version %d", g.VCID, g.SCID, g.Version)
}

func (g *GVCID) layout(c *coder, t tag) {
	c.group(t, func() {
		integer(c, &g.SCID)
		integer(c, &g.Version)
		g.Master = c.is(tagged(0), g.Master)
		if g.Master {
			c.null(tagged(0))
		} else {
			taggedInteger(c, tagged(1), &g.VCID)
		}
	})
}

// TransferBuffer is a run of frames and notifications. It has no credentials of its own, and no return.
type TransferBuffer struct{ Items []Item }

func (*TransferBuffer) tag() int { return 8 }

func (p *TransferBuffer) layout(c *coder) {
	list(c, &p.Items, func(item *Item) {
		if c.is(tagged(0), item.Frame != nil) {
			c.group(tagged(0), func() {
				c.credentials(&item.Signed)
				present(&item.Frame).layout(c)
			})
			return
		}
		c.group(tagged(1), func() {
			c.credentials(&item.Signed)
			present(&item.Notification).layout(c)
		})
	})
}

// Item is a frame or a notification.
type Item struct {
	Signed
	Frame        *Frame
	Notification *Notification
}

// Frame is a frame with its annotation.
type Frame struct {
	Time         time.Time // earth-receive time
	Antenna      []byte
	AntennaIsOID bool
	Continuity   int     // the frames missed just before it, or FirstFrame
	Quality      Quality // RAF only
	Private      []byte  // nil if there is none
	Data         []byte
}

// The ends of the range of a Frame's Continuity.
const (
	FirstFrame    = -1
	MaxContinuity = 1<<24 - 1
)

func (f *Frame) layout(c *coder) {
	c.time(&f.Time)
	f.AntennaIsOID = c.is(tagged(0), f.AntennaIsOID)
	if f.AntennaIsOID {
		c.octets(tagged(0), &f.Antenna, 1, maxText)
	} else {
		c.octets(tagged(1), &f.Antenna, 0, maxText) // 1 to 16, but no frame is worth losing over that
	}
	integer(c, &f.Continuity)
	if c.Service == RAF {
		integer(c, &f.Quality)
	}
	if c.is(tagged(0), f.Private == nil) {
		c.null(tagged(0))
	} else {
		c.octets(tagged(1), &f.Private, 1, maxText)
	}
	c.octets(octetsTag, &f.Data, 1, MaxData)
}

// Notification is SYNC-NOTIFY.
type Notification struct {
	Kind       NotificationKind
	Time       time.Time // with SyncLost
	Locks      Locks     // with SyncLost, which leaves out Frame
	Production ReturnProduction
}

// NotificationKind says what a Notification is of.
type NotificationKind int

// The kinds.
const (
	SyncLost NotificationKind = iota
	ProductionChanged
	DataDiscarded
	EndOfData
)

func (n *Notification) layout(c *coder) {
	t := alternative(c, &n.Kind, EndOfData)
	switch n.Kind {
	case SyncLost:
		c.group(t, func() {
			c.time(&n.Time)
			integer(c, &n.Locks.Carrier)
			integer(c, &n.Locks.Subcarrier)
			integer(c, &n.Locks.Symbol)
		})
	case ProductionChanged:
		taggedInteger(c, t, &n.Production)
	default:
		c.null(t)
	}
}

// Lock is the state of one stage of a receiver.
type Lock int

// The states.
const (
	InLock Lock = iota
	OutOfLock
	NotInUse
	UnknownLock
)

// Locks is the state of every stage.
type Locks struct{ Frame, Symbol, Subcarrier, Carrier Lock }

// ReturnProduction is the production status of RAF and RCF.
type ReturnProduction int

// The statuses.
const (
	Running ReturnProduction = iota
	ReturnInterrupted
	ReturnHalted
)

var returnProductionNames = map[ReturnProduction]string{
	Running:           "running",
	ReturnInterrupted: "interrupted",
	ReturnHalted:      "halted",
}

func (p ReturnProduction) String() string { return nameOf(returnProductionNames, p) }

// ReturnReport is the STATUS-REPORT of RAF and RCF.
type ReturnReport struct {
	Signed
	Good       uint32 // RAF only
	Delivered  uint32
	Locks      Locks
	Production ReturnProduction
}

func (*ReturnReport) tag() int { return 9 }

func (p *ReturnReport) layout(c *coder) {
	if c.Service == RAF {
		integer(c, &p.Good)
	}
	integer(c, &p.Delivered)
	integer(c, &p.Locks.Frame)
	integer(c, &p.Locks.Symbol)
	integer(c, &p.Locks.Subcarrier)
	integer(c, &p.Locks.Carrier)
	integer(c, &p.Production)
}
