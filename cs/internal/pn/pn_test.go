package pn

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestKnownAnswers(t *testing.T) {
	type vector struct {
		Name          string
		Parameters    struct{ Sequence string }
		Input, Output fixture.Hex
	}
	for _, v := range fixture.Lines[vector](t, fixture.Path("coding/randomizer.jsonl")) {
		if v.Parameters.Sequence == "oid" { // the idle fill of USLP, not a randomizer
			continue
		}
		s, got := Named(v.Parameters.Sequence), bytes.Clone(v.Input)
		s.Apply(got[:100], 0)
		s.Apply(got[100:], 100)
		assert.Equal(t, []byte(v.Output), got, v.Name)
	}
}

func TestSequenceWrapsAround(t *testing.T) {
	b := make([]byte, 255*20)
	Named("tm255").Apply(b, 0)
	assert.Equal(t, bytes.Repeat(b[:255], 20), b)
}

func TestSigns(t *testing.T) {
	assert.Equal(t, []int8{-1, -1, -1, -1, -1, -1, -1, -1, 1, -1}, Named("tm255").Signs(10))
	assert.Equal(t, []int8{1, 1, 1}, Named("none").Signs(3))
}
