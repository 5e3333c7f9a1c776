package sdr

import (
	"bytes"
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

type captured struct {
	Name   string
	Frames []fixture.Hex `json:"frames_hex"`
	Type   string        `json:"item_type"`
	Key    string
	Items  json.RawMessage
}

func (c captured) frames() (frames [][]byte) {
	for _, f := range c.Frames {
		frames = append(frames, bytes.Clone(f))
	}
	return frames
}

func captures(t testing.TB) map[string]captured {
	all := map[string]captured{}
	for _, c := range fixture.Lines[captured](t, fixture.Path("gnuradio/messages.jsonl")) {
		all[c.Name] = c
	}
	return all
}

func readMessages(e Endpoint, f Format, messages ...[][]byte) heard {
	r := newRecorder()
	m := newMessageReader(e, Options{Format: f}, r, new(itemIndex))
	for _, frames := range messages {
		m.read(frames)
	}
	return r.heard
}

func tagged(index uint64, octets int) [][]byte {
	return [][]byte{append(pmt.AppendHeader(nil, index), make([]byte, octets)...)}
}

var capturedTime = map[int]time.Time{0: time.Unix(1700000000, 25e7).UTC()}

func TestCapturedStreams(t *testing.T) {
	streams := 0
	for name, c := range captures(t) {
		if c.Type == "" {
			continue
		}
		var want []float32
		require.NoError(t, json.Unmarshal([]byte("["+string(bytes.ReplaceAll(bytes.ReplaceAll(c.Items, []byte("["), nil), []byte("]"), nil))+"]"), &want))
		h := readMessages(Endpoint{key: c.Key}, map[string]Format{"f32": F32, "c32": C64, "i8": S8}[c.Type], c.frames())
		assert.Equal(t, want, h.symbols, name)
		assert.Empty(t, h.events, name)
		streams++
	}
	assert.Equal(t, 7, streams)

	all := captures(t)
	h := readMessages(Endpoint{}, F32, all["stream_f32_key_tags"].frames())
	assert.Equal(t, capturedTime, h.times)
	assert.Equal(t, map[int]float64{0: 1e6}, h.rates)
	assert.Empty(t, readMessages(Endpoint{}, F32, all["stream_rep_no_tags"].frames(), all["stream_rep_second"].frames()).events)
	assert.Equal(t, []byte(all["stream_rep_no_tags"].Frames[0][:19]), pmt.AppendHeader(nil, 0))
}

func TestCapturedPDUs(t *testing.T) {
	all, marker := captures(t), []byte{0x1a, 0xcf, 0xfc, 0x1d}
	for _, f := range []Format{PDU, Frames} {
		h := readMessages(Endpoint{}, f, all["pdu_u8_meta"].frames(), all["pdu_u8_nil"].frames(), all["pdu_from_tagged_stream"].frames())
		assert.Equal(t, [][]byte{marker, marker, marker}, h.frames)
		assert.Equal(t, capturedTime, h.times)
	}
	assert.Equal(t, []byte(all["pdu_u8_nil"].Frames[0]), NewEncoder(PDU).AppendFrame(nil, marker, time.Time{}))
	assert.Equal(t, []float32{1, -1, 0.5, -0.25}, readMessages(Endpoint{}, F32, all["pdu_f32"].frames()).symbols)
	assert.Equal(t, []float32{26, -49, -4, 29}, readMessages(Endpoint{}, S8, all["pdu_u8_meta"].frames()).symbols)

	for _, c := range []struct {
		name string
		told Format
		cure string
	}{{"pdu_f32", PDU, "format to f32"}, {"pdu_u8_nil", F32, "format to pdu"}, {"stream_f32_tags", PDU, "Message Sinks"}, {"pmt_dict", PDU, "neither"}} {
		h := readMessages(Endpoint{}, c.told, all[c.name].frames())
		require.Equal(t, []EventKind{Malformed}, h.kinds())
		assert.Contains(t, h.events[0].Text, c.cure)
	}
}

func TestItemIndex(t *testing.T) {
	h := readMessages(Endpoint{}, C64, tagged(100, 80), tagged(110, 80), tagged(125, 80), tagged(0, 80), tagged(10, 80))
	require.Equal(t, []EventKind{Gap, Restarted}, h.kinds())
	assert.EqualValues(t, 10, h.events[0].Lost, "five complex items")
	assert.Len(t, h.symbols, 100)

	h = readMessages(Endpoint{}, F32, tagged(0, 80), tagged(10, 80), tagged(20, 80), tagged(31, 80))
	require.Equal(t, []EventKind{Gap}, h.kinds(), "items that are vectors of two are no restart")
	assert.EqualValues(t, 2, h.events[0].Lost)
}

func TestTagsOption(t *testing.T) {
	assert.Len(t, readMessages(Endpoint{tags: no}, S8, tagged(0, 1)).symbols, 20)
	assert.Len(t, readMessages(Endpoint{}, S8, [][]byte{{1}}, tagged(0, 1)).symbols, 21, "the first message settles it")
	h := readMessages(Endpoint{tags: yes}, S8, [][]byte{{1}}, tagged(0, 1))
	assert.Len(t, h.symbols, 1)
	assert.Equal(t, []EventKind{Malformed}, h.kinds())
}

func TestLongerKeyIsAnotherStream(t *testing.T) {
	other := [][]byte{[]byte("ch01"), {2}}
	h := readMessages(Endpoint{key: "ch0"}, S8, other, [][]byte{[]byte("ch0"), {1}}, other)
	assert.Equal(t, []float32{1}, h.symbols)
	assert.Equal(t, []EventKind{Advice}, h.kinds())
}

func TestSymbolsAllocateNothing(t *testing.T) {
	message := captures(t)["stream_f32_tags"].frames()
	message[0] = append(message[0], make([]byte, 4096)...)
	for _, f := range symbolFormats {
		index := new(itemIndex)
		m := newMessageReader(Endpoint{}, Options{Format: f}, discard{}, index)
		assert.Zero(t, testing.AllocsPerRun(100, func() {
			index.known = false
			m.read(message)
		}), f)
	}
}

func FuzzMessages(f *testing.F) {
	for _, c := range captures(f) {
		f.Add([]byte(c.Frames[len(c.Frames)-1]), tagged(2, 8)[0])
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		for format := range layouts {
			h := readMessages(Endpoint{}, format, [][]byte{bytes.Clone(first)}, [][]byte{bytes.Clone(second)}, [][]byte{bytes.Clone(first)})
			require.LessOrEqual(t, len(h.symbols), 8*(2*len(first)+len(second)))
		}
	})
}
