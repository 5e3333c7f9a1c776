package cs_test

import (
	"fmt"
	"log"

	"github.com/uslpgw/uslpgw/cs"
)

// A frame crosses a concatenated link that complements every symbol and damages some.
func Example() {
	channel := cs.Config{Conv: cs.Rate1of2, Coding: cs.Coding{Code: cs.CodeRS223}, FrameLength: 12}
	tx, err := cs.NewTransmitter(channel)
	if err != nil {
		log.Fatal(err)
	}
	hard, err := tx.AppendFrames(nil, []byte("hello, Earth"))
	if err != nil {
		log.Fatal(err)
	}
	symbols := make([]float32, 1000) // silence
	for i, bit := range tx.AppendEnd(hard) {
		if i%20 == 0 {
			bit ^= 1
		}
		symbols = append(symbols, 1-2*float32(bit))
	}

	rx, err := cs.NewReceiver(channel, nil)
	if err != nil {
		log.Fatal(err)
	}
	show := func(f *cs.Frame) {
		fmt.Printf("%q at symbol %d, check %s, inverted %t\n", f.Data, f.Offset, f.Check, f.Quality.Inverted)
	}
	rx.PushFloat(symbols, show)
	rx.Break(0, show)
	// Output: "hello, Earth" at symbol 1000, check code, inverted true
}

// counted frames begin with their length.
type counted struct{}

func (counted) Length(head []byte) int  { return int(head[0]) }
func (counted) Judge([]byte) cs.Verdict { return cs.Plausible }

// Frames of variable length need a Framing.
func ExampleFraming() {
	channel := cs.Config{Mode: cs.ModePLTU}
	tx, err := cs.NewTransmitter(channel)
	if err != nil {
		log.Fatal(err)
	}
	hard, err := tx.AppendFrames(tx.AppendIdle(nil, 100), []byte("\x06rover"), []byte("\x08orbiter"))
	if err != nil {
		log.Fatal(err)
	}
	symbols := make([]int8, len(hard))
	for i, bit := range hard {
		symbols[i] = 2*int8(bit) - 1
	}

	rx, err := cs.NewReceiver(channel, counted{})
	if err != nil {
		log.Fatal(err)
	}
	show := func(f *cs.Frame) { fmt.Printf("%s, check %s\n", f.Data[1:], f.Check) }
	rx.Push(symbols, show)
	rx.Flush(show)
	// Output:
	// rover, check crc
	// orbiter, check crc
}

func ExampleConfig_Resolve() {
	c, _ := cs.Config{Mode: cs.ModeCLTU}.Resolve()
	fmt.Printf("%s %s %X\n", c.Code, c.BCHMode, c.Marker)

	_, err := cs.Config{Coding: cs.Coding{Code: cs.CodeRS223}, FrameLength: 255}.Resolve()
	fmt.Println(err)
	// Output:
	// bch correct EB90
	// frame_length is 255, but RS(255,223) at interleave 1 carries at most 223 octets; count the frame without marker and parity, or raise interleave
}
