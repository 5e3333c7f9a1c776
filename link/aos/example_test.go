package aos_test

import (
	"fmt"
	"log"

	"github.com/uslpgw/uslpgw/link/aos"
)

// Header error control repairs the VCID of this frame.
func Example() {
	params := aos.Params{HeaderCheck: true}
	sent := aos.Frame{Header: aos.Header{SCID: 157, VCID: 16}, Data: []byte{0x07, 0xFF, 'a', 'b'}}
	octets, err := sent.Append(nil, params)
	if err != nil {
		log.Fatal(err)
	}
	octets[1] ^= 0x0F
	frame, err := aos.Parse(octets, params)
	if err != nil {
		log.Fatal(err)
	}
	m, err := aos.ParseMPDU(frame.Data)
	fmt.Println(frame.VCID, m.Pointer == aos.NoStart, string(m.Zone), err)
	// Output: 16 true ab <nil>
}
