package uslp_test

import (
	"encoding/hex"
	"fmt"
	"log"
	"time"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// A Sender cuts an access unit into frames, and a Receiver joins it again.
func Example() {
	params := uslp.Params{FECF: link.CRC16}
	sender := uslp.NewSender(uslp.SenderConfig{Params: params, FrameLength: 20, Channel: func(uslp.Address) uslp.Channel {
		return uslp.Channel{Service: uslp.Access, CountLength: 1}
	}})
	if err := sender.Queue(uslp.Unit{Address: uslp.Address{SCID: 42, VCID: 1, Bypass: true}, Data: []byte("hello from Mars")}); err != nil {
		log.Fatal(err)
	}
	receiver := uslp.NewReceiver(uslp.ReceiverConfig{})
	for out := sender.Next(time.Now(), true); out != nil; out = sender.Next(time.Now(), true) {
		octets, err := out.Append(nil, params)
		if err != nil {
			log.Fatal(err)
		}
		frame, err := uslp.Parse(octets, params)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("frame %d: %d octets, %v\n", frame.Count, len(octets), frame.Rule.Sequence())
		receiver.Receive(&frame, func(u uslp.Unit) { fmt.Printf("VCID %d: %s\n", u.VCID, u.Data) })
	}
	// Output:
	// frame 0: 20 octets, first segment
	// frame 1: 17 octets, last segment
	// VCID 1: hello from Mars
}

func ExampleParse() {
	octets, _ := hex.DecodeString("c002a0f00010840000000c643133353739")
	f, err := uslp.Parse(octets, uslp.Params{})
	fmt.Println(f.SCID, f.VCID, f.MAP, f.Count, f.Service(), string(f.Zone), err)
	// Output: 42 7 8 12 a stream 13579 <nil>
}
