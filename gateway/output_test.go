package gateway_test

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// consumer gathers the frames that reach an endpoint.
type consumer struct {
	*sdr.Source
	stop func()

	mu      sync.Mutex
	frames  strings.Builder
	arrived []time.Time
}

func consume(t *testing.T, url string, format sdr.Format) *consumer {
	e, err := sdr.ParseEndpoint(url)
	require.NoError(t, err)
	c := &consumer{}
	c.Source, err = e.Listen(sdr.Options{Format: format})
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = c.Run(ctx, c) })
	c.stop = func() {
		cancel()
		running.Wait()
		_ = c.Close()
	}
	t.Cleanup(c.stop)
	return c
}

func (*consumer) Event(sdr.Event) {}

func (c *consumer) Data(d sdr.Data) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintf(&c.frames, "%x\n", d.Frame)
	c.arrived = append(c.arrived, time.Now())
}

// await returns the frames as hex lines, once there are n or more.
func (c *consumer) await(t *testing.T, n int) (lines string) {
	t.Helper()
	fixture.Until(t, func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		lines = c.frames.String()
		return len(c.arrived) >= n
	}, "%d frames at the consumer", n)
	return lines
}

func TestEveryKindOfOutputSendsWhatItsFiltersPick(t *testing.T) {
	udp, rtp := consume(t, "udp://127.0.0.1:0", sdr.Frames), consume(t, "rtp://127.0.0.1:0", sdr.Frames)
	g := start(t, t.TempDir(), fmt.Sprintf(`
links: {a: %s, b: %[1]s}
outputs:
  udp: {link: a, emit: uslp, to: "udp://%s"}
  rtp: {link: b, to: "rtp://%s"}
  kiss: {emit: packets, apid: 2, to: "tcp://127.0.0.1:0"}
  pdu: {to: "zmq+pub://127.0.0.1:0"}
`, hexLink, udp.Addr(), rtp.Addr()))
	feedPackets(t, g, "a", 0, 30)
	feedPackets(t, g, "b", 30, 12)

	assert.Equal(t, column(g.Records(t, "frames", "link=a"), uslpOf), udp.await(t, 30))
	assert.Equal(t, column(g.Records(t, "frames", "link=b"), frameOf), rtp.await(t, 12))
	// These two come late, and miss nothing.
	kiss := consume(t, "tcp://"+viewOf(t, g, "outputs/kiss").Status.Address, sdr.KISS)
	assert.Equal(t, column(g.Records(t, "packets", "apid=2"), packetOf), kiss.await(t, 14))
	pdu := consume(t, "zmq+sub://"+viewOf(t, g, "outputs/pdu").Status.Address, sdr.PDU)
	assert.Equal(t, column(g.Records(t, "frames", ""), frameOf), pdu.await(t, 42))
}

func TestAConsumerThatWasAwayCatchesUpAcrossARestart(t *testing.T) {
	data, address := t.TempDir(), fixture.FreeAddress(t)
	file := "links: {a: " + hexLink + "}\noutputs: {o: {emit: packets, to: 'tcp://" + address + "'}}"
	g := start(t, data, file)
	c := consume(t, "tcp://"+address, sdr.KISS)
	assert.Equal(t, feedPackets(t, g, "a", 0, 10), c.await(t, 10))
	c.stop()
	fixture.Until(t, func() bool { return viewOf(t, g, "outputs/o").Status.State == "waiting" }, "the output to notice")
	missed := feedPackets(t, g, "a", 10, 10)
	assert.EqualValues(t, 10, viewOf(t, g, "outputs/o").Status.Behind)
	g.Stop(t)

	g = start(t, data, file)
	missed += feedPackets(t, g, "a", 20, 5)
	assert.Equal(t, missed, consume(t, "tcp://"+address, sdr.KISS).await(t, 15))
}

func TestFilesRotateAndLoseNothing(t *testing.T) {
	dir := t.TempDir()
	g := start(t, t.TempDir(), "links: {a: "+hexLink+"}\noutputs: {o: {emit: packets, rotate: {size: 20kB}, to: 'file:"+filepath.Join(dir, "pass.hex")+"'}}")
	packets := feedPackets(t, g, "a", 0, 100)
	fixture.Until(t, func() bool { return viewOf(t, g, "outputs/o").Status.Sent == 100 }, "the output")
	names, err := filepath.Glob(filepath.Join(dir, "pass-*.hex"))
	require.NoError(t, err)
	assert.Greater(t, len(names), 5)
	var all []byte
	for _, name := range names {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		all = append(all, text...)
	}
	assert.Equal(t, packets, string(all))
}

func TestAStoredPassReplaysAtAChosenPace(t *testing.T) {
	const link = " - --profile tm-uncoded --scid 1"
	g := start(t, t.TempDir(), "links: {a: {profile: tm-uncoded, symbol_rate: 8952}}") // a frame a second
	frames := must(t, hexLines(spacePackets(0, 25, 900)), "encode --input packets --format hex"+link)
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", must(t, frames, "encode"+link))
	c, n, asked := consume(t, "udp://127.0.0.1:0", sdr.Frames), strings.Count(frames, "\n"), time.Now()
	expect(t, g, 201, "PUT", "/api/v1/outputs/replay", `{"since": "2020-01-01", "pace": 20, "to": "udp://`+c.Addr()+`"}`)
	require.Equal(t, frames, c.await(t, n))
	for i, at := range c.arrived { // a busy machine may make a frame late, but never early
		assert.Greater(t, at.Sub(asked), time.Duration(i)*time.Second/20-10*time.Millisecond)
	}
}

