package sdr_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// These tests go through the uslpgw program.

// cargo is Space Packets, a line each, that hold the octets which KISS must escape.
var cargo = strings.Repeat("0064c00000c7"+strings.Repeat("c0dbdcdd", 50)+"\n", 6)

func command(t *testing.T, input, args string, more ...string) *exec.Cmd {
	if testing.Short() {
		t.Skip("the work is in other processes")
	}
	cmd := exec.CommandContext(t.Context(), fixture.Binary(t), append(strings.Fields(args), more...)...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &fixture.Buffer{}
	return cmd
}

func uslpgw(t *testing.T, input, args string, more ...string) string {
	t.Helper()
	cmd := command(t, input, args, more...)
	out, err := cmd.Output()
	require.NoError(t, err, "%s: %s", cmd, cmd.Stderr)
	return string(out)
}

func packetsOf(t *testing.T, g *fixture.Gateway, link string) (text string) {
	t.Helper()
	for _, r := range g.Await(t, "packets", "link="+link, strings.Count(cargo, "\n")) {
		text += hex.EncodeToString(r.Packet) + "\n"
	}
	return text
}

func TestProgramSendsAndReceivesOverEveryEndpoint(t *testing.T) {
	const link = "--protocol prox1 --scid 5 "
	if testing.Short() {
		t.Skip("the work is in other processes")
	}
	dir, err := os.MkdirTemp("", "") // a socket's path must be short
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })

	config, names := "links:\n", []string{}
	add := func(format, sink, source string) {
		n := len(names)
		config += fmt.Sprintf("  out%d: {protocol: prox1, format: %s, transmit: {scid: 5}, sink: %q}\n", n, format, sink)
		if source != "" {
			config += fmt.Sprintf("  in%d: {protocol: prox1, format: %s, source: %q}\n", n, format, source)
		}
		names = append(names, format+" to "+sink)
	}
	formats := strings.Fields("f32 pdu s8 kiss packed frames c64 hex s16 frames u8 kiss unpacked pdu")
	for _, pair := range []string{"zmq+pub://@ zmq+sub://@", "zmq+push://@ zmq+pull://@", "zmq+rep://@ zmq+req://@", "tcp://@ tcp://@",
		"udp://@ udp://@", "rtp://@ rtp://@", "zmq+pub://@?key=a&bind=false zmq+sub://@?key=a&bind=true",
		"zmq+push://@?bind=false zmq+pull://@?bind=true", "zmq+rep://@?bind=false zmq+req://@?bind=true", "tcp://@?bind=false tcp://@?bind=true"} {
		for i := range 4 { // symbols and frames, by port and by path
			place := fixture.FreeAddress(t)
			if i >= 2 {
				place = filepath.Join(dir, fmt.Sprint(len(names)))
			}
			sink, source, _ := strings.Cut(strings.ReplaceAll(pair, "@", place), " ")
			add(formats[len(names)%len(formats)], sink, source)
		}
	}
	tagged := filepath.Join(dir, "tagged")
	add("f32", "zmq+push://"+tagged+"?tags=on", "zmq+pull://"+tagged)
	sockets := len(names)
	for _, format := range formats {
		add(format, fmt.Sprintf("file:%s/%d", dir, len(names)), "")
	}

	g := fixture.Start(t, t.TempDir(), "-c", fixture.Write(t, "gateway.yaml", config))
	for n := range names {
		reply := g.Call(t, http.MethodPost, fmt.Sprintf("/api/v1/links/out%d/packets", n), cargo)
		require.Equal(t, http.StatusAccepted, reply.Status, reply.Body)
	}
	for n, name := range names[:sockets] {
		assert.Equal(t, cargo, packetsOf(t, g, fmt.Sprint("in", n)), name)
	}
	for n := sockets; n < len(names); n++ {
		fixture.Until(t, func() bool {
			out, _ := command(t, "", "decode --emit packets "+link, fmt.Sprintf("%s/%d", dir, n), "--format", formats[n-sockets]).Output()
			return string(out) == cargo
		}, names[n])
	}
}

func TestProgramInAPipe(t *testing.T) {
	const link = "--protocol prox1 --scid 5 "
	frames := uslpgw(t, cargo, "encode - --input packets --format hex "+link)
	config := fixture.Write(t, "gateway.yaml", `
links:
  in: {protocol: prox1, format: hex, source: "-"}
  out: {protocol: prox1, format: s8, transmit: {scid: 5}, sink: "-"}
routes:
  across: {from: in, to: out}`)
	var symbols fixture.Buffer
	cmd := command(t, frames, "run --listen 127.0.0.1:0 -c", config, "--data", t.TempDir())
	cmd.Stdout = &symbols
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // it is killed as the test ends
	fixture.Until(t, func() bool {
		out, _ := command(t, symbols.String(), "decode - --format s8 --emit packets "+link).Output()
		return string(out) == cargo
	}, "the packets; the gateway said %s", cmd.Stderr)
}

