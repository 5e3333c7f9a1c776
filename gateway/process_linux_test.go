package gateway_test

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// memoryCap is the writable memory that a capped gateway may map. Past it the process dies.
const memoryCap = 1 << 30

// racing says that gateways are built with the race detector, which maps many times what they use.
var racing = strings.Contains(os.Getenv("GOFLAGS"), "-race")

func capMemory(t testing.TB, g *fixture.Gateway) *fixture.Gateway {
	if racing {
		return g
	}
	require.NoError(t, unix.Prlimit(g.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: memoryCap, Max: memoryCap}, nil))
	return g
}

func numberAfter(t testing.TB, label, text string) float64 {
	t.Helper()
	match := regexp.MustCompile(`(?m)^` + label + `\s+(\S+)`).FindStringSubmatch(text)
	require.NotNil(t, match, label)
	x, err := strconv.ParseFloat(match[1], 64)
	require.NoError(t, err)
	return x
}

func metric(t testing.TB, g *fixture.Gateway, name string) float64 {
	t.Helper()
	return numberAfter(t, name, g.Call(t, "GET", "/metrics", "").Body)
}

// peakMB returns the most memory that a gateway has had resident.
func peakMB(t testing.TB, g *fixture.Gateway) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", g.Process.Pid))
	require.NoError(t, err)
	return numberAfter(t, "VmHWM:", string(status)) * 1024 / 1e6
}
