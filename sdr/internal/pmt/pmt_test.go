package pmt

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type captured struct {
	Name   string
	Frames []fixture.Hex `json:"frames_hex"`
	PMT    json.RawMessage
}

func captures(t testing.TB) []captured {
	return fixture.Lines[captured](t, fixture.Path("gnuradio/messages.jsonl"))
}

// describe writes v in the notation of the captured messages.
func describe(v Value) string {
	list := func(items []string) string { return "[" + strings.Join(items, ",") + "]" }
	number, _ := v.Number()
	first, second := v.halves()
	var items []string
	switch v[0] {
	case kindTrue, kindFalse:
		b, _ := v.Bool()
		return fmt.Sprintf(`{"bool": %t}`, b)
	case kindNil:
		return `{"nil": null}`
	case kindSymbol:
		return fmt.Sprintf(`{"symbol": %q}`, v[3:])
	case kindInt32, kindInt64, kindUint64, kindDouble:
		return fmt.Sprintf(`{%q: %v}`, map[byte]string{kindInt32: "int", kindInt64: "int", kindUint64: "uint64", kindDouble: "double"}[v[0]], number)
	case kindComplex:
		return fmt.Sprintf(`{"complex": [%v, %v]}`, math.Float64frombits(binary.BigEndian.Uint64(v[1:])), math.Float64frombits(binary.BigEndian.Uint64(v[9:])))
	case kindPair:
		return fmt.Sprintf(`{"pair": [%s, %s]}`, describe(first), describe(second))
	case kindDict:
		for ; len(first) > 0; first, second = second.halves() {
			key, _ := first.halves()
			items = append(items, fmt.Sprintf(`[%q, %s]`, key[3:], describe(v.Lookup(string(key[3:])))))
		}
		return `{"dict": ` + list(items) + `}`
	case kindUniform:
		pdu, _ := append(Value{kindPair, kindNil}, v...).PDU()
		for b := pdu.Data; len(b) > 0; b = b[elementSize[pdu.Element]:] {
			items = append(items, describeElement(pdu.Element, b))
		}
		return fmt.Sprintf(`{"%svector": %s}`, pdu.Element, list(items))
	}
	for rest := []byte(v[5:]); len(rest) > 0; {
		first, rest, _ = Cut(rest)
		items = append(items, describe(first))
	}
	return fmt.Sprintf(`{%q: %s}`, map[byte]string{kindVector: "vector", kindTuple: "tuple"}[v[0]], list(items))
}

func describeElement(e Element, b []byte) string {
	switch e {
	case U8:
		return fmt.Sprint(b[0])
	case S8:
		return fmt.Sprint(int8(b[0]))
	case S16:
		return fmt.Sprint(int16(binary.BigEndian.Uint16(b)))
	case F32:
		return fmt.Sprint(math.Float32frombits(binary.BigEndian.Uint32(b)))
	}
	return "[" + describeElement(F32, b) + "," + describeElement(F32, b[4:]) + "]"
}

func TestCapturedValues(t *testing.T) {
	values := 0
	for _, c := range captures(t) {
		if c.PMT == nil {
			continue
		}
		values++
		v, rest, err := Cut(append(c.Frames[0], 0xff))
		require.NoError(t, err, c.Name)
		assert.Equal(t, []byte{0xff}, rest, c.Name)
		assert.JSONEq(t, string(c.PMT), describe(v), c.Name)
		for n := range v {
			_, _, err := Cut(v[:n])
			assert.ErrorIs(t, err, ErrShort, c.Name)
		}
	}
	assert.Equal(t, 24, values)
}

func TestHostileValues(t *testing.T) {
	for _, b := range [][]byte{bytes.Repeat([]byte{kindPair}, 1<<20), fixture.Octets(t, "0c ffffffff 06"), fixture.Octets(t, "0a 0b ffffffff 01 00")} {
		_, _, err := Cut(b)
		assert.ErrorIs(t, err, ErrShort)
	}
	assert.Zero(t, Value(AppendDouble(AppendDouble([]byte{kindPair}, 1e300), math.NaN())).Time())
}

func FuzzCut(f *testing.F) {
	for _, c := range captures(f) {
		f.Add([]byte(c.Frames[0]))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		v, rest, err := Cut(b)
		if err != nil {
			return
		}
		require.Len(t, b, len(v)+len(rest))
		if pdu, ok := v.PDU(); ok {
			at := pdu.Meta.Lookup("rx_time").Time()
			again, _ := Value(AppendPDU(nil, pdu.Data, at)).PDU()
			require.Equal(t, pdu.Data, again.Data)
			require.WithinDuration(t, at, again.Meta.Lookup("rx_time").Time(), time.Nanosecond)
		}
	})
}
