package twoway_test

import (
	"math/rand/v2"
	"time"

	"github.com/uslpgw/uslpgw/testdata/prox1peer"
)

// airSetting is what a transmitter and a receiver must agree on.
type airSetting struct {
	rate    float64 // bits per second
	channel int
	coding  string
}

// codingNames is the gateway's word for each value of a directive's coding field.
var codingNames = [...]string{prox1peer.LDPC: "ldpc", prox1peer.Convolutional: "conv", prox1peer.Uncoded: "none"}

func settingOf(p prox1peer.Physical) airSetting {
	return airSetting{rate: float64(p.BitRate()), channel: int(p.Channel), coding: codingNames[p.Coding]}
}

// emission is what a transmitter does during one tick.
type emission struct {
	signal  prox1peer.Signal
	setting airSetting
	frames  [][]byte // those that end in the tick
}

// airPath is one direction between the gateway and the peer. It carries the carrier too, with the frames' delay.
type airPath struct {
	random  *rand.Rand
	loss    float64 // the share of frames that fail their CRC
	blocked bool

	flying  []emission // one for each tick of delay
	sending []byte
	left    time.Duration // until that frame has gone
}

// carry runs the transmitter for a tick, and returns the emission that reaches the other end.
func (p *airPath) carry(signal prox1peer.Signal, setting airSetting, next func() []byte) emission {
	out := emission{signal: signal, setting: setting}
	for spare := tick; spare > 0; {
		if p.sending == nil {
			p.sending = next()
			if p.sending == nil {
				break
			}
			p.left = time.Duration(float64(8*(len(p.sending)+pltuOverhead)) / setting.rate * float64(time.Second))
		}
		out.signal = prox1peer.Modulated
		spent := min(spare, p.left)
		spare -= spent
		p.left -= spent
		if p.left == 0 {
			out.frames = append(out.frames, p.sending)
			p.sending = nil
		}
	}
	arriving := p.flying[0]
	copy(p.flying, p.flying[1:])
	p.flying[len(p.flying)-1] = out
	return arriving
}

// heard returns what a receiver makes of an emission. At the wrong rate or coding it finds only the carrier.
func (p *airPath) heard(e emission, receiver airSetting) prox1peer.Signal {
	switch {
	case p.blocked || e.setting.channel != receiver.channel:
		return prox1peer.Silent
	case e.setting != receiver:
		return min(e.signal, prox1peer.Carrier)
	}
	return e.signal
}

func (p *airPath) decodes(e emission, receiver airSetting) bool {
	return p.heard(e, receiver) == prox1peer.Modulated && p.random.Float64() >= p.loss
}
