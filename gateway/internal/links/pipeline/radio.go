package pipeline

import (
	"slices"

	"github.com/uslpgw/uslpgw/sdr"
)

// radio is what the input shows of the demodulator before it.
type radio struct {
	reception  *sdr.Reception // the latest of this stream
	symbols    uint64
	lastSignal uint64 // the count of symbols after the last input that was not all zeros
}

func (r *radio) see(d sdr.Data) {
	if d.Reception != nil {
		r.reception = d.Reception
	}
	r.symbols += uint64(len(d.Soft) + len(d.Float))
	if slices.ContainsFunc(d.Soft, nonzero) || slices.ContainsFunc(d.Float, nonzero) {
		r.lastSignal = r.symbols
	}
}

func nonzero[T int8 | float32](symbol T) bool { return symbol != 0 }

// problem says why the radio is to blame for the last so many symbols, if it is.
func (r *radio) problem(symbols uint64) string {
	switch {
	case symbols == 0:
		return ""
	case r.reception != nil && r.reception.Problem != "":
		return r.reception.Problem
	case r.symbols-r.lastSignal >= symbols:
		return "every symbol is zero, so the radio has found no signal; check its waveform, baud and frequency"
	}
	return ""
}

// Reception returns what the demodulator last said of its signal, or nil. The caller must not change it.
func (r *Receiver) Reception() *sdr.Reception { return r.radio.reception }
