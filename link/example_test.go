package link_test

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link"
)

func ExampleFECF() {
	frame := link.CRC16.Append([]byte("123456789"), 0)
	fmt.Printf("%x %v\n", frame[9:], link.CRC16.Valid(frame))
	// Output: 29b1 true
}
