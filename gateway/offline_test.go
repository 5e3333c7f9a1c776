package gateway_test

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/cli"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestEveryStandardProfileCarriesPacketsThroughNoise(t *testing.T) {
	packets := hexLines(spacePackets(0, 30, 900))
	for _, p := range config.Profiles() {
		if p.Keys.Has("scid") || strings.Contains(p.About, "decoded") || !strings.Contains(p.About, ", ") || p.Name == "voyager-1" {
			continue // a spacecraft
		}
		t.Run(p.Name, func(t *testing.T) {
			link := " - --format s8 --scid 42 --profile " + p.Name
			symbols := must(t, packets, "encode --input packets --ebn0 14"+link)
			assert.Equal(t, packets, must(t, symbols, "decode --emit packets"+link))
		})
	}
}

func TestEveryFormatGivesTheSameFrames(t *testing.T) {
	const link = " - --protocol prox1 --scid 5 --format "
	frames := must(t, hexLines(spacePackets(0, 20, 3000)), "encode --input packets"+link+"hex")
	for _, format := range strings.Fields("f32 s8 u8 s16 c64 packed unpacked frames hex kiss pdu") {
		assert.Equal(t, frames, must(t, must(t, frames, "encode"+link+format), "decode"+link+format), format)
	}
}

func TestTheWayBackFromUSLP(t *testing.T) {
	for _, protocol := range []string{"prox1", "tc"} {
		link := " - --format hex --scid 5 --protocol " + protocol
		frames := must(t, hexLines(spacePackets(0, 20, 500)), "encode --input packets"+link)
		asUSLP := must(t, frames, "decode --emit uslp"+link)
		assert.Equal(t, frames, must(t, asUSLP, "decode - --format hex --protocol uslp --fecf none --emit "+protocol), protocol)
	}
}

func TestWildSamplesCostNoFrameAroundThem(t *testing.T) {
	const link = " - --profile tm-concatenated --scid 1"
	frames := must(t, hexLines(spacePackets(0, 20, 900)), "encode --input packets --format hex"+link)
	clean := must(t, frames, "encode --ebn0 5"+link)
	for _, scale := range []float32{1e-25, 1, -3e25} {
		var wild []byte
		add := func(v float32) { wild = binary.LittleEndian.AppendUint32(wild, math.Float32bits(v)) }
		junk := []float32{float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1)), math.MaxFloat32, 0}
		for i := range 5001 {
			add(junk[i%5])
		}
		for i := 0; i < len(clean); i += 4 {
			v := math.Float32frombits(binary.LittleEndian.Uint32([]byte(clean[i:i+4]))) * scale
			if i%3004 == 0 {
				v = junk[i%5]
			}
			add(v)
		}
		assert.Equal(t, frames, must(t, string(wild)+clean[:9001], "decode"+link), "scale %g", scale)
	}
}

func TestNoFramesComesWithAReason(t *testing.T) {
	const link = " - --profile tm-concatenated --scid 1 "
	symbols := must(t, hexLines(spacePackets(0, 40, 900)), "encode --input packets --ebn0 6"+link)
	noise, random := make([]byte, 200000), rand.New(rand.NewPCG(1, 1))
	for i := range noise {
		noise[i] = byte(int8(20 * random.NormFloat64()))
	}
	for _, c := range []struct{ input, flags, want string }{
		{"", "", "holds no data"},
		{string(noise), "--format s8", "no marker in 200000 symbols"},
		{symbols, "--format s8", "f32"},
		{symbols, "--basis conventional --interleave 5 --frame-length 1110", "no codeblock behind them decodes"},
		{symbols, "--scid 2", "another spacecraft"},
		{symbols, "--protocol aos", "do not look like aos"},
		{symbols[:40000], "", "ended inside a frame"},
	} {
		r := uslpgw(t, c.input, "decode"+link+c.flags)
		assert.NotZero(t, r.status, c.want)
		assert.Contains(t, r.err, c.want)
		assert.Empty(t, r.out)
	}
	unchecked := must(t, hexLines(spacePackets(0, 40, 900)), "encode --input packets --fecf none"+link)
	r := uslpgw(t, unchecked, "decode"+link)
	assert.Equal(t, 1, r.status)
	assert.Contains(t, r.err, "failed their CRC; check fecf")
}

