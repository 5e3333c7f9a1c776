package framing_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/link/framing"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// From the soft symbols of a Proximity-1 link to the frames of one spacecraft.
func Example() {
	const idle, marker, frame, crc32 = "5555", "faf320", "a123200b0106c9c000000004", "591d90ca"
	octets, err := hex.DecodeString(idle + marker + frame + crc32 + idle)
	if err != nil {
		log.Fatal(err)
	}
	var symbols []int8
	for _, octet := range octets {
		for bit := 7; bit >= 0; bit-- {
			symbols = append(symbols, int8(octet>>bit&1)*64-32) // positive for a 1
		}
	}

	receiver, err := cs.NewReceiver(cs.Config{Mode: "pltu"}, framing.Proximity1(framing.Params{SCIDs: []uint16{291}}))
	if err != nil {
		log.Fatal(err)
	}
	show := func(received *cs.Frame) {
		f, err := prox1.Parse(received.Data)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("spacecraft %d, port %d, data %x\n", f.SCID, f.Port, f.Data)
	}
	receiver.Push(symbols, show)
	receiver.Break(0, show) // the input ends here
	// Output: spacecraft 291, port 2, data 06c9c000000004
}
