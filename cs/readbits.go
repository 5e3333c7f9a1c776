package cs

import (
	"bytes"
	"slices"
)

const (
	sampleOctets = 256 // from the middle of the input, that show how well an alignment fits a convolutional code
	maxReadings  = 16
)

// Reading is the bits that some symbols carry, if they are aligned in one way.
type Reading struct {
	Bits   []byte  // eight to an octet, the first highest; unless the code is differential, they may be complemented
	Errors float64 // the share of a sample's symbols that the convolutional code had to correct; 0 with none
}

// ReadBits undoes the line coding of the channel c, and looks for no marker. It returns a reading for each alignment
// that the modulation leaves open, except those that fit the convolutional code clearly worse than another does.
// It follows no slip. It serves to work out a channel whose marker is unknown.
func ReadBits(c Config, symbols []float32) ([]Reading, error) {
	ch, err := newChannel(c)
	if err != nil {
		return nil, err
	}
	input := new(symbolBuffer)
	input.restart(0)
	front := frontEnd{biphase: ch.Modulation == Biphase}
	input.symbols = front.appendHeld(front.appendFloat(input.symbols, symbols))
	d := &decoder{ch: ch, input: input}
	symbolsPerCycle := int64(ch.symbols(0, punctureCycle) * ch.stride)
	octets := int(int64(len(symbols)) * punctureCycle / symbolsPerCycle / 8)
	if octets == 0 {
		return nil, nil
	}

	starts := ch.starts()
	errors := make([]float64, len(starts))
	for i, p := range starts {
		errors[i] = d.sampleErrors(p, octets)
	}
	tolerated := 1.25*slices.Min(errors) + 0.002
	var readings []Reading
	for i, p := range starts {
		if errors[i] <= tolerated && len(readings) < maxReadings {
			readings = append(readings, Reading{Bits: bytes.Clone(d.unmarkedOctets(p, octets)), Errors: errors[i]})
		}
	}
	return readings, nil
}

// starts lists the positions near the start of the input from which the bits may be read, polarity aside.
func (ch *channel) starts() []position {
	var all []position
	for _, a := range ch.alignments() {
		hasEarlierTwin := a.alternate && ch.twin(a) != a
		if a.codec != 0 || a.phase != 0 || hasEarlierTwin {
			continue
		}
		for at := range ch.symbols(0, ch.phases) * ch.stride {
			all = append(all, position{alignment: a, at: int64(at)})
		}
	}
	return all
}

// sampleErrors returns the share of wrong symbols around the middle of so many octets.
func (d *decoder) sampleErrors(p position, octets int) float64 {
	if d.ch.conv == nil {
		return 0
	}
	n := min(octets, sampleOctets)
	cycles := 4 * (octets - n) / punctureCycle
	p = d.ch.after(p, cycles*punctureCycle)
	var wrong int
	if d.ch.paired {
		d.decodeRails(p, n, nil)
		wrong = d.rails.errors()
	} else {
		d.loadViterbi(p, n)
		wrong = d.viterbi.Errors(d.viterbi.Decode()[:n])
	}
	return float64(wrong) / float64(d.ch.symbols(0, 8*n))
}

// unmarkedOctets returns so many octets from a position on, where no marker is known to be.
func (d *decoder) unmarkedOctets(p position, octets int) []byte {
	switch {
	case d.ch.conv == nil:
		return d.hardOctets(nil, p, 1, octets-1)
	case d.ch.paired:
		return d.decodeRails(p, octets, nil)
	}
	d.loadViterbi(p, octets)
	levels := d.viterbi.Decode()[:octets]
	d.ch.undoDifferential(levels, 0)
	return levels
}
