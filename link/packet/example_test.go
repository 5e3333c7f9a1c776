package packet_test

import (
	"fmt"
	"log"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// A packet starts in one frame's zone and ends in the next, which is then filled.
func Example() {
	octets, err := packet.Space{APID: 85, Sequence: link.Whole, Data: []byte("21.5 C")}.Append(nil)
	if err != nil {
		log.Fatal(err)
	}
	octets = packet.AppendFill(octets, 4)
	show := func(b []byte, err error) {
		if err == nil && !packet.Idle(b) {
			p, err := packet.ParseSpace(b)
			fmt.Println(p.APID, string(p.Data), err)
		}
	}
	var e packet.Extractor
	e.Push(octets[:8], 0, show)
	e.Push(octets[8:], 4, show)
	// Output: 85 21.5 C <nil>
}
