package gateway_test

import (
	"bufio"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// One packet of spacecraft 42 in several frames, written out from the standards' field tables.
const (
	onePacket    = "0801c0000003deadbeef"
	uslpWithCRC  = "c002a00000148100e0" + onePacket + "f0bd"
	uslpPlain    = "c002a00000128100e0" + onePacket
	uslpInserted = "c002a00000148100" + "e0e0" + "e0" + onePacket // its insert zone could pass for a data field's header
	uslpWithOCF  = "c002a00000168900e0" + onePacket + "01020304"
	asProx1      = "a02a000e00" + onePacket
	asTC         = "202a001100c0" + onePacket + "c582"
)

// timedKISS returns frames as KISS with a time for each, so that decode and a gateway give them the same times.
func timedKISS(t *testing.T, hexFrames string) string {
	var file []byte
	encoder := sdr.NewEncoder(sdr.KISS)
	for i, frame := range strings.Fields(hexFrames) {
		file = encoder.AppendFrame(file, fixture.Octets(t, frame), time.Date(2026, 3, 1, 12, 0, i, 0, time.UTC))
	}
	return string(file)
}

// awaitOutput returns an output's status once it has dealt with everything stored.
func awaitOutput(t *testing.T, g *fixture.Gateway, name string) (v view) {
	fixture.Until(t, func() bool {
		v = viewOf(t, g, "outputs/"+name)
		return v.Status.Behind == 0
	}, "output %s", name)
	return v
}

// firstOfStream returns the data of a stream's first event.
func firstOfStream(t *testing.T, g *fixture.Gateway, path string) string {
	client := http.Client{Timeout: time.Minute}
	reply, err := client.Get(g.URL + "/api/v1/" + path)
	require.NoError(t, err)
	defer func() { require.NoError(t, reply.Body.Close()) }()
	lines := bufio.NewScanner(reply.Body)
	for lines.Scan() {
		if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
			return data
		}
	}
	return ""
}

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

var (
	recordID     = regexp.MustCompile(`\{"id":"\d+"`) // only the store gives ids
	leftOutLines = regexp.MustCompile(`(?m)^left out: (\d+) frame`)
)

func leftOutByDecode(stderr string) (total int) {
	for _, line := range leftOutLines.FindAllStringSubmatch(stderr, -1) {
		n, _ := strconv.Atoi(line[1])
		total += n
	}
	return total
}

func TestDecodeDownloadsAndOutputsGiveTheSameOctets(t *testing.T) {
	links := []struct {
		name, keys string
		converts   bool // its frames have Proximity-1 and TC forms
	}{
		{"prox1", "protocol: prox1", true},
		{"prox1-moved", "protocol: prox1, uslp_fecf: crc32, uslp_scid: 77", true},
		{"tc", "protocol: tc", true},
		{"tc-protected", "protocol: tc, fecf: none, segment_header: false, uslp_fecf: crc16", true},
		{"uslp", "protocol: uslp, channels: [{vcid: 0, count_length: 1}]", true},
		{"uslp-crc32", "protocol: uslp, fecf: crc32, channels: [{vcid: 0, count_length: 1}]", true},
		{"uslp-insert", "protocol: uslp, insert_zone: 2, channels: [{vcid: 0, count_length: 1}]", false},
		{"uslp-ocf", "protocol: uslp, ocf: true, channels: [{vcid: 0, count_length: 1}]", false},
		{"uslp-fixed", "protocol: uslp, frame_length: 100", false},
		{"tm", "protocol: tm, frame_length: 100, ocf: true, uslp_fecf: crc16", false},
		{"aos", "protocol: aos, frame_length: 100, insert_zone: 3", false},
		{"raw", "protocol: raw", false},
	}
	dir := t.TempDir()
	outputName := func(link string, emit export.Emit, format export.Output) string {
		return fmt.Sprint(link, "-", emit, "-", format)
	}
	for _, link := range links {
		t.Run(link.name, func(t *testing.T) {
			keys := link.keys
			if link.name != "raw" {
				keys += ", scid: 42"
			}
			text := fmt.Sprintf("links: {%s: {format: kiss, %s}}\noutputs:\n", link.name, keys)
			for _, emit := range export.Emits {
				for _, format := range export.Outputs {
					name := outputName(link.name, emit, format)
					text += fmt.Sprintf("  %s: {emit: %s, format: %s, to: 'file:%s'}\n",
						name, emit, format, filepath.Join(dir, name))
				}
			}
			file := fixture.Write(t, "gateway.yaml", text)
			frames := hexLines(spacePackets(0, 8, 60))
			if link.name != "raw" {
				frames = must(t, frames, "encode - --input packets --format hex -c", file)
			}
			input := timedKISS(t, frames)
			g := fixture.Start(t, t.TempDir(), "-c", file)
			expect(t, g, 200, "POST", "/api/v1/links/"+link.name+"/symbols", input)

			for _, emit := range export.Emits {
				path := "/api/v1/frames?emit=" + string(emit) + "&output="
				if emit == export.Packets {
					path = "/api/v1/packets?output="
				}
				wantLeftOut := 0
				if !link.converts && (emit == export.Prox1 || emit == export.TC) {
					wantLeftOut = strings.Count(frames, "\n")
				}
				for _, format := range export.Outputs {
					name := outputName(link.name, emit, format)
					decoded := uslpgw(t, input, fmt.Sprintf("decode - --emit %s --output %s -c", emit, format), file)
					download := g.Call(t, "GET", path+string(format), "")
					status := awaitOutput(t, g, name).Status

					require.Equal(t, 200, download.Status, name)
					assert.Equal(t, download.Body, readText(t, filepath.Join(dir, name)), name)
					assert.Equal(t, decoded.out, recordID.ReplaceAllString(download.Body, `{"id":"0"`), name)
					assert.Equal(t, wantLeftOut, leftOutByDecode(decoded.err), name)
					assert.EqualValues(t, wantLeftOut, status.Skipped, name)
					if emit != export.Packets {
						assert.Equal(t, strconv.Itoa(wantLeftOut), download.Header.Get("Left-Out"), name)
						assert.EqualValues(t, strings.Count(frames, "\n")-wantLeftOut, status.Sent, name)
					}
				}
			}
		})
	}
}

