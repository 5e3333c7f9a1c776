package pdu

import (
	"encoding/binary"
	"math"
	"time"
)

// The two forms of the day-segmented time code (301.0-B §3.3), by their octets.
const (
	microsecondForm = 8
	picosecondForm  = 10
)

const day = 24 * time.Hour

// The times that the code can hold.
var (
	epoch     = time.Date(1958, 1, 1, 0, 0, 0, 0, time.UTC)
	endOfCode = epoch.Add((math.MaxUint16+1)*day - time.Microsecond)
)

// timeCode returns a time in the form with microseconds. One that the code cannot hold becomes the nearest that it can.
func timeCode(t time.Time) []byte {
	since := min(max(t.Sub(epoch), 0), endOfCode.Sub(epoch))
	code := binary.BigEndian.AppendUint16(make([]byte, 0, microsecondForm), uint16(since/day))
	code = binary.BigEndian.AppendUint32(code, uint32(since%day/time.Millisecond))
	return binary.BigEndian.AppendUint16(code, uint16(since%time.Millisecond/time.Microsecond))
}

// timeOf reads either form. A leap second reads as the first second of the next day.
func timeOf(code []byte) time.Time {
	since := time.Duration(binary.BigEndian.Uint16(code)) * day
	since += time.Duration(binary.BigEndian.Uint32(code[2:])) * time.Millisecond
	if len(code) == picosecondForm {
		return epoch.Add(since + time.Duration(binary.BigEndian.Uint32(code[6:])/1000))
	}
	return epoch.Add(since + time.Duration(binary.BigEndian.Uint16(code[6:]))*time.Microsecond)
}

func (c *coder) time(t *time.Time) {
	code := timeCode(*t)
	if c.is(tagged(1), false) {
		c.octets(tagged(1), &code, picosecondForm, picosecondForm)
	} else {
		c.octets(tagged(0), &code, microsecondForm, microsecondForm)
	}
	if c.reading && c.err == nil {
		*t = timeOf(code)
	}
}

// optionalTime is a ConditionalTime. The zero time stands for none.
func (c *coder) optionalTime(t *time.Time) {
	if c.is(tagged(0), t.IsZero()) {
		c.null(tagged(0))
		return
	}
	c.group(tagged(1), func() { c.time(t) })
}
