package pipeline

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

func TestAFrameAfterLongNoiseCountsFromARecentTag(t *testing.T) {
	c, start := clock{fixedRate: 1000, now: time.Now}, time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	const seconds = 3 * maxAnchors
	for i := range seconds {
		if i == seconds-1000 {
			start = start.Add(time.Hour) // the radio's clock is set
		}
		c.note(int64(1000*i), start.Add(time.Duration(i)*time.Second), 0)
	}
	got, source := c.at(1000*(seconds-500) + 250)
	assert.Equal(t, start.Add((seconds-500)*time.Second+250*time.Millisecond), got)
	assert.Equal(t, record.FromTag, source)
}
