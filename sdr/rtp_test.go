package sdr

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// rtpPacket is packet n of a stream of two symbols a packet, laid out as in RFC 3550 §5.1. Both counters wrap at n = 2.
func rtpPacket(ssrc byte, n int) []byte {
	b := binary.BigEndian.AppendUint16([]byte{0x80, rtpSymbols}, uint16(n-2))
	return append(binary.BigEndian.AppendUint32(b, uint32(2*n-4)), 0, 0, 0, ssrc, byte(n), byte(n))
}

func readRTP(f Format, datagrams ...[]byte) heard {
	r := newRecorder()
	reader := rtpReader{datagramReader: datagramReader{format: f, h: r, parser: Options{Format: f}.parser(r)}}
	for _, d := range datagrams {
		reader.push(d, time.Unix(1, 0))
	}
	reader.flush()
	return r.heard
}

func TestRTPOrder(t *testing.T) {
	for name, c := range map[string]struct {
		arrive, deliver []int
		events          []EventKind
	}{
		"in order":  {[]int{0, 1, 2, 3}, []int{0, 1, 2, 3}, nil},
		"reordered": {[]int{0, 3, 2, 1, 4}, []int{0, 1, 2, 3, 4}, []EventKind{Reordered, Reordered}},
		"lost":      {[]int{0, 3, 4}, []int{0, 3, 4}, []EventKind{Gap}},
		"repeated":  {[]int{0, 0, 2, 2, 1}, []int{0, 1, 2}, []EventKind{Malformed, Malformed, Reordered}},
		"restarted": {[]int{120, 0, 1}, []int{120, 0, 1}, []EventKind{Restarted}},
	} {
		var datagrams, want [][]byte
		for _, n := range c.arrive {
			datagrams = append(datagrams, rtpPacket(1, n))
		}
		for _, n := range c.deliver {
			want = append(want, []byte{byte(n), byte(n)})
		}
		h := readRTP(Frames, datagrams...)
		assert.Equal(t, want, h.frames, name)
		assert.Equal(t, c.events, h.kinds(), name)
	}
	assert.Equal(t, []EventKind{Malformed, Restarted}, readRTP(S8, make([]byte, 20), rtpPacket(1, 0), rtpPacket(2, 1)).kinds())
}

func TestRTPLossHoldsNothingBack(t *testing.T) {
	for f, want := range map[Format][2]int{S8: {4, 6}, Frames: {2, 3}} {
		source, r := listen(t, "rtp://127.0.0.1:0", Options{Format: f})
		conn := dial(t, "udp", source.Addr())
		write(t, conn, rtpPacket(1, 0))
		write(t, conn, rtpPacket(1, 4))
		gaps := r.count(t, want[0]).all(Gap)
		require.Len(t, gaps, 1)
		assert.EqualValues(t, want[1], gaps[0].Lost)
	}
}

func TestRTPPayload(t *testing.T) {
	w := &rtpWriter{ssrc: 1, sequence: 0xfffe, timestamp: 0xfffffffc}
	for n := range 3 {
		got, err := w.packet(message{body: []byte{byte(n), byte(n)}, units: 2}, S8)
		require.NoError(t, err)
		assert.Equal(t, rtpPacket(1, n), got)
	}
	got, err := w.packet(message{body: []byte{0xab}, units: 1, time: time.Unix(0, 0x0102030405060708)}, Frames)
	require.NoError(t, err)
	assert.Equal(t, "\x90\xe1\x00\x01", string(got[:4]))
	assert.Equal(t, "\xbe\xde\x00\x03\x17\x01\x02\x03\x04\x05\x06\x07\x08\x00\x00\x00\xab", string(got[rtpHeader:]))
}

func FuzzRTP(f *testing.F) {
	f.Add(rtpPacket(1, 0), rtpPacket(1, 2), rtpPacket(1, 1))
	f.Fuzz(func(t *testing.T, a, b, c []byte) {
		for format := range layouts {
			require.LessOrEqual(t, len(readRTP(format, a, b, c).symbols), 8*(len(a)+len(b)+len(c)))
		}
	})
}