func TestWrongCallsExitWith2(t *testing.T) {
	two := fixture.Write(t, "two.yaml", "links:\n  a: {protocol: prox1}\n  b:\n    protocol: tm\n    frame_length: 9999\n")
	for line, want := range map[string]string{
		"decod":                                          "decode",
		"decode":                                         "needs a file",
		"decode - --protocol prox1 --nrzm false":         "--nrzm=false",
		"decode - --protocol tm --frame-lengt 9":         "did you mean --frame-length?",
		"decode - --protocol prox1 --emit words":         "use one of frames, uslp",
		"decode - --protocol prox1 --interleave 5":       "interleave",
		"decode absent.f32 --protocol prox1":             "cannot read absent.f32",
		"decode - -c " + two:                             "pick one of them with --link",
		"decode - --link b -c " + two:                    "two.yaml:5: link \"b\": frame_length",
		"check -c " + two:                                "two.yaml:5: link \"b\": frame_length",
		"run -c " + two + " --conv 1/2":                  "cannot be mixed",
		"run --listen 0.0.0.0:0":                         "can command a spacecraft",
		"encode - --protocol prox1 --input packets":      "give --scid",
		"encode - --protocol tm --frame-length 20":       "frame 1: ",
		"encode - --protocol prox1 --vcid 1":             "add --input packets",
		"encode - --profile tm-rs --format hex --ebn0 3": "holds frames",
	} {
		r := uslpgw(t, "0102\n", line)
		assert.Equal(t, 2, r.status, line)
		assert.Contains(t, r.err, want, line)
	}
}

func TestAPipeGivesItsFramesBeforeItEnds(t *testing.T) {
	const link = " - --profile prox1-conv --scid 5"
	frame := must(t, hexLines(spacePackets(0, 1, 100)), "encode --input packets --format hex"+link)
	stdin, feed := io.Pipe()
	results, stdout := io.Pipe()
	done := make(chan int)
	go func() { done <- cli.Run(t.Context(), strings.Fields("decode"+link), stdin, stdout, io.Discard) }()
	_, err := io.WriteString(feed, must(t, frame, "encode"+link))
	require.NoError(t, err)
	line, err := bufio.NewReader(results).ReadString('\n')
	require.NoError(t, err)
	assert.Equal(t, frame, line)
	require.NoError(t, feed.Close())
	assert.Zero(t, <-done)
}

func TestDecodeAllocatesNothingPerFrame(t *testing.T) {
	const link = " --profile tm-concatenated --scid 1 --format s8"
	symbols := must(t, hexLines(spacePackets(0, 250, 900)), "encode - --input packets --ebn0 3"+link)
	allocations := func(times int) (count, octets uint64) {
		path := fixture.Write(t, "pass.s8", strings.Repeat(symbols, times))
		defer func() { require.NoError(t, os.Remove(path)) }()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		require.Zero(t, cli.Run(t.Context(), strings.Fields("decode --emit uslp "+path+link), nil, io.Discard, io.Discard))
		runtime.ReadMemStats(&after)
		return after.Mallocs - before.Mallocs, after.TotalAlloc - before.TotalAlloc
	}
	shortCount, shortOctets := allocations(2)
	longCount, longOctets := allocations(20) // some 1800 frames more
	assert.Less(t, longCount, shortCount+600)
	assert.Less(t, longOctets, shortOctets+1<<20)
}

func TestCheckRefusesTwoListenersInOnePlace(t *testing.T) {
	for second, want := range map[string]string{
		"source: 'rtp://127.0.0.1:7000'":            `gw.yaml:3: link "b": source: link "a" listens on 127.0.0.1:7000 already`,
		"sink: 'zmq+pub://127.0.0.1:8080', scid: 1": "the REST interface listens on 127.0.0.1:8080 already",
		"sink: 'zmq+pub://127.0.0.1:7000', scid: 1": "is sound",
		"sink: 'udp://127.0.0.1:7000', scid: 1":     "is sound",
	} {
		file := "links:\n a: {protocol: prox1, source: 'udp://127.0.0.1:7000'}\n b: {protocol: prox1, " + second + "}"
		assert.Contains(t, uslpgw(t, "", "check -c", fixture.Write(t, "gw.yaml", file)).err, want)
	}
}
