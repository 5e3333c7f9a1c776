package tc_test

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/tc"
)

// This frame holds the control command Unlock.
func Example() {
	params := tc.Params{SegmentHeader: true, FECF: link.CRC16}
	frame := tc.Frame{Header: tc.Header{Bypass: true, Command: true, SCID: 682, VCID: 7}, Data: []byte{0}}
	octets, err := frame.Append(nil, params)
	fmt.Printf("%x %v\n", octets, err)
	octets[5] ^= 1
	_, err = tc.Parse(octets, params)
	fmt.Println(err)
	// Output:
	// 32aa1c0700001713 <nil>
	// check failed: the FECF 1713 does not match the frame
}
