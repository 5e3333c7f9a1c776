package gateway_test

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// zmtpReady is what a ZeroMQ PUSH socket says before its first message.
var zmtpReady = "\xff\x00\x00\x00\x00\x00\x00\x00\x01\x7f\x03\x00NULL" + strings.Repeat("\x00", 48) + "\x04\x1a\x05READY\x0bSocket-Type\x00\x00\x00\x04PUSH"

// misbehave answers each connection with one of the things that a broken peer does.
func misbehave(l net.Listener) {
	source := rand.NewChaCha8([32]byte{1})
	random, garbage := rand.New(source), make([]byte, 50_000)
	for {
		c, err := l.Accept()
		if err != nil {
			return
		}
		_, _ = source.Read(garbage)
		_ = c.SetDeadline(time.Now().Add(time.Duration(100+random.IntN(3000)) * time.Millisecond))
		_, _ = io.WriteString(c, []string{
			"", zmtpReady[:30], string(garbage), zmtpReady + string(garbage),
			zmtpReady + "\x02\x7f\xff\xff\xff\xff\xff\xff\xff",                   // a message of no end
			zmtpReady + "\x02\x00\x00\x00\x00\x00\x00\xc3\x50" + string(garbage), // noise, well framed
			zmtpReady + "\x02\x00\x00\x00\x00\x00\x10\x00\x00" + string(garbage), // death inside a message
		}[random.IntN(7)])
		_, _ = io.Copy(io.Discard, c)
		_ = c.Close()
	}
}

// soak is one gateway, and all that goes on around it.
type soak struct {
	*fixture.Gateway
	t      *testing.T
	source *rand.ChaCha8
	*rand.Rand
	radio       radio
	file, head  string   // the configuration's path, and its lines that never change
	files       string   // the folder of the pipes
	pipe        *os.File // the reader of the pipe that is being replaced
	deaf        []net.Conn
	read        func(int) []fixture.Record
	sent, steps int
}

// TestSoak runs for USLPGW_SOAK, as in make soak, or for a few seconds.
func TestSoak(t *testing.T) {
	length, err := time.ParseDuration(cmp.Or(os.Getenv("USLPGW_SOAK"), "4s"))
	require.NoError(t, err)
	for name, soak := range map[string]func(*testing.T, time.Duration){"peers": soakPeers, "disk": soakDisk} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			soak(t, length)
		})
	}
}

func soakPeers(t *testing.T, length time.Duration) {
	s := newSoak(t)
	gauges := []string{"process_resident_memory_bytes", "go_goroutines", "process_open_fds"}
	samples := map[string][]float64{}
	for end := time.Now().Add(length); time.Now().Before(end) || s.steps < 8; s.steps++ {
		s.pass()
		s.garbage()
		s.neverRead()
		s.reconfigure()
		s.stallPipe()
		text := expect(t, s.Gateway, 200, "GET", "/metrics", "")
		for _, name := range gauges {
			samples[name] = append(samples[name], numberAfter(t, name, text))
		}
	}
	s.addUp()
	for _, name := range gauges {
		all, quarter := samples[name], s.steps/4
		median := func(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
		second, last := median(all[quarter:2*quarter]), median(all[3*quarter:])
		t.Logf("%s: %.0f in the second quarter, %.0f in the last, %.0f at most", name, second, last, slices.Max(all))
		if length >= 5*time.Minute { // a shorter run is still filling its store and its buffers
			assert.LessOrEqual(t, last, 1.1*second+5, name)
		}
	}
	t.Logf("%d rounds, %d packets", s.steps, s.sent)
	s.Stop(t)
}

func newSoak(t *testing.T) *soak {
	hostile, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = hostile.Close() })
	go misbehave(hostile)

	s := &soak{t: t, source: rand.NewChaCha8([32]byte{2}), radio: newRadio(t)}
	s.Rand = rand.New(s.source)
	s.files = t.TempDir()
	stalledPipe(t, s.files+"/stalled")
	require.NoError(t, syscall.Mkfifo(s.files+"/unread", 0o600))
	s.head = fmt.Sprintf(`retention: {size: 30MB}
files: %s
outputs:
  stalled: {link: good, to: "file:%[1]s/stalled"}
  unread: {link: good, to: "file:%[1]s/unread"}
  deaf: {link: good, to: "tcp://127.0.0.1:0"}
links:
  good: {profile: prox1-conv, source: %s}
  hostile: {profile: tm-concatenated, source: "zmq+pull://%s"}
  udp: {profile: tm-ldpc, format: s8, source: "udp://127.0.0.1:0"}
  rtp: {profile: tc-bch, source: "rtp://127.0.0.1:0"}
  kiss: {protocol: uslp, fecf: none, format: kiss, source: "tcp://127.0.0.1:0?bind=true"}
`, s.files, s.radio.source(), hostile.Addr())
	s.file = fixture.Write(t, "soak.yaml", s.head)
	s.Gateway = capMemory(t, fixture.Start(t, t.TempDir(), "-c", s.file))
	s.read = follow(t, s.Gateway, "/api/v1/packets/stream?link=good", "")
	return s
}

