package v3v4_test

import (
	"encoding/hex"
	"fmt"

	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// A hail goes from Version 3 to Version 4 and back.
func Example() {
	v3, _ := hex.DecodeString("b1550809000429502192")
	v4, err := v3v4.AppendV4(nil, v3)
	fmt.Printf("%x %v\n", v4, err)
	v3, err = v3v4.AppendV3(nil, v4, uslp.Params{})
	fmt.Printf("%x %v\n", v3, err)
	// Output:
	// c0155800000dc100e70429502192 <nil>
	// b1550809000429502192 <nil>
}
