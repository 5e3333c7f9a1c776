package cpu

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSettingOnlyLowersTheLevel(t *testing.T) {
	for name, want := range map[string]Level{"": AVX2, "go": Go, "neon": Go, "avx2": AVX2, "avx512": AVX2} {
		got, err := pick([]Level{Go, AVX2}, name)
		assert.NoError(t, err)
		assert.Equal(t, want, got, name)
	}
	got, err := pick([]Level{Go, NEON}, "sse")
	assert.ErrorContains(t, err, `"sse"`)
	assert.Equal(t, NEON, got)
}

func TestEachVisitsAndRestores(t *testing.T) {
	before := InUse()
	var seen []Level
	for l := range Each() {
		assert.Equal(t, l, InUse())
		seen = append(seen, l)
	}
	assert.Equal(t, Go, seen[0])
	assert.Equal(t, before, seen[len(seen)-1])
	for range Each() {
		break
	}
	assert.Equal(t, before, InUse())
}
