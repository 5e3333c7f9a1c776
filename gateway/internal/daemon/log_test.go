package daemon

import (
	"bufio"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

func TestAStalledLogHoldsNobodyUpAndCatchesUp(t *testing.T) {
	r, w := io.Pipe()
	log := NewLogger(w, config.Log{Level: "info"})
	words := []string{"one", "two", "three"}
	for _, word := range words {
		log.Info(word)
	}
	lines := bufio.NewScanner(r)
	for _, word := range words {
		require.True(t, lines.Scan())
		assert.Contains(t, lines.Text(), "msg="+word)
	}
}