// Each file is laid out here as the program that people get it from does it, and is told by its name alone.
func TestProgramReadsTheFilesThatPeopleBring(t *testing.T) {
	const (
		tm    = "protocol: tm, scid: 5, frame_length: 223"
		coded = tm + ", code: rs223"
		qpsk  = coded + ", conv: 1/2, modulation: qpsk"
	)
	keysFile := func(keys string) string { return fixture.Write(t, "link.yaml", "links: {a: {"+keys+"}}") }
	encode := func(keys, format string) string {
		return uslpgw(t, cargo, "encode - --input packets -c", keysFile(keys+", format: "+format))
	}
	// samples writes a value for each bit.
	bits := encode(qpsk, "unpacked")
	samples := func(zero, one any) string {
		var b bytes.Buffer
		for _, bit := range []byte(bits) {
			require.NoError(t, binary.Write(&b, binary.LittleEndian, []any{zero, one}[bit]))
		}
		return b.String()
	}
	moment := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	var kiss, bare, listed, dumped string
	escape := strings.NewReplacer("\xc0", "\xdb\xdc", "\xdb", "\xdb\xdd")
	for line := range strings.FieldsSeq(encode(tm, "hex")) {
		frame := string(fixture.Octets(t, line))
		kiss += "\xc0\x09" + escape.Replace(string(binary.BigEndian.AppendUint64(nil, uint64(moment.UnixMilli())))) + "\xc0\xc0\x00" + escape.Replace(frame) + "\xc0"
		bare += "\x1a\xcf\xfc\x1d" + frame
		listed += strings.ReplaceAll(fmt.Sprintf("%# x\r\n", frame), " ", ", ")
		dumped += hex.Dump([]byte(frame))
	}
	sigmf := `{"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e9}, "captures": [{"core:sample_start": 0, "core:datetime": "2030-01-02T03:04:05Z"}]}`

	dir, config := t.TempDir(), "links:\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "timed.sigmf-data"), []byte(samples(int16(-900), int16(900))), 0o600))
	files := []struct{ name, keys, content string }{
		{"pass.f32", qpsk, samples(float32(-1e-3), float32(1e-3))},
		{"pass.c64", qpsk, samples(float32(-40), float32(40))},
		{"pass.soft", qpsk, samples(int8(-128), int8(127))},
		{"soft.u8", qpsk + ", format: u8", samples(uint8(0), uint8(255))},
		{"bits.u8", qpsk + ", format: unpacked", bits},
		{"timed.sigmf-meta", qpsk, sigmf},
		{"pass.cadu", coded, encode(coded, "packed")},
		{"satdump.cadu", coded + ", randomizer: none", encode(coded+", randomizer: none", "packed")},
		{"satdump-turbo.cadu", tm + ", randomizer: none", bare},
		{"timed.kss", tm, kiss},
		{"list.txt", tm, "\ufeff# a pass\r\n\r\n" + listed},
		{"dump.hex", tm, dumped},
	}
	for n, f := range files {
		path := filepath.Join(dir, f.name)
		require.NoError(t, os.WriteFile(path, []byte(f.content), 0o600))
		assert.Equal(t, cargo, uslpgw(t, "", "decode --emit packets -c", keysFile(f.keys), path), f.name)
		if strings.HasPrefix(f.name, "timed") {
			assert.Contains(t, uslpgw(t, "", "decode --output jsonl -c", keysFile(f.keys), path), `"time":"2030-01-02T03:04:05`, f.name)
		}
		config += fmt.Sprintf("  in%d: {%s, source: %q}\n", n, f.keys, "file:"+path)
	}
	g := fixture.Start(t, t.TempDir(), "-c", fixture.Write(t, "gateway.yaml", config))
	for n, f := range files {
		assert.Equal(t, cargo, packetsOf(t, g, fmt.Sprint("in", n)), f.name)
		if strings.HasPrefix(f.name, "timed") {
			assert.WithinDuration(t, moment, g.Records(t, "frames", fmt.Sprint("link=in", n))[0].Time, time.Millisecond, f.name)
		}
	}
}
