package output

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAFileIsAgedByEachClockAgainstItself(t *testing.T) {
	const day = 86400
	steady := func(offsets ...int) (seconds []int) {
		for second := range 180 {
			for _, offset := range offsets {
				seconds = append(seconds, offset+second)
			}
		}
		return seconds
	}
	for name, c := range map[string]struct {
		seconds []int
		files   int
	}{
		"one clock":             {steady(0), 3},
		"two that differ":       {steady(0, 20_000*day), 4},
		"three":                 {steady(0, 3600, -day), 5},
		"two that nearly agree": {steady(0, 2), 4},
		"two passes":            {[]int{0, 1, 2, day, day + 1}, 2},
		"a clock set back":      {[]int{day, day + 1, 0, 1, 2}, 2},
	} {
		var age fileAge
		files := 0
		for _, second := range c.seconds {
			if age.reached(time.Unix(int64(second), 0), time.Minute) {
				age.restart()
				files++
			}
		}
		assert.Equal(t, c.files, files, name)
	}
}
