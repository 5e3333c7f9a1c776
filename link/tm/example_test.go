package tm_test

import (
	"fmt"

	"github.com/uslpgw/uslpgw/link/tm"
)

func Example() {
	frame := tm.Frame{SCID: 42, VCID: 2, Count: 7, Private: true, Data: []byte("image")}
	octets, err := frame.Append(nil, tm.Params{})
	fmt.Printf("%x %v\n", octets, err)
	frame, err = tm.Parse(octets, tm.Params{})
	fmt.Println(frame.VCID, string(frame.Data), err)
	// Output:
	// 02a400074000696d616765 <nil>
	// 2 image <nil>
}
