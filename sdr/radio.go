package sdr

import (
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
)

// Radio is the whole state that a transceiver flowgraph should be in.
type Radio struct {
	Transmit  bool    // radiate a carrier
	Modulate  bool    // put the symbols on it
	TxRate    float64 // symbols per second; zero leaves the rate as it is
	RxRate    float64 // likewise
	TxChannel int     // the flowgraph maps this to a frequency
	RxChannel int     // likewise
}

// keyCarrierLock names the radio's report, as a stream tag or in a dict. It arrives as CarrierLocked or CarrierLost.
const keyCarrierLock = "carrier_lock"

func (r Radio) message() []byte {
	b := pmt.AppendBool(pmt.AppendKey(nil, "transmit"), r.Transmit)
	b = pmt.AppendBool(pmt.AppendKey(b, "modulate"), r.Modulate)
	b = pmt.AppendDouble(pmt.AppendKey(b, "tx_rate"), r.TxRate)
	b = pmt.AppendDouble(pmt.AppendKey(b, "rx_rate"), r.RxRate)
	b = pmt.AppendInt(pmt.AppendKey(b, "tx_channel"), int32(r.TxChannel))
	b = pmt.AppendInt(pmt.AppendKey(b, "rx_channel"), int32(r.RxChannel))
	return pmt.AppendNil(b)
}

// SetRadio tells each peer the state to be in, as one PMT dict. It never waits: a peer that is slow, or comes later,
// gets the latest state. The Sink must be a ZeroMQ one of format PDU.
func (s *Sink) SetRadio(r Radio) error {
	h, ok := s.out.(*hub)
	if !ok || !s.e.zmq() || s.format != PDU {
		return fmt.Errorf("%s in format %s cannot carry radio control; use zmq+pub:// and format pdu", s.e, s.format)
	}
	h.setState(r.message())
	return nil
}

// carrier is what a radio last said of its carrier. A radio repeats itself for the sake of late listeners.
type carrier choice

// update reports a change to h. It returns whether v was a boolean.
func (c *carrier) update(h Handler, v pmt.Value) bool {
	switch locked, ok := v.Bool(); {
	case !ok:
		return false
	case locked && *c != carrier(yes):
		*c = carrier(yes)
		report(h, CarrierLocked, "the radio has acquired a carrier")
	case !locked && *c != carrier(no):
		*c = carrier(no)
		report(h, CarrierLost, "the radio has no carrier")
	}
	return true
}

// Reception is what a demodulator says of its signal, in the stream tag reception. A nil member was not given.
type Reception struct {
	Locked    bool     `json:"locked"`              // on a carrier
	Offset    *float64 `json:"offset,omitempty"`    // of the carrier from the centre of the samples, in Hz
	Frequency *float64 `json:"frequency,omitempty"` // of the carrier, in Hz
	Level     *float64 `json:"level,omitempty"`     // of signal and noise, in dB against full scale
	EsN0      *float64 `json:"esn0,omitempty"`      // in dB
	TxDelay   *float64 `json:"tx_delay,omitempty"`  // seconds that a transceiver's symbols spend in its buffers
	Problem   string   `json:"problem,omitempty"`   // why the symbols are of no use, and what to change
}

const keyReception = "reception"

// readReception returns nil unless v is a dict with the member locked.
func readReception(v pmt.Value) *Reception {
	locked, ok := v.Lookup("locked").Bool()
	if !ok {
		return nil
	}
	return &Reception{
		Locked:    locked,
		Offset:    measurement(v.Lookup("offset")),
		Frequency: measurement(v.Lookup("frequency")),
		Level:     measurement(v.Lookup("level")),
		EsN0:      measurement(v.Lookup("esn0")),
		TxDelay:   measurement(v.Lookup("tx_delay")),
		Problem:   oneLine(v.Lookup("problem").Text()),
	}
}

// measurement returns nil for anything but a finite number, since JSON can hold no other.
func measurement(v pmt.Value) *float64 {
	number, ok := v.Number()
	if !ok || math.IsNaN(number) || math.IsInf(number, 0) {
		return nil
	}
	return &number
}

// oneLine makes a peer's text safe for a log, and cuts it to 300 characters.
func oneLine(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
	return fmt.Sprintf("%.300s", strings.Join(words, " "))
}
