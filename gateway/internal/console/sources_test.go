package console_test

import (
	"fmt"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// twoDishes is a link that combines two sources, which never fall silent. A recording must go to another link.
func (p tour) twoDishes() {
	if !thorough {
		p.t.Skip("runs only with USLPGW_LONG=1")
	}
	symbols := encode(p.t, telemetryFlags, packets(4))
	var radios sync.WaitGroup
	over := make(chan struct{})
	var addresses []string
	for range 2 {
		radio := zmq4.NewPub(p.t.Context())
		require.NoError(p.t, radio.Listen("tcp://127.0.0.1:0"))
		addresses = append(addresses, "zmq+sub://"+radio.Addr().String())
		radios.Go(func() {
			defer func() { assert.NoError(p.t, radio.Close()) }()
			for {
				select {
				case <-over:
					return
				case <-time.After(200 * time.Millisecond):
					assert.NoError(p.t, radio.Send(zmq4.NewMsg([]byte(symbols))))
				}
			}
		})
	}
	defer radios.Wait()
	defer close(over)
	p.put(linkPath("dishes"), fmt.Sprintf("{%s, source: %q, combine: [%q]}", telemetry, addresses[0], addresses[1]))

	p.press("nav", "Links")
	p.press("main", "dishes")
	p.see(".heading", "receiving")
	p.see("[aria-label='Combined sources']", addresses...)
	p.survey("combined")

	p.provoke(`409 .*/symbols`)
	p.drop("month.f32", encode(p.t, telemetryFlags, packets(7)))
	p.press("dialog", "Decode")
	p.see("dialog", "“dishes” is taking other input")
	p.provoke(`412 .*/links/month`)
	p.press("dialog", "Decode")
	p.see(".input:has([name=name]:focus) .fault", "exists already")
	p.survey("dialog-busy")
	p.fill("name", "aside")
	p.confirm("Decode")
	p.see("[aria-label=Recording]", "gave 7 frames")
	p.remove(linkPath("dishes"))
}
