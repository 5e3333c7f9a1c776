package prox1_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type spduFields map[string]json.RawMessage

type spduVector struct {
	Name   string
	Hex    fixture.Hex
	Expect struct{ Objects []spduFields }
}

func spduField[T any](t *testing.T, f spduFields, name string) (v T) {
	require.NoError(t, json.Unmarshal(f[name], &v), name)
	return v
}

func (f spduFields) object(t *testing.T) prox1.Object {
	n := func(name string) uint32 { return spduField[uint32](t, f, name) }
	u := func(name string) uint8 { return spduField[uint8](t, f, name) }
	is := func(name string) bool { return u(name) == 1 }
	radio := func() prox1.RadioParameters {
		return prox1.RadioParameters{Mode: u("mode"), Rate: u("rate"), NonCoherent: is("modulation"), Coding: u("coding"), Frequency: u("frequency")}
	}
	switch kind := spduField[string](t, f, "kind"); kind {
	case "plcw16", "plcw32":
		return prox1.PLCW{Long: kind == "plcw32", Retransmit: is("retransmit"), PCID: u("pcid"),
			ExpeditedCount: u("expedited_count"), ReportValue: uint16(n("report_value"))}
	case "set_tx":
		return prox1.SetTransmitter{RadioParameters: radio()}
	case "set_rx":
		return prox1.SetReceiver{RadioParameters: radio()}
	case "set_pl_extensions":
		return prox1.SetExtensions{Receiver: is("direction"), FrequencyTable: is("frequency_table"), RateTable: is("rate_table"),
			CarrierModulation: u("carrier_modulation"), DataModulation: u("data_modulation"), ModeSelect: u("mode_select"),
			Scrambler: u("scrambler"), Differential: is("differential"), RS239: is("rs_code")}
	case "set_vr":
		return prox1.SetVR{Value: u("vr")}
	case "set_control":
		return prox1.SetControl{TimeSample: u("time_sample"), Duplex: u("duplex"), NoMoreData: is("no_more_data"), Token: is("token")}
	case "report_request":
		return prox1.ReportRequest{Status: u("status"), TimeTag: u("time_tag"), PLCW: [2]bool{is("plcw_pcid0"), is("plcw_pcid1")}}
	case "report_source_scid":
		return prox1.ReportSCID{SCID: uint16(n("scid"))}
	case "time_distribution":
		return prox1.TimeDistribution{Kind: u("directive_type"), ClockSeconds: uint64(n("clock_coarse")), ClockFine: n("clock_fine"),
			Delay: n("delay_coarse")<<16 | n("delay_fine"), LightTime: n("light_time_coarse")<<16 | n("light_time_fine")}
	}
	return prox1.StatusReport(spduField[fixture.Hex](t, f, "data"))
}

func TestSPDUVectors(t *testing.T) {
	for _, v := range fixture.Lines[spduVector](t, fixture.Path("link/spdu.jsonl")) {
		var want []prox1.Object
		for _, fields := range v.Expect.Objects {
			want = append(want, fields.object(t))
		}
		got, err := prox1.ParseSPDUs(v.Hex)
		require.NoError(t, err, v.Name)
		assert.Equal(t, want, got, v.Name)
		if len(want) > 0 {
			made, err := prox1.AppendSPDUs(nil, want...)
			require.NoError(t, err, v.Name)
			assert.Equal(t, []byte(v.Hex), made, v.Name)
		}
	}
}

func TestEighthDirectiveStartsAnotherSPDU(t *testing.T) {
	b, err := prox1.AppendSPDUs(nil, slices.Repeat([]prox1.Object{prox1.SetVR{Value: 1}}, 8)...)
	require.NoError(t, err)
	assert.Equal(t, fixture.Octets(t, "0e 0103 0103 0103 0103 0103 0103 0103 02 0103"), b)
}

func TestBadSPDUsAreRefused(t *testing.T) {
	for _, digits := range []string{"80", "c00000", "0400", "03000000"} {
		_, err := prox1.ParseSPDUs(fixture.Octets(t, digits))
		assert.ErrorIs(t, err, prox1.ErrSPDU, digits)
	}
	for _, object := range []prox1.Object{prox1.PLCW{ReportValue: 256}, prox1.ReportSCID{SCID: 1024}, make(prox1.StatusReport, 16)} {
		_, err := prox1.AppendSPDUs(nil, object)
		assert.ErrorIs(t, err, prox1.ErrSPDU, object)
	}
}

func TestTimeTransfer(t *testing.T) {
	d, err := prox1.TransferTime(100500*time.Millisecond, time.Second/4, 2*time.Second)
	require.NoError(t, err)
	assert.Equal(t, prox1.TimeDistribution{Kind: 1, ClockSeconds: 100, ClockFine: 1 << 23, Delay: 1 << 14, LightTime: 2 << 16}, d)
	assert.Equal(t, time.Unix(102, 750e6).UTC(), d.Arrival(time.Unix(0, 0)))
	_, err = prox1.TransferTime(0, 0, 256*time.Second)
	assert.ErrorIs(t, err, prox1.ErrSPDU)
}

func FuzzParseSPDUs(f *testing.F) {
	for _, v := range fixture.Lines[spduVector](f, fixture.Path("link/spdu.jsonl")) {
		f.Add([]byte(v.Hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		objects, _ := prox1.ParseSPDUs(b)
		made, err := prox1.AppendSPDUs(nil, objects...)
		require.NoError(t, err)
		again, err := prox1.ParseSPDUs(made)
		require.NoError(t, err)
		require.Equal(t, objects, again)
	})
}

func ExampleParseSPDUs() {
	objects, _ := prox1.ParseSPDUs([]byte{0x81, 0x05, 0x02, 0x2A, 0x03})
	for _, object := range objects {
		fmt.Printf("%T%+[1]v\n", object)
	}
	// Output:
	// prox1.PLCW{Long:false Retransmit:false PCID:0 ExpeditedCount:1 ReportValue:5}
	// prox1.SetVR{Value:42}
}
