package bridge_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// Two TM frames become USLP. Their count goes on where TM's wraps.
func Example() {
	var counter bridge.Counter // one for each virtual channel
	for _, digits := range []string{"02a400ff1800e502", "02a401001800e502"} {
		octets, _ := hex.DecodeString(digits)
		f, err := tm.Parse(octets, tm.Params{})
		if err != nil {
			log.Fatal(err)
		}
		u := bridge.FromTM(&f, uslp.Packets)
		counter.Renumber(&u)
		octets, err = u.Append(nil, uslp.Params{})
		fmt.Printf("%x %v\n", octets, err)
	}
	// Output:
	// c002a040000f84000000ff000000e502 <nil>
	// c002a040000f8400000100000000e502 <nil>
}
