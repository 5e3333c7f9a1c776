package explain

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestDeparturesAreExplained(t *testing.T) {
	const packet = "0064c0010001abcd"
	tm := func(d config.Departures) Hints { return Hints{Protocol: record.TM, FECF: config.NoFECF, Departures: d} }
	for _, c := range []struct {
		frame             string
		hints             Hints
		part, name, value string
	}{
		{"534100000020" + "0000" + packet, Hints{}, "primary header", "spacecraft id extension", "2"},
		{"04d200001800" + packet + "0000000000000000", Hints{}, "data field", "fill", "0000000000000000"},
		{"04d200009800" + "001122" + packet, tm(config.Departures{SecondaryHeaderLength: new(3)}),
			"secondary header", "data", "001122"},
		{"04d300001800" + packet + "77" + "01000000" + "8899", tm(config.Departures{DataTrailer: 1, Trailer: 2}),
			"trailer", "trailer", "8899"},
		{"004d000d00c0" + packet + "000000", Hints{Protocol: record.TC}, "trailer", "padding", "000000"},
		{"313233343536373839" + "31c3", Hints{Protocol: record.Raw, FECF: config.CRC16,
			Departures: config.Departures{FECFVariant: []string{"preset-zero"}}}, "trailer", "FECF", "31c3"},
	} {
		e := Frame(fixture.Octets(t, c.frame), c.hints)
		requireCovered(t, e)
		assert.Empty(t, violations(e), c.frame)
		assert.Equal(t, c.value, find(t, e, c.part, c.name).Value, c.frame)
	}
}
