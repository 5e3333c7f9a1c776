package twoway

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// After a wrong key is put right, the peer goes on sending its old report until our next frame arrives.
func TestAnOldSecurityReportDoesNotBlameANewFrame(t *testing.T) {
	left := time.Unix(1e9, 0)
	for _, old := range []sdls.Report{{BadMAC: true, SPI: 7, Counter: 1}, {BadSA: true, SPI: 7}} {
		w := &refusalWatch{roundTrip: time.Second, last: &old}
		w.unreported = []protectedFrame{{Protected: datalink.Protected{SPI: 7, Counter: 257}, left: left}}
		assert.Empty(t, w.takeReported(left.Add(time.Second/2), old, true))
		assert.Len(t, w.takeReported(left.Add(2*time.Second), old, true), 1, "it has had time, and has failed too")
	}
}
