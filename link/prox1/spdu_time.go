package prox1

import (
	"fmt"
	"time"
)

// TimeDistribution is a type 2 SPDU, which hands the sender's clock to the other end (§5.4). Its times are unsegmented
// time codes with no P-field; the epoch of the clock is the mission's.
type TimeDistribution struct {
	Kind         uint8  // 0 null, 1 time transfer
	ClockSeconds uint64 // 40 bits, read as the marker of the PLTU ends
	ClockFine    uint32 // in units of 2^-24 s
	Delay        uint32 // inside the sender, in units of 2^-16 s; 24 bits
	LightTime    uint32 // one way, likewise
}

func (d *TimeDistribution) layout(c *bitCoder) {
	bitField(c, "kind of time directive", 8, &d.Kind)
	bitField(c, "clock", 40, &d.ClockSeconds)
	bitField(c, "fraction of the clock", 24, &d.ClockFine)
	bitField(c, "send-side delay", 24, &d.Delay)
	bitField(c, "one-way light time", 24, &d.LightTime)
}

func (d TimeDistribution) encode(c *bitCoder) spduType { d.layout(c); return spduTime }

// TransferTime returns the directive for a clock that reads sinceEpoch. Both delays must be under 256 s.
func TransferTime(sinceEpoch, delay, lightTime time.Duration) (TimeDistribution, error) {
	if min(sinceEpoch, delay, lightTime) < 0 || max(delay, lightTime) >= 256*time.Second {
		return TimeDistribution{}, fmt.Errorf("%w: the clock must be past its epoch, and the delays (%v, %v) from 0 to under 256 s",
			ErrSPDU, delay, lightTime)
	}
	return TimeDistribution{Kind: 1, ClockSeconds: uint64(sinceEpoch / time.Second), ClockFine: uint32(sinceEpoch % time.Second << 24 / time.Second),
		Delay: uint32(delay << 16 / time.Second), LightTime: uint32(lightTime << 16 / time.Second)}, nil
}

// Arrival returns what the sender's clock read when the marker reached the receiver: the clock plus both delays.
func (d TimeDistribution) Arrival(epoch time.Time) time.Time {
	fraction := time.Duration(d.ClockFine)*time.Second>>24 + (time.Duration(d.Delay)+time.Duration(d.LightTime))*time.Second>>16
	return time.Unix(epoch.Unix()+int64(d.ClockSeconds), int64(epoch.Nanosecond())).Add(fraction).UTC()
}
