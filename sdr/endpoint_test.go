package sdr

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var endpointCases = []struct{ url, plain, path string }{
	{" ZMQ+SUB://127.0.0.1:5555/?Tags=ON&key=a%20b ", "zmq+sub://127.0.0.1:5555?key=a+b&tags=on", ""},
	{"zmq+push://*:0?bind=True", "zmq+push://:0?bind=true", ""},
	{"zmq+pull:///run/radio.sock?bind=off", "zmq+pull:///run/radio.sock?bind=false", "/run/radio.sock"},
	{"tcp://radio.sock", "tcp://radio.sock", "radio.sock"},
	{"udp://[::1]:05000", "udp://[::1]:5000", ""},
	{"rtp://./r", "rtp://./r", "./r"},
	{"file:a b?.f32", "file:a b?.f32", "a b?.f32"},
	{"file:///tmp/a.sigmf-meta", "file:/tmp/a.sigmf-data", "/tmp/a.sigmf-data"},
	{"-", "-", ""},
}

func TestParseEndpoint(t *testing.T) {
	for _, c := range endpointCases {
		e := endpoint(t, c.url)
		assert.Equal(t, c.plain, e.String())
		assert.Equal(t, c.path, e.Path())
	}
	assert.Equal(t, "tcp:///safe/a?bind=true", endpoint(t, "tcp://./a?bind=true").WithPath("/safe/a").String())
}

func TestBadEndpointsNameTheCure(t *testing.T) {
	for url, cure := range map[string]string{
		"":                                  "file:PATH",
		"pass.f32":                          "file:PATH",
		"zmq://127.0.0.1:1":                 "zmq+sub://",
		"ipc:///tmp/a":                      "zmq+sub:///tmp/a",
		"file:":                             "no file",
		"udp://127.0.0.1":                   "HOST:PORT",
		"udp://127.0.0.1:65536":             "0 to 65535",
		"tcp://127.0.0.1:1?key=a":           "zmq+sub and zmq+pub",
		"zmq+sub://127.0.0.1:1?tags=maybe":  "tags=on|off",
		"zmq+sub://127.0.0.1:1?key=a&key=b": "twice",
	} {
		_, err := ParseEndpoint(url)
		assert.ErrorContains(t, err, cure, url)
	}
	assert.ErrorContains(t, endpoint(t, "zmq+pub://127.0.0.1:1").CanReceive(), "zmq+sub://127.0.0.1:1")
	assert.ErrorContains(t, endpoint(t, "zmq+req://127.0.0.1:1").CanSend(), "zmq+rep://127.0.0.1:1")
	assert.ErrorContains(t, endpoint(t, "udp://127.0.0.1:1?bind=true").CanSend(), "leave bind out")
	assert.ErrorContains(t, endpoint(t, "tcp://127.0.0.1:0").CanReceive(), "port 0")
	assert.Error(t, Endpoint{}.CanSend())
}

func FuzzParseEndpoint(f *testing.F) {
	for _, c := range endpointCases {
		f.Add(c.url)
	}
	f.Fuzz(func(t *testing.T, url string) {
		if e, err := ParseEndpoint(url); err == nil {
			require.Equal(t, e, endpoint(t, e.String()))
		}
	})
}