// pass sends a burst, and requires exactly its packets. Now and then the radio restarts first.
func (s *soak) pass() {
	if address := s.radio.Addr(); s.IntN(5) == 0 {
		require.NoError(s.t, s.radio.Close())
		s.radio = newRadioAt(s.t, address)
	}
	packets := spacePackets(s.sent, 1+s.IntN(60), 3000)
	// A process of its own, since cobra keeps every command that has run in this one, and its output.
	encode := exec.Command(fixture.Binary(s.t), strings.Fields(fmt.Sprint("encode - --input packets --profile prox1-conv --scid 1 --ebn0 7 --seed ", s.steps))...)
	encode.Stdin = strings.NewReader(hexLines(packets))
	symbols, err := encode.Output()
	require.NoError(s.t, err)
	s.radio.send(s.t, string(symbols))
	require.Equal(s.t, hexLines(packets), column(s.read(len(packets)), packetOf))
	s.sent += len(packets)
}

func (s *soak) dial(network, address, say string) net.Conn {
	c, err := net.Dial(network, address)
	require.NoError(s.t, err)
	_, _ = io.WriteString(c, say) // the gateway may hang up on it
	return c
}

func (s *soak) garbage() {
	octets := make([]byte, s.IntN(40_000))
	_, _ = s.source.Read(octets)
	for link, network := range map[string]string{"udp": "udp", "rtp": "udp", "kiss": "tcp"} {
		_ = s.dial(network, viewOf(s.t, s.Gateway, "links/"+link).Status.Address, string(octets)).Close()
	}
	_ = s.dial("tcp", strings.TrimPrefix(s.URL, "http://"), string(octets)).Close()
	expect(s.t, s.Gateway, 400, "PUT", "/api/v1/links/good", string(octets))
}

// neverRead keeps a changing crowd of clients that take nothing, or stop half way through a request.
func (s *soak) neverRead() {
	rest := strings.TrimPrefix(s.URL, "http://")
	for _, say := range []string{"GET /api/v1/frames/stream?since=2020-01-01 HTTP/1.1\r\nHost: localhost\r\n\r\n",
		"GET /api/v1/frames?output=jsonl HTTP/1.1\r\nHost: localhost\r\n\r\n", "GET /api/v1/li",
		"PUT /api/v1/links/x HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{"} {
		s.deaf = append(s.deaf, s.dial("tcp", rest, say))
	}
	s.deaf = append(s.deaf, s.dial("tcp", viewOf(s.t, s.Gateway, "outputs/deaf").Status.Address, ""))
	for ; len(s.deaf) > 20; s.deaf = s.deaf[1:] {
		_ = s.deaf[0].Close()
	}
}

func (s *soak) reconfigure() {
	profile := []string{"tm-turbo", "aos-c2", "uslp-sliced", "prox1-ldpc", "uslp-concatenated"}[s.IntN(5)]
	name := fmt.Sprint("n", s.steps) // always a new one, so that anything kept by name shows
	expect(s.t, s.Gateway, 201, "PUT", "/api/v1/links/"+name,
		"{profile: "+profile+", symbol_rate: 50000, transmit: {scid: 2}, source: 'udp://127.0.0.1:0', sink: 'zmq+pub://127.0.0.1:0'}")
	expect(s.t, s.Gateway, 201, "PUT", "/api/v1/routes/"+name, "{from: good, to: "+name+", carry: packets}")
	expect(s.t, s.Gateway, 201, "PUT", "/api/v1/outputs/"+name, "{link: good, emit: uslp, to: 'rtp://"+viewOf(s.t, s.Gateway, "links/"+name).Status.Address+"'}")
	for _, section := range []string{"outputs", "routes", "links"} {
		if s.steps >= 3 {
			expect(s.t, s.Gateway, 204, "DELETE", fmt.Sprint("/api/v1/", section, "/n", s.steps-3), "")
		}
	}
	line := []string{"  spare: {profile: " + profile + "}", "  spare: {protocol: wrong}", ""}[s.IntN(3)]
	require.NoError(s.t, os.WriteFile(s.file+".new", []byte(s.head+line), 0o600))
	require.NoError(s.t, os.Rename(s.file+".new", s.file))
	require.NoError(s.t, s.Process.Signal(syscall.SIGHUP))
}

// stallPipe now and then replaces an output that is stuck in a write to a pipe with another.
func (s *soak) stallPipe() {
	if s.steps%8 != 0 {
		return
	}
	if s.pipe != nil {
		expect(s.t, s.Gateway, 204, "DELETE", "/api/v1/outputs/piped", "")
		require.NoError(s.t, s.pipe.Close())
		require.NoError(s.t, os.Remove(s.pipe.Name()))
	}
	s.pipe = stalledPipe(s.t, s.files+"/piped")
	expect(s.t, s.Gateway, 201, "PUT", "/api/v1/outputs/piped", "{since: 2020-01-01, format: jsonl, to: 'file:piped'}")
}

// addUp requires that every marker, frame and packet ended in one counter.
func (s *soak) addUp() {
	for _, link := range []string{"good", "hostile", "udp", "rtp", "kiss"} {
		status := viewOf(s.t, s.Gateway, "links/"+link).Status
		c, ends, frames := status.Counters, uint64(0), uint64(0)
		for _, name := range strings.Fields("frames code_failed crc_failed implausible other_spacecraft cut overlapped") {
			ends += c[name]
		}
		for name, n := range status.LinkLayer {
			if strings.HasPrefix(name, "frames_") {
				frames += n
			}
		}
		assert.Equal(s.t, c["markers"], ends, link)
		assert.Equal(s.t, c["frames"], frames, link)
		assert.Equal(s.t, c["packets"], status.LinkLayer["units_delivered"], link)
		if link == "good" {
			assert.EqualValues(s.t, s.sent, c["packets"])
		} else if link != "kiss" { // which has no check to tell garbage by
			assert.Zero(s.t, c["frames"], link)
		}
	}
}
