// Package export turns frame and packet records into the files that other tools read. The decode command,
// REST and the outputs all go through it, so the same records give the same octets by each of them.
//
// Two choices describe a file. Emit picks the octets: the frames as received, the frames in another protocol, or
// the packets. Output picks the file format around them. A Converter does the first step, and an Encoder does both.
// A frame that has no form of the kind asked for is counted in a LeftOut, which the caller must report.
package export

import (
	"fmt"
	"slices"
	"strings"
)

// Emit says which octets are wanted of what a link has received.
type Emit string

// The choices of Emit.
const (
	Frames  Emit = "frames" // as received
	USLP    Emit = "uslp"
	Prox1   Emit = "prox1"
	TC      Emit = "tc"
	Packets Emit = "packets"
)

// Converts reports whether frames are turned into another form, which some of them may not have.
func (e Emit) Converts() bool { return e != Frames && e != Packets }

// Output is a file format.
type Output string

// The file formats.
const (
	Hex    Output = "hex"
	Bin    Output = "bin"
	JSONL  Output = "jsonl"
	KISS   Output = "kiss"
	Pcapng Output = "pcapng"
)

// MediaType returns the Content-Type of a file format.
func (o Output) MediaType() string {
	switch o {
	case Hex:
		return "text/plain; charset=utf-8"
	case JSONL:
		return "application/jsonl"
	default:
		return "application/octet-stream"
	}
}

// Emits and Outputs list the choices.
var (
	Emits   = []Emit{Frames, USLP, Prox1, TC, Packets}
	Outputs = []Output{Hex, Bin, JSONL, KISS, Pcapng}
)

// Choose reads one of the choices, in either letter case. what names the flag or parameter, for the error.
func Choose[T ~string](what, text string, choices []T) (T, error) {
	word := T(strings.ToLower(strings.TrimSpace(text)))
	if !slices.Contains(choices, word) {
		return "", fmt.Errorf("%s cannot be %q; use one of %s", what, text, Words(choices))
	}
	return word, nil
}

// Words lists choices with commas between them.
func Words[T ~string](choices []T) string {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	return strings.Join(words, ", ")
}
