// This program is built as a module of its own. It decodes a Proximity-1 PLTU, given in hex, and prints its USLP form.
package main

import (
	"encoding/hex"
	"fmt"
	"log"
	"os"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/link/framing"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	var symbols []int8
	for _, octet := range must(hex.DecodeString(os.Args[1])) {
		for bit := 7; bit >= 0; bit-- {
			symbols = append(symbols, int8(octet>>bit&1)*64-32)
		}
	}
	show := func(f *cs.Frame) {
		u := must(uslp.Parse(must(v3v4.AppendV4(nil, f.Data)), uslp.Params{}))
		fmt.Printf("check %s, SCID %d, count %d, data %x\n", f.Check, u.SCID, u.Count, u.Zone)
	}
	rx := must(cs.NewReceiver(cs.Config{Mode: "pltu"}, framing.Proximity1(framing.Params{})))
	rx.Push(symbols, show)
	rx.Break(0, show)
}
