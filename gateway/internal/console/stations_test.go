package console_test

import (
	"net"
	"os/exec"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// stations publishes the frames of one link to a lone server, and merges them on another link.
func (p tour) stations() {
	program, err := cluster.FindServer()
	if err != nil {
		fixture.Missing(p.t, "nats-server")
	}
	address := fixture.FreeAddress(p.t)
	host, port, err := net.SplitHostPort(address)
	require.NoError(p.t, err)
	server := exec.Command(program, "--jetstream", "--store_dir", p.t.TempDir(), "--addr", host, "--port", port)
	require.NoError(p.t, server.Start())
	defer func() {
		_ = server.Process.Kill()
		_ = server.Wait() // it was killed
	}()
	stream := `"nats://` + address + `/frames"`
	for path, keys := range map[string]string{
		linkPath("merged"):   "{protocol: tm, frame_length: 223, cluster: {window: 100ms}, source: " + stream + "}",
		"/api/v1/outputs/up": "{link: probed, since: 2000-01-01T00:00:00Z, cluster: {station: kiruna}, to: " + stream + "}",
	} {
		p.put(path, keys)
	}
	p.press("nav", "Links")
	p.press("main", "merged")
	p.see("[aria-label=Stations]", "Merged 40", "Waiting 0", "Left out 0", "kiruna probed 40 40 0 0.000 s")
	p.survey("stations")
}
