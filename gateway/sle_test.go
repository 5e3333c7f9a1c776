package gateway_test

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/sletest"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const (
	rafInstance  = "sagr=1.spack=1.rsl-fg=1.raf=onlc1"
	rcfInstance  = "sagr=1.spack=1.rsl-fg=1.rcf=onlc1"
	cltuInstance = "sagr=1.spack=1.fsl-fg=1.cltu=cltu1"

	rsKeys    = "protocol: tm, scid: 42, frame_length: 223, code: rs223, format: packed"
	rsFlags   = "--protocol tm --scid 42 --frame-length 223 --code rs223 --format packed"
	caduBytes = 4 + 255
)

// sleEntry is one line of the section sle.
func sleEntry(name, address, instance, keys string) string {
	return fmt.Sprintf("\n %s: {listen: '%s', instance: %s, id: STATION, peer: MCC-USER, %s}", name, address, instance, keys)
}

func sleStatus(t *testing.T, g *fixture.Gateway, name string) provider.Status {
	return fixture.Get[struct{ Status provider.Status }](t, g.Client, "/api/v1/sle/"+name).Status
}

// cadus returns the Reed-Solomon CADUs of some packets, and the frames in them.
func cadus(t *testing.T, first, packets int) (symbols []byte, frames []string) {
	symbols = []byte(must(t, hexLines(spacePackets(first, packets, 200)), "encode - --input packets "+rsFlags))
	return symbols, strings.Fields(must(t, string(symbols), "decode - "+rsFlags))
}

func hexOf(frames []*pdu.Frame) (all []string) {
	for _, f := range frames {
		all = append(all, hex.EncodeToString(f.Data))
	}
	return all
}

func TestRAFGivesErredFramesOnlyToThoseWhoAskAndFollowsThePass(t *testing.T) {
	address := fixture.FreeAddress(t)
	g := start(t, t.TempDir(), "links: {sat: {"+rsKeys+", keep_erred: 2, pass_gap: 1s}}\nsle:"+
		sleEntry("all", address, rafInstance, "link: sat")+
		sleEntry("uslp", address, rcfInstance, "link: sat, emit: uslp"))
	symbols, frames := cadus(t, 0, 20)
	for _, spoilt := range []int{1, 3, 5} {
		for i := 20; i < 120; i++ {
			symbols[spoilt*caduBytes+i] ^= 0x5A
		}
	}
	expect(t, g, 200, "POST", "/api/v1/links/sat/symbols", string(symbols))
	good := append([]string{frames[0], frames[2], frames[4]}, frames[6:]...)
	assert.Equal(t, good, strings.Fields(column(g.Records(t, "frames", ""), frameOf)))
	assert.Equal(t, 2, strings.Count(expect(t, g, 200, "GET", "/api/v1/links/sat/erred", ""), `"octets"`))

	c := sletest.Bound(t, address, rafInstance).Start(pdu.Start{Wanted: pdu.AllFrames})
	got := c.Frames(len(frames) - 1)
	var qualities, continuities []int
	for _, f := range got[:6] {
		qualities = append(qualities, int(f.Quality))
		continuities = append(continuities, f.Continuity)
	}
	assert.Equal(t, []int{0, 0, 1, 0, 1, 0}, qualities, "the first erred frame has made room for the third")
	assert.Equal(t, []int{-1, 1, 0, 0, 0, 0}, continuities)
	assert.Len(t, got[2].Data, 255, "the whole codeblock")
	assert.Equal(t, frames[3][:20], hexOf(got)[2][:20])
	kinds := []pdu.NotificationKind{c.Items(1)[0].Notification.Kind, c.Items(1)[0].Notification.Kind}
	assert.ElementsMatch(t, []pdu.NotificationKind{pdu.SyncLost, pdu.EndOfData}, kinds)

	channel := pdu.GVCID{SCID: 42, Version: pdu.VersionUSLP}
	c = sletest.Bound(t, address, rcfInstance).Start(pdu.Start{Channel: channel})
	assert.Equal(t, strings.Fields(column(g.Records(t, "frames", ""), uslpOf)), hexOf(c.Frames(len(good))))
	expect(t, g, 200, "GET", "/api/v1/sle", "")
	assert.Contains(t, expect(t, g, 200, "GET", "/metrics", ""), `uslpgw_sle_erred_frames_total{sle="all"} 2`)
	expect(t, g, 204, "DELETE", "/api/v1/sle/uslp", "")
	assert.EqualValues(t, "active", sleStatus(t, g, "all").State, "the port is shared")
}

func TestALinkTakesAnotherStationsFramesAcrossItsCrash(t *testing.T) {
	address := fixture.FreeAddress(t)
	ours := fixture.Write(t, "ours.hex", "a1a2a3a4a5a6a7a8\n")
	theirs := fixture.Write(t, "theirs.hex", "01 02 03 04 05 06\n")
	data := t.TempDir()
	configuration := "links: {sat: {" + rsKeys + "}}\nsle:" + sleEntry("raf", address, rafInstance,
		fmt.Sprintf("link: sat, auth: all, password_file: %q, peer_password_file: %q", ours, theirs))
	bridge := start(t, t.TempDir(), fmt.Sprintf("links: {far: {protocol: tm, frame_length: 223, source: 'sle://%s', "+
		"sle: {instance: %s, id: MCC-USER, peer: STATION, auth: all, password_file: %q, peer_password_file: %q}}}",
		address, rafInstance, theirs, ours))
	symbols, frames := cadus(t, 0, 60)
	half := len(frames) / 2

	station := start(t, data, configuration)
	expect(t, station, 200, "POST", "/api/v1/links/sat/symbols", string(symbols[:half*caduBytes]))
	bridge.Await(t, "frames", "", half)
	station.Kill()
	station = start(t, data, configuration)
	expect(t, station, 200, "POST", "/api/v1/links/sat/symbols", string(symbols[half*caduBytes:]))

	got := bridge.Await(t, "frames", "", len(frames))
	sent := station.Records(t, "frames", "")
	assert.Equal(t, frames, strings.Fields(column(got, frameOf)), "none is lost, and none comes twice")
	assert.Equal(t, column(sent, uslpOf), column(got, uslpOf))
	assert.WithinDuration(t, sent[0].Time, got[0].Time, time.Microsecond)
	bridge.Stop(t)
	station.Await(t, "events", "kind=sle_unbound", 1)
}

