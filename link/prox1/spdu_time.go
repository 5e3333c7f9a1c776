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

func (d TimeDistribution) encode(c *bitCoder) spduType {
	d.layout(c)
	return spduTime
}

const (
	timeTransfer      = 1  // a TimeDistribution.Kind
	clockFractionBits = 24 // of ClockFine
	delayFractionBits = 16 // of Delay and LightTime
)

// TransferTime returns the directive for a clock that reads sinceEpoch. Both delays must be under 256 s.
func TransferTime(sinceEpoch, delay, lightTime time.Duration) (TimeDistribution, error) {
	if min(sinceEpoch, delay, lightTime) < 0 || max(delay, lightTime) >= 256*time.Second {
		return TimeDistribution{}, fmt.Errorf(
			"%w: the clock must be past its epoch, and the delays (%v, %v) from 0 to under 256 s",
			ErrSPDU, delay, lightTime)
	}
	fraction := sinceEpoch % time.Second
	return TimeDistribution{
		Kind:         timeTransfer,
		ClockSeconds: uint64(sinceEpoch / time.Second),
		ClockFine:    uint32(fraction << clockFractionBits / time.Second),
		Delay:        uint32(delay << delayFractionBits / time.Second),
		LightTime:    uint32(lightTime << delayFractionBits / time.Second),
	}, nil
}

// Arrival returns what the sender's clock read when the marker reached the receiver: the clock plus both delays.
func (d TimeDistribution) Arrival(epoch time.Time) time.Time {
	seconds := time.Unix(epoch.Unix()+int64(d.ClockSeconds), int64(epoch.Nanosecond()))
	fraction := time.Duration(d.ClockFine) * time.Second >> clockFractionBits
	delays := (time.Duration(d.Delay) + time.Duration(d.LightTime)) * time.Second >> delayFractionBits
	return seconds.Add(fraction + delays).UTC()
}