func TestFramesAreConvertedByTheSettingsTheyWereReceivedUnder(t *testing.T) {
	data := t.TempDir()
	live := filepath.Join(t.TempDir(), "live.hex")
	configuration := "links: {}\noutputs: {live: {emit: prox1, to: 'file:" + live + "'}}"
	g := start(t, data, configuration)
	receive := func(link, keys, frame string) {
		reply := g.Call(t, "PUT", "/api/v1/links/"+link, "{protocol: uslp, format: hex, "+keys+"}")
		require.Less(t, reply.Status, 300, reply.Body)
		assert.Contains(t, expect(t, g, 200, "POST", "/api/v1/links/"+link+"/symbols", frame), `"frames":1`)
	}
	receive("a", "fecf: crc16", uslpWithCRC)
	receive("b", "fecf: none", uslpPlain)
	receive("a", "fecf: none, insert_zone: 2", uslpInserted)
	receive("a", "fecf: none", uslpPlain)
	receive("a", "fecf: none", uslpWithOCF)
	receive("b", "fecf: crc16", uslpWithCRC)
	expect(t, g, 204, "DELETE", "/api/v1/links/b", "")
	awaitOutput(t, g, "live")
	g.Stop(t)
	g = start(t, data, configuration)

	for emit, frame := range map[string]string{"prox1": asProx1, "tc": asTC} {
		want := strings.Repeat(frame+"\n", 4)
		reply := g.Call(t, "GET", "/api/v1/frames?output=hex&emit="+emit, "")
		assert.Equal(t, want, reply.Body)
		assert.Equal(t, "2", reply.Header.Get("Left-Out"))
		assert.Regexp(t, "^2: .*it has an insert zone or OCF", reply.Header.Get("Left-Out-Reason"))

		page := expect(t, g, 200, "GET", "/api/v1/frames?emit="+emit, "")
		member := fmt.Sprintf(`%q:%q}`, emit, frame)
		assert.Equal(t, 4, strings.Count(page, member))
		assert.Equal(t, 2, strings.Count(page, fmt.Sprintf(`%q:null,"no_form":"`, emit)))

		assert.True(t, strings.HasSuffix(firstOfStream(t, g, "frames/stream?after=0&emit="+emit), member))

		c := consume(t, "udp://127.0.0.1:0", sdr.Frames)
		replay := fmt.Sprintf("{emit: %s, since: 2020-01-01, to: 'udp://%s'}", emit, c.Addr())
		expect(t, g, 201, "PUT", "/api/v1/outputs/"+emit, replay)
		assert.Equal(t, want, c.await(t, 4))
		assert.EqualValues(t, 2, awaitOutput(t, g, emit).Status.Skipped)
		assert.Regexp(t, `"skip_reasons":\[\{"count":2,"reason":"[^"]*insert zone or OCF`,
			expect(t, g, 200, "GET", "/api/v1/outputs/"+emit, ""))
		assert.Regexp(t, `output \\"`+emit+`\\": \d skipped: [^"]*insert zone or OCF`,
			expect(t, g, 200, "GET", "/api/v1/events", ""))
	}
	assert.Equal(t, strings.Repeat(asProx1+"\n", 4), readText(t, live))
	assert.Equal(t, "1", g.Call(t, "GET", "/api/v1/frames?output=hex&emit=tc&limit=3", "").Header.Get("Left-Out"))
}

func TestTheYamcsPresetReplaysALinkThatHasBeenEdited(t *testing.T) {
	g := start(t, t.TempDir(), "links: {a: {protocol: uslp, format: hex, fecf: none, insert_zone: 2}}")
	expect(t, g, 200, "POST", "/api/v1/links/a/symbols", uslpInserted)
	expect(t, g, 200, "PUT", "/api/v1/links/a", "{protocol: uslp, format: hex}")
	c := consume(t, "udp://127.0.0.1:0", sdr.Frames)
	expect(t, g, 201, "PUT", "/api/v1/outputs/y", "{link: a, preset: yamcs, since: 2020-01-01, to: 'udp://"+c.Addr()+"'}")
	packets := must(t, c.await(t, 1), "decode - --format hex --protocol uslp --frame-length 1115 --emit packets")
	assert.Equal(t, onePacket+"\n", packets)
}
