package gateway_test

import (
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func keyOf(t *testing.T, octet string) string {
	return "'" + fixture.Write(t, "sdls.key", strings.Repeat(octet, 32)+"\n") + "'"
}

func TestNoIVIsUsedTwiceAcrossACrash(t *testing.T) {
	channels := "{vcid: 0, blocking: false, sdls: {spi: 7, key_file: " + keyOf(t, "5a") + "}}"
	ends := entities(t, "protocol: uslp, transmit: {scid: 42}, channels: "+channels)
	from, to, packets := ends[0], ends[1], spacePackets(0, 3, 40)
	for i := range 2 {
		from.post(t, "", packets[i])
		fixture.Until(t, func() bool { return slices.ContainsFunc(to.Records(t, "packets", ""), holds(packets[i])) }, "packet %d", i)
		if from.Kill(); i == 0 {
			from.start(t)
		}
	}
	var ivs []string
	for _, r := range to.Records(t, "frames", "") {
		ivs = append(ivs, hex.EncodeToString(r.Frame[13:25]))
	}
	for range 2 { // encode draws on the same counter
		ivs = append(ivs, must(t, hexLines(packets[2:]), "encode - --input packets --protocol uslp --scid 42 --format hex --data "+from.data, "--channels", channels)[26:50])
	}
	assert.IsIncreasing(t, ivs)
	assert.Zero(t, viewOf(t, to.Gateway, "links/peer").Status.Counters["frames_replay_failure"])
	assert.NotContains(t, expect(t, to.Gateway, http.StatusOK, http.MethodGet, "/api/v1/links", "")+to.Log.String(), "5a5a")
}

func holds(packet []byte) func(fixture.Record) bool {
	return func(r fixture.Record) bool { return slices.Equal(r.Packet, packet) }
}

func TestTheSecurityReportComesBackInTheOCF(t *testing.T) {
	sdls := func(octet string) string { return fmt.Sprintf("sdls: {spi: 7, key_file: %s}", keyOf(t, octet)) }
	ends := entities(t,
		"protocol: tm, frame_length: 40, deliver: ocf, transmit: {protocol: tc, scid: 42, channels: [{vcid: 0, "+sdls("11")+"}, {vcid: 1, "+sdls("22")+"}]}",
		"protocol: tc, security_report: true, channels: [{vcid: 0, "+sdls("11")+"}, {vcid: 1, "+sdls("11")+"}], "+
			"transmit: {protocol: tm, scid: 42, frame_length: 40, channels: []}")
	for vcid, report := range []string{"c0000701", "ca000701"} { // the second frame's key is wrong: alarm, bad MAC
		ends[0].post(t, fmt.Sprint("vcid=", vcid), spacePackets(vcid, 1, 20)...)
		fixture.Until(t, func() bool {
			return slices.ContainsFunc(ends[0].Records(t, "packets", ""), holds(fixture.Octets(t, report)))
		}, "the report %s", report)
	}
	assert.Len(t, ends[1].Records(t, "packets", ""), 1)
}

// A store that depends on the current folder would begin its IVs again in the next one.
func TestProtectingOfflineNeedsANamedStore(t *testing.T) {
	t.Chdir(t.TempDir())
	links := fmt.Sprintf("\nlinks: {a: {protocol: uslp, format: hex, scid: 42, channels: {vcid: 0, sdls: {spi: 7, key_file: %s, uslp: {spi: 8, key_file: %s}}}}}",
		keyOf(t, "5a"), keyOf(t, "77"))
	in := func(data string) string { return fixture.Write(t, "gateway.yaml", data+links) }
	packets, store := hexLines(spacePackets(0, 1, 40)), t.TempDir()
	frames := must(t, packets, "encode - --input packets -c", in("data: '"+store+"'"))
	assert.NotEqual(t, frames, must(t, packets, "encode - --input packets -c", in(""), "--data", store))
	for _, data := range []string{"", "data: here"} {
		for _, r := range []result{uslpgw(t, packets, "encode - --input packets -c", in(data)), uslpgw(t, frames, "decode - --emit uslp -c", in(data))} {
			assert.NotZero(t, r.status)
			assert.Empty(t, r.out)
			assert.Contains(t, r.err, "give --data")
		}
	}
	assert.Equal(t, packets, must(t, frames, "decode - --emit packets -c", in("")))
	assert.NotEmpty(t, must(t, frames, "decode - --emit uslp -c", in(""), "--data", store))
	assert.NoDirExists(t, "uslpgw-data")
}

func TestAGatewayProtectsNothingFromAStoreThatMoves(t *testing.T) {
	t.Chdir(t.TempDir())
	sdls := "channels: {vcid: 0, sdls: {spi: 7, key_file: " + keyOf(t, "5a")
	for i, keys := range []string{
		"sink: 'zmq+pub://127.0.0.1:0', transmit: {scid: 42}, " + sdls + "}}",
		sdls + ", uslp: {spi: 8, key_file: " + keyOf(t, "77") + "}}}",
	} {
		file := fixture.Write(t, "gateway.yaml", "listen: 127.0.0.1:0\nlinks: {a: {protocol: uslp, format: frames, "+keys+"}}")
		r := uslpgw(t, "", "run -c", file)
		assert.Equal(t, 2, r.status)
		assert.Contains(t, r.err, `gateway.yaml:2: link "a": protecting frames takes a store`)
		expect(t, fixture.Start(t, fmt.Sprint("chosen", i), "-c", file), 200, "GET", "/api/v1/links/a", "")
	}
}
