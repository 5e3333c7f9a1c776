package supervisor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

func TestAStoppedLinkLeavesTheStoreToItsSuccessor(t *testing.T) {
	c := launchCraft(t, inLink)
	old := c.Link("in")
	require.NoError(t, old.Commit())
	require.NoError(t, c.Delete(config.ID{Section: config.Links, Name: "in"}))
	require.ErrorIs(t, old.Commit(), supervisor.ErrStopped)
}