func TestCLTUsReachASecondGatewayOnceOrAreReported(t *testing.T) {
	address := fixture.FreeAddress(t)
	radio := fixture.FreeAddress(t)
	data := t.TempDir()
	configuration := "links: {up: {protocol: tc, symbol_rate: 64000, sink: 'zmq+push://" + radio + "'}}\nsle:" +
		sleEntry("commands", address, cltuInstance, "link: up")
	spacecraft := start(t, t.TempDir(), "links: {tc: {protocol: tc, fecf: none, source: 'zmq+pull://"+radio+"'}}")
	bind := func(g *fixture.Gateway) *sletest.Client {
		fixture.Until(t, func() bool { return sleStatus(t, g, "commands").Production == "operational" }, "no radio")
		return sletest.Bound(t, address, cltuInstance)
	}
	cltu := []byte(must(t, "202a040700aa5501\n", "encode - --protocol tc --fecf none --format packed --acquisition 0"))
	station := start(t, data, configuration)
	c := bind(station).Start(pdu.Start{FirstCLTU: 7})

	earliest := time.Now().Add(300 * time.Millisecond).Truncate(time.Microsecond)
	for _, p := range []pdu.Transfer{{ID: 7, Earliest: earliest, Delay: 100_000}, {ID: 8}, {ID: 9, Earliest: earliest.Add(time.Hour)}} {
		p.Data = cltu
		require.Nil(t, sletest.Call[*pdu.TransferReturn](c, &p).Refusal)
	}
	fixture.Until(t, func() bool { return sleStatus(t, station, "commands").CLTUs.Radiated == 2 }, "two are radiated")
	report := sletest.Call[*pdu.ForwardReport](c, &pdu.Schedule{})
	assert.EqualValues(t, 8, report.LastOK.ID)
	assert.GreaterOrEqual(t, report.LastProcessed.Start.Sub(earliest), 100*time.Millisecond)
	airTime := time.Duration(8*len(cltu)) * time.Second / 64000
	assert.InDelta(t, airTime, report.LastOK.Stop.Sub(report.LastProcessed.Start), float64(2*time.Microsecond))
	spacecraft.Await(t, "frames", "", 2)

	station.Kill()
	station = start(t, data, configuration)
	assert.Contains(t, station.Await(t, "events", "kind=cltu_not_radiated", 1)[0].Text, "CLTU 9 was not radiated")
	c = bind(station)
	report = sletest.Call[*pdu.ForwardReport](c, &pdu.Schedule{})
	assert.Equal(t, &pdu.Processed{ID: 9, Status: pdu.WasNotStarted}, report.LastProcessed)
	c.Start(pdu.Start{FirstCLTU: 10}).Send(&pdu.Transfer{ID: 10, Data: cltu})
	assert.EqualValues(t, 10, sletest.Await[*pdu.Notify](c).LastOK.ID)
	assert.Equal(t, strings.Repeat("202a040700aa5501\n", 3), column(spacecraft.Await(t, "frames", "", 3), frameOf))
	expect(t, station, 200, "GET", "/api/v1/sle/commands", "")
}

func TestCheckRefusesAnUnsafeOrUselessInstance(t *testing.T) {
	const links = "links: {sat: {" + rsKeys + "}, lander: {protocol: prox1}}\nsle:"
	short := fixture.Write(t, "short.hex", "secret")
	for words, entry := range map[string]string{
		"beyond loopback":       sleEntry("a", "0.0.0.0:5100", rafInstance, "link: sat"),
		"need both":             sleEntry("a", "127.0.0.1:5100", rafInstance, "link: sat, auth: all"),
		"cannot radiate CLTUs":  sleEntry("a", "127.0.0.1:5100", cltuInstance, "link: sat"),
		"add emit: uslp":        sleEntry("a", "127.0.0.1:5100", rcfInstance, "link: lander"),
		"the REST interface":    sleEntry("a", "127.0.0.1:5100", rafInstance, "link: sat") + "\nlisten: 127.0.0.1:5100",
		"has the same instance": sleEntry("a", "127.0.0.1:5100", rafInstance, "link: sat") + sleEntry("b", "127.0.0.1:5100", rafInstance, "link: sat"),
		"holds no password":     sleEntry("a", "127.0.0.1:5100", rafInstance, fmt.Sprintf("link: sat, password_file: %q, peer_password_file: %[1]q", short)),
	} {
		r := uslpgw(t, "", "check", fixture.Write(t, "gateway.yaml", links+entry))
		assert.NotZero(t, r.status)
		assert.Contains(t, r.err, words)
		assert.NotContains(t, r.err, "secret")
	}
}