// Yamcs takes one bare frame a datagram, packets under rule 000 or 111 only, and reads a count that wraps as a loss.
func TestTheYamcsPresetRepacksSegmentsToRule000(t *testing.T) {
	c := consume(t, "udp://127.0.0.1:0", sdr.Frames)
	file := "links: {a: {protocol: prox1, format: hex, scid: 9}}\noutputs: {y: {link: a, preset: yamcs, to: 'udp://" + c.Addr() + "'}}"
	g := start(t, t.TempDir(), file)
	packets := hexLines(spacePackets(0, 40, 3000))
	segments := must(t, packets, "encode - --input packets --protocol prox1 --scid 9 --max-frame-length 100 --format hex")
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", segments)

	var frames string
	fixture.Until(t, func() bool {
		frames = c.await(t, 1)
		return uslpgw(t, frames, "decode - --format hex --protocol uslp --emit packets").out == packets
	}, "every packet")
	for i, line := range strings.Fields(frames) {
		f := fixture.Octets(t, line)
		assert.Equal(t, fmt.Sprintf("c0009000%04x84%08x00", len(f)-1, i), fmt.Sprintf("%x", f[:12]), "expedited, a 4-octet count, rule 000")
		assert.Less(t, int(f[12])<<8|int(f[13]), len(f), "a packet starts in every frame")
	}
	assert.Contains(t, viewOf(t, g, "outputs/y").Status.Yamcs, "spacecraftId: 9\n    maxFrameLength: 32768")
	assert.Contains(t, must(t, "", "check -c", fixture.Write(t, "y.yaml", file)), "UdpTmFrameLink")
}

func TestTsharkReadsOurPcapng(t *testing.T) {
	tshark, plugin := fixture.Program(t, "tshark"), fixture.Write(t, "uslpgw.lua", must(t, "", "dissector"))
	read := func(capture string, fields ...string) string {
		cmd := exec.Command(tshark, "-n", "-X", "lua_script:"+plugin, "-r", fixture.Write(t, "pass.pcapng", capture), "-T", "fields", "-E", "separator=/s")
		for _, field := range fields {
			cmd.Args = append(cmd.Args, "-e", field)
		}
		cmd.Stderr = t.Output()
		out, err := cmd.Output()
		require.NoError(t, err)
		return strings.Join(strings.Fields(string(out)), " ")
	}
	g := start(t, t.TempDir(), "links: {prox1: "+hexLink+", tc: {protocol: tc, format: hex}, "+
		"tm: {profile: tm-uncoded, format: hex}, aos: {protocol: aos, frame_length: 500, format: hex}}")
	for i, link := range []string{"prox1 --port 3", "tc --vcid 5", "tm --vcid 6 --frame-length 1115", "aos --vcid 7 --frame-length 500"} {
		frame := must(t, hexLines(spacePackets(i, 1, 100)), fmt.Sprint("encode - --input packets --format hex --scid ", 40+i, " --protocol ", link))
		expect(t, g, 200, "POST", "/api/v1/links/"+strings.Fields(link)[0]+"/symbols", frame)
	}
	assert.Equal(t, "40 3 41 5 42 6 43 7", read(expect(t, g, 200, "GET", "/api/v1/frames?output=pcapng", ""),
		"prox1.scid", "prox1.port", "ccsds_tc.scid", "ccsds_tc.vcid", "ccsds_tm.scid", "ccsds_tm.vcid", "ccsds_aos.scid", "ccsds_aos.vcid"))
	assert.Equal(t, "40 0 3 41 5 0 42 6 0 43 7 0", read(expect(t, g, 200, "GET", "/api/v1/frames?output=pcapng&emit=uslp", ""),
		"uslp.scid", "uslp.vcid", "uslp.map", "_ws.malformed", "_ws.lua.error"))
	assert.Equal(t, "1 0 2 1 3 2 1 3", read(expect(t, g, 200, "GET", "/api/v1/packets?output=pcapng", ""), "ccsds.apid", "ccsds.seqnum"))
}

func TestAFrameTooLongForADatagramIsCounted(t *testing.T) {
	c, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { require.NoError(t, c.Close()) }()
	g := start(t, t.TempDir(), "links: {a: {protocol: raw, frame_length: 65520, format: frames}}\noutputs: {o: {to: 'udp://"+c.LocalAddr().String()+"'}}")
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", strings.Repeat("x", 65520))
	fixture.Until(t, func() bool { return viewOf(t, g, "outputs/o").Status.Skipped == 1 }, "the frame to be counted")
	assert.Contains(t, g.Await(t, "events", "link=", 1)[0].Text, "too long for a datagram")
}
