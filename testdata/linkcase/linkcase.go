// Package linkcase reads the link layer's known answers.
package linkcase

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// Value is any JSON value as its text, without quotes. Counts reach 2^56, so they must not pass through a float.
type Value string

// UnmarshalJSON keeps the text.
func (v *Value) UnmarshalJSON(b []byte) error {
	*v = Value(bytes.ReplaceAll(bytes.Trim(b, `"`), []byte(" "), nil))
	return nil
}

// Fields is a JSON object.
type Fields map[string]Value

// Int returns a number, or 0 if it is absent.
func (f Fields) Int(key string) int {
	n, _ := strconv.Atoi(string(f[key]))
	return n
}

// Is reports whether a key is true.
func (f Fields) Is(key string) bool { return f[key] == "true" }

// FECF returns the field that a case's parameters name.
func (f Fields) FECF() link.FECF {
	if !f.Is("fecf") {
		return link.NoFECF
	}
	return max(link.FECF(f.Int("fecf_length")), link.CRC16)
}

// Packet is a packet and its channel: a VCID, [VCID,MAP] or [PCID,port].
type Packet struct {
	Channel Value
	Hex     fixture.Hex
}

// Digest stands for the packets of one virtual channel.
type Digest struct {
	Count  int
	Octets int
	SHA256 string
}

// Case is one line of a file of frames.
type Case struct {
	Name   string
	Params Fields
	Frames []fixture.Hex
	Expect struct {
		Valid       bool
		Fields      []Fields
		Packets     []Packet
		ByVCID      map[uint8]Digest `json:"packets_by_vcid"`
		USLP        []fixture.Hex
		SDU         fixture.Hex
		ValidBits   int     `json:"valid_bits"`
		IdlePackets *uint64 `json:"idle_packets"`
		IdleFrames  *uint64 `json:"idle_frames"`
		Gaps        *uint64 `json:"count_gaps"`
		Dropped     *uint64 `json:"partial_packets_dropped"`
		Status      []string
		Plaintext   fixture.Hex
	}
}

// Read returns the cases with frames in a file of testdata/link.
func Read(t testing.TB, name string) (cases []Case) {
	t.Helper()
	for _, c := range fixture.Lines[Case](t, fixture.Path("link/"+name+".jsonl")) {
		if len(c.Frames) > 0 {
			cases = append(cases, c)
		}
	}
	return cases
}

// Seed gives a fuzz target the frames of a file.
func Seed(f *testing.F, name string) {
	f.Helper()
	for _, c := range Read(f, name) {
		for _, frame := range c.Frames {
			f.Add([]byte(frame), uint8(len(frame)))
		}
	}
}

// Object is a case of testdata/link/fields.jsonl.
type Object struct {
	Name   string
	Params Fields
	Expect Fields
	Hex    fixture.Hex
}

// Objects returns the cases of one kind in testdata/link/fields.jsonl.
func Objects(t testing.TB, kind Value) (objects []Object) {
	t.Helper()
	for _, o := range fixture.Lines[Object](t, fixture.Path("link/fields.jsonl")) {
		if o.Params["kind"] == kind {
			objects = append(objects, o)
		}
	}
	assert.NotEmpty(t, objects, kind)
	return objects
}

// Got holds what a parser found, under the names of the files: numbers, truth values and octets.
type Got map[string]any

// Match checks every expected field.
func (f Fields) Match(t testing.TB, got Got, name string) {
	t.Helper()
	for key, want := range f {
		text := fmt.Sprintf("%d", got[key])
		switch v := got[key].(type) {
		case []byte:
			text = hex.EncodeToString(v)
		case bool:
			text = boolText(v, want)
		}
		assert.Equal(t, string(want), text, "%s: %s", name, key)
	}
}

// boolText writes a truth value in the same form as the one expected: a word or a bit.
func boolText(v bool, want Value) string {
	switch {
	case len(want) != 1:
		return strconv.FormatBool(v)
	case v:
		return "1"
	}
	return "0"
}
