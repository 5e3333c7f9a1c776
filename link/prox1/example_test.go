package prox1_test

import (
	"encoding/hex"
	"fmt"

	"github.com/uslpgw/uslpgw/link/prox1"
)

func ExampleParse() {
	octets, _ := hex.DecodeString("ad55e0070168690a")
	f, err := prox1.Parse(octets)
	fmt.Printf("SCID %d, PCID %d, port %d: %q %v\n", f.SCID, f.PCID, f.Port, f.Data, err)
	// Output: SCID 341, PCID 1, port 6: "hi\n" <nil>
}
