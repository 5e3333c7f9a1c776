package merge

import (
	"encoding/binary"
	"math"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// codec reads or writes the saved state, so that each format is spelled out once. Every number is a signed varint.
// These are stored formats: the order of the fields in the methods below must not change.
type codec struct {
	octets  []byte // what has been written, or what is left to read
	reading bool
	failed  bool // something could not be read, so what was read is not to be used
}

func number[T ~int64 | ~uint64 | ~uint32 | ~uint16 | ~uint8](c *codec, field *T) {
	if !c.reading {
		c.octets = binary.AppendVarint(c.octets, int64(*field))
		return
	}
	value, length := binary.Varint(c.octets)
	*field = T(value)
	if length <= 0 {
		c.failed = true
		return
	}
	c.octets = c.octets[length:]
}

func (c *codec) flag(field *bool) {
	var value uint8
	if *field {
		value = 1
	}
	number(c, &value)
	*field = value != 0
}

func (c *codec) float(field *float64) {
	bits := math.Float64bits(*field)
	number(c, &bits)
	*field = math.Float64frombits(bits)
}

func (c *codec) text(field *string) {
	length := uint64(len(*field))
	number(c, &length)
	switch {
	case !c.reading:
		c.octets = append(c.octets, *field...)
	case length > uint64(len(c.octets)):
		c.failed = true
	default:
		*field = string(c.octets[:length])
		c.octets = c.octets[length:]
	}
}

func (c *codec) place(p *place) {
	c.flag(&p.set)
	number(c, &p.id)
	number(c, &p.count)
	number(c, &p.time)
	number(c, &p.latest)
	number(c, &p.unwrapped)
	number(c, &p.extended)
}

func (c *codec) alignment(a *alignment) {
	c.flag(&a.set)
	number(c, &a.own)
	number(c, &a.other)
}

// feedName comes before each feed.
func (c *codec) feedName(s *Source, id *channelID) {
	c.text(&s.Station)
	c.text(&s.Link)
	number(c, &s.Origin)
	number(c, &id.scid)
	number(c, &id.vcid)
	number(c, &id.qos)
	number(c, &id.countLength)
	if id.countLength > maxCountLength || id.qos > record.Sequenced {
		c.failed = true
	}
}

// feed includes the state of the feed's channel and of its source, which every feed of theirs repeats.
func (c *codec) feed(f *feed) {
	c.place(&f.done)
	c.place(&f.channel.lastMerged)
	c.flag(&f.doneOutOfOrder)
	c.alignment(&f.doneToMerged)
	number(c, &f.channel.period)
	number(c, &f.source.clockOffset)
	number(c, &f.source.lastFrameTime)
	c.float(&f.interval)
}

func (c *codec) historyEntry(e *historyEntry) {
	number(c, &e.hash)
	number(c, &e.time)
	number(c, &e.extended)
	number(c, &e.lateFrom)
	c.flag(&e.recurring)
}
