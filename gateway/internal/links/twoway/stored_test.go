package twoway_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// The values are those that the first release stores. A frame whose layout reads otherwise is dropped on upgrade.
func TestStoredFormat(t *testing.T) {
	for _, c := range []struct {
		pairing
		frame, farm string
	}{
		{
			pairing: copP,
			frame: `{"layout":"coppprox1[42] 0 64none0 false false false","vcid":0,"number":1,
				"marks":[{"queue":"","id":1}],"frame":"gCoADAEABcABAAEBAg=="}`,
			farm: `{"plcws":[{"Long":false,"Retransmit":false,"PCID":0,
				"ExpeditedCount":0,"ReportValue":1}]}`,
		},
		{
			pairing: cop1TC,
			frame: `{"layout":"cop1tc[42] 0 64crc160 false true true","vcid":0,"number":1,
				"marks":[{"queue":"","id":1}],"frame":"ACoADwHAAAXAAQABAQJIBg=="}`,
			farm: `{"clcws":[{"Status":0,"VCID":0,"NoRF":false,"NoBitLock":false,"Lockout":false,"Wait":false,
				"Retransmit":false,"FARMB":1,"ReportValue":1}]}`,
		},
	} {
		w := c.world(t)
		w.a.offer(nil, 1, 2)
		w.finish()
		w.forward.lose = func([]byte) bool { return true }
		w.a.offer(nil, 1, 2)
		w.wait(time.Second)
		assert.JSONEq(t, c.frame, string(w.a.disk["link/it/sent/0000000000000002"]), c.name)
		assert.JSONEq(t, c.farm, string(w.b.disk["link/it/farm"]), c.name)
	}
}
