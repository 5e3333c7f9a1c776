package bridge

import "github.com/uslpgw/uslpgw/link/uslp"

// Counter numbers the USLP frames that one TM or AOS virtual channel becomes. Its four-octet count starts at the
// source's and advances by the source's steps, less idle frames, so it skips exactly where frames were lost.
// The zero value is ready, and the fields may be saved and put back.
type Counter struct {
	Started bool   // a frame of user data has been taken
	Source  uint32 // count of the last frame taken
	Last    uint32 // count of the last frame given out, plus those known to be lost since
}

const renumberedCountLength = 4 // octets

// Renumber takes every frame of the channel, as FromTM or FromAOS gave it. A frame of idle data moves to the idle
// channel with no count; there is no need to send it unless it has an OCF or an insert zone.
func (c *Counter) Renumber(u *uslp.Frame) {
	idle := u.UPID == uslp.UPIDIdle
	source := uint32(u.Count)
	step := (source - c.Source) & (1<<(8*u.CountLength) - 1) // 1, unless frames were lost or repeated
	c.Source = source
	switch {
	case !c.Started:
		c.Started = !idle
		c.Last = source
	case idle: // only the frames lost before it count
		c.Last += max(step, 1) - 1
	default:
		c.Last += step
	}
	if idle {
		u.Header = uslp.IdleFrame(u.SCID, u.Zone).Header
		return
	}
	u.CountLength = renumberedCountLength
	u.Count = uint64(c.Last)
}
