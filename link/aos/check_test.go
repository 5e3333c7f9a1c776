package aos

import (
	"testing"

	"github.com/uslpgw/uslpgw/link/internal/wire"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownHeaderChecks(t *testing.T) {
	for _, o := range linkcase.Objects(t, "aos_fhec") {
		o.Expect.Match(t, linkcase.Got{"check": wire.AppendUint(nil, uint64(parity(o.Hex[0], o.Hex[1], o.Hex[5])), 2)}, o.Name)
	}
}
