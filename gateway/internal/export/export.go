// Package export writes frames and packets as the files that other tools read.
package export

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

// Emit says which octets of a link's yield are wanted.
type Emit string

// The choices of Emit.
const (
	Frames  Emit = "frames" // as received
	USLP    Emit = "uslp"
	Prox1   Emit = "prox1"
	TC      Emit = "tc"
	Packets Emit = "packets"
)

// Output is a kind of file.
type Output string

// The kinds of file.
const (
	Hex    Output = "hex"
	Bin    Output = "bin"
	JSONL  Output = "jsonl"
	KISS   Output = "kiss"
	Pcapng Output = "pcapng"
)

// Emits and Outputs list the choices.
var (
	Emits   = []Emit{Frames, USLP, Prox1, TC, Packets}
	Outputs = []Output{Hex, Bin, JSONL, KISS, Pcapng}
)

// Choose reads one of the choices, in either letter case.
func Choose[T ~string](what, text string, choices []T) (T, error) {
	if word := T(strings.ToLower(strings.TrimSpace(text))); slices.Contains(choices, word) {
		return word, nil
	}
	return "", fmt.Errorf("%s cannot be %q; use one of %s", what, text, Words(choices))
}

// Words lists choices for a person.
func Words[T ~string](choices []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", ", ")
}

// MediaType returns the Content-Type of a kind of file.
func (o Output) MediaType() string {
	switch o {
	case Hex:
		return "text/plain; charset=utf-8"
	case JSONL:
		return "application/jsonl"
	}
	return "application/octet-stream"
}

// Encoder appends records to a file of one kind.
type Encoder struct {
	// Side is the link's, where it is known. It tells Prox1 and TC how to read the USLP form.
	Side *config.Side
	// Written counts the records appended, and Skipped the frames that have no form of the kind asked for.
	Written, Skipped int
	// Why is the reason for the last frame skipped.
	Why error

	emit   Emit
	output Output
	kiss   *sdr.Encoder
	pcap   pcapng
}

// NewEncoder returns an encoder. Its file starts with AppendHeader.
func NewEncoder(emit Emit, output Output) *Encoder {
	return &Encoder{emit: emit, output: output, kiss: sdr.NewEncoder(sdr.KISS)}
}

// AppendHeader appends what a file of this kind starts with, if anything.
func (e *Encoder) AppendHeader(dst []byte) []byte {
	if e.output == Pcapng {
		return e.pcap.appendHeader(dst)
	}
	return dst
}

// AppendFrame appends a frame in the form asked for.
func (e *Encoder) AppendFrame(dst []byte, f *record.Frame) []byte {
	if e.emit == Packets {
		return dst
	}
	octets, err := e.Form(f)
	if err != nil {
		e.Skipped, e.Why = e.Skipped+1, err
		return dst
	}
	if e.Written++; e.output != JSONL {
		return e.appendOctets(dst, octets, f.Time, e.frameDissector(f))
	}
	dst = f.AppendJSON(dst)
	if e.emit == Prox1 || e.emit == TC { // one more member, named after the form
		dst = append(record.AppendHex(fmt.Appendf(dst[:len(dst)-1], `,%q:"`, e.emit), octets), `"}`...)
	}
	return append(dst, '\n')
}

var errNoUSLP = errors.New("it is idle, or does not fit USLP")

// Form returns the octets of a frame in the form asked for.
func (e *Encoder) Form(f *record.Frame) ([]byte, error) {
	switch to := record.Protocol(e.emit); {
	case e.emit == Frames, to == f.Protocol && to != record.USLP:
		return f.Frame, nil
	case f.USLP == nil:
		return nil, errNoUSLP
	case e.emit == USLP:
		return f.USLP, nil
	default:
		return datalink.Convert(f.USLP, to, e.Side)
	}
}

// AppendPacket appends a packet, if packets were asked for.
func (e *Encoder) AppendPacket(dst []byte, p *record.Packet) []byte {
	if e.emit != Packets {
		return dst
	}
	if e.Written++; e.output == JSONL {
		return append(p.AppendJSON(dst), '\n')
	}
	return e.appendOctets(dst, p.Data, p.Time, packetDissector(p))
}

func (e *Encoder) appendOctets(dst, octets []byte, t time.Time, dissector string) []byte {
	switch e.output {
	case Hex:
		return append(record.AppendHex(dst, octets), '\n')
	case Pcapng:
		return e.pcap.append(dst, octets, t, dissector)
	case KISS:
		return e.kiss.AppendFrame(dst, octets, t)
	}
	return append(dst, octets...)
}
