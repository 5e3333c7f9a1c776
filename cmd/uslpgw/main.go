// Command uslpgw is a gateway from soft symbols to CCSDS USLP frames, and back.
package main

import (
	"os"

	"github.com/uslpgw/uslpgw/gateway"
)

func main() { os.Exit(gateway.Main(os.Args[1:])) }
