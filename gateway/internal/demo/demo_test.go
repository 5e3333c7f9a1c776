package demo_test

import (
	"context"
	"net"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/demo"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestTheDemoTellsTheWholeStoryAndLeavesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("plays a pass in real time")
	}
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	if usual, err := net.Listen("tcp", "127.0.0.1:8080"); err == nil { // either way, it is now taken
		t.Cleanup(func() { require.NoError(t, usual.Close()) })
	}
	var out fixture.Buffer
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- demo.Run(ctx, "", &out) }()
	for _, step := range []string{"holds 60 packets", "every octet is right"} {
		fixture.Until(t, func() bool { return strings.Contains(out.String(), step) || len(ended) > 0 }, "%q in\n%s", step, &out)
	}
	require.Empty(t, ended, "it ended early:\n%s", &out)

	curl := regexp.MustCompile(`curl '(http://[^/]+)(\S+)'`).FindStringSubmatch(out.String())
	require.NotContains(t, curl[1], ":8080")
	frames := fixture.Get[struct{ Frames []fixture.Record }](t, fixture.Client{URL: curl[1]}, curl[2]).Frames
	require.Len(t, frames, 3)
	assert.Equal(t, "prox1", frames[0].Protocol)
	assert.EqualValues(t, 0xC, frames[0].USLP[0]>>4)

	stop()
	require.NoError(t, <-ended)
	assert.Regexp(t, `(?s)hails the lander.*has the command.*ends the session.*Earth .* USLP c002a.*Earth has 60 of`, out.String())
	for line := range strings.Lines(out.String()) {
		assert.LessOrEqual(t, len(line), 81, line)
	}
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	assert.Empty(t, left)
}
