package sdr_test

import (
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/sdr"
)

type printer struct{}

func (printer) Data(d sdr.Data)   { fmt.Printf("% x\n", d.Frame) }
func (printer) Event(e sdr.Event) { fmt.Println(e.Kind, e.Text) }

func ExampleRead() {
	pasted := strings.NewReader("0x1a, 0xcf\n1acff\n[FC 1D]\n")
	if err := sdr.Read(pasted, sdr.Options{Format: sdr.Hex}, printer{}); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 1a cf
	// malformed line 2: "1acff" has an odd number of digits (5); write two for each octet
	// fc 1d
}
