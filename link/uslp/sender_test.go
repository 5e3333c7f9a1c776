package uslp_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

var start = time.Unix(1e9, 0)

func senderOf(length int, fixed bool, channels map[uint8]uslp.Channel) *uslp.Sender {
	return uslp.NewSender(uslp.SenderConfig{FrameLength: length, Fixed: fixed, Channel: func(a uslp.Address) uslp.Channel { return channels[a.MAP] }})
}

func drain(t *testing.T, s *uslp.Sender) (frames []fixture.Hex) {
	for out := s.Next(start, true); out != nil; out = s.Next(start, true) {
		b, err := out.Append(nil, uslp.Params{})
		require.NoError(t, err)
		frames = append(frames, b)
	}
	return frames
}

func TestSenderMakesTheFramesOfTheInteroperabilityReport(t *testing.T) {
	made := 0
	for _, c := range linkcase.Read(t, "interop") {
		first, err := uslp.Parse(c.Frames[0], uslp.Params{})
		if err != nil {
			continue
		}
		s := senderOf(max(len(c.Frames[0]), 25), first.Rule.Fixed(), map[uint8]uslp.Channel{first.MAP: {CountLength: first.CountLength, TruncatedLength: 9}})
		for range first.Count {
			require.NoError(t, s.Queue(uslp.Unit{Address: first.Address, Service: uslp.Access, Data: []byte{0}}))
		}
		drain(t, s)
		units := []fixture.Hex{c.Expect.SDU}
		if c.Expect.SDU == nil {
			units = nil
		}
		for _, p := range c.Expect.Packets {
			units = append(units, p.Hex)
		}
		for _, data := range units {
			require.NoError(t, s.Queue(uslp.Unit{Address: first.Address, Service: first.Service(), Data: data}))
		}
		got := drain(t, s)
		if first.Rule == uslp.RuleSpanning { // what an idle packet holds is the sender's choice
			got[0][len(got[0])-1] = 'E'
		}
		assert.Equal(t, c.Frames, got, c.Name)
		made += len(got)
	}
	assert.Equal(t, 11, made)
}

func TestPriorityStarvesNoChannel(t *testing.T) {
	busy := uslp.Address{SCID: 1}
	for name, quiet := range map[string]uslp.Address{"MAP": {SCID: 1, MAP: 1}, "virtual": {SCID: 1, VCID: 1, MAP: 1}, "master": {SCID: 2, MAP: 1}} {
		for _, fixed := range []bool{false, true} {
			for framesPerUnit := 1; framesPerUnit <= 9; framesPerUnit++ {
				s := senderOf(30, fixed, map[uint8]uslp.Channel{0: {Priority: 9, Service: uslp.Access}, 1: {Service: uslp.Access}})
				for range 200 {
					require.NoError(t, s.Queue(uslp.Unit{Address: quiet, Data: []byte{1}}))
					require.NoError(t, s.Queue(uslp.Unit{Address: busy, Data: make([]byte, 20*framesPerUnit)}))
				}
				var maps []byte
				for range 160 {
					maps = append(maps, s.Next(start, false).MAP)
				}
				assert.InDelta(t, 15, bytes.Count(maps, []byte{1}), 5, "%s channels, fixed %v, %d", name, fixed, framesPerUnit)
				assert.NotContains(t, string(maps), string(make([]byte, 8+2*framesPerUnit)))
			}
		}
	}
}

func TestOtherMAPsWaitForTheEndOfAPacket(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		s, long := senderOf(30, fixed, nil), append([]byte{0xE5, 70}, make([]byte, 68)...)
		for i := range 6 {
			require.NoError(t, s.Queue(uslp.Unit{Address: uslp.Address{MAP: uint8(i % 2)}, Data: long}))
		}
		var maps []uint8
		for out := s.Next(start, true); out != nil; out = s.Next(start, true) {
			maps = append(maps, out.MAP)
		}
		assert.Equal(t, slices.Repeat([]uint8{0, 0, 0, 0, 1, 1, 1, 1}, 3), maps, "§4.2.2.2.7")
	}
}

func TestReleaseTimers(t *testing.T) {
	for _, fixed := range []bool{false, true} {
		s := senderOf(30, fixed, map[uint8]uslp.Channel{0: {Release: time.Second, Interval: time.Minute}})
		to := uslp.Address{Bypass: true}
		for id := range uint64(2) {
			require.NoError(t, s.Queue(uslp.Unit{Address: to, ID: id, Data: []byte{0xE5, 2}}))
			require.Nil(t, s.Next(start.Add(time.Duration(id)*999*time.Millisecond), false))
		}
		released := s.Deadline()
		assert.Equal(t, start.Add(time.Second), released)
		assert.Equal(t, []uint64{0, 1}, s.Next(released, false).IDs)

		assert.Equal(t, released.Add(time.Minute), s.Deadline())
		assert.Nil(t, s.Next(s.Deadline().Add(-1), false))
		empty := s.Next(s.Deadline(), false)
		require.NotNil(t, empty)
		assert.Empty(t, empty.IDs)

		require.NoError(t, s.Queue(uslp.Unit{Address: to, Data: append([]byte{0xE5, 22}, make([]byte, 20)...)}))
		assert.NotNil(t, s.Next(released.Add(time.Minute), false), "a full frame does not wait")
	}
}

func TestHoldAndPurge(t *testing.T) {
	s, a := senderOf(30, false, map[uint8]uslp.Channel{0: {Service: uslp.Access}}), uslp.Address{}
	for id := range uint64(3) {
		require.NoError(t, s.Queue(uslp.Unit{ID: id, Data: make([]byte, 30)}))
	}
	s.Hold(a, true)
	assert.Nil(t, s.Next(start, true))
	s.Hold(a, false)
	assert.Equal(t, uslp.RuleFirst, s.Next(start, true).Rule)
	assert.Equal(t, 68, s.Backlog(a))
	assert.Equal(t, []uint64{0, 1, 2}, s.Purge(a))
	assert.Nil(t, s.Next(start, true))
}

func TestCountsWrapAndOutlastARestart(t *testing.T) {
	channels := map[uint8]uslp.Channel{0: {Service: uslp.Access, CountLength: 1}}
	s := senderOf(30, false, channels)
	for i := range 600 {
		require.NoError(t, s.Queue(uslp.Unit{Data: []byte{1}}))
		require.EqualValues(t, i%256, s.Next(start, true).Count)
		state := s.AppendState(nil)
		s = senderOf(30, false, channels)
		require.NoError(t, s.Restore(state))
	}
}

func TestASenderHoldsAtMost256MiB(t *testing.T) {
	if testing.Short() {
		t.Skip("takes much memory")
	}
	s, piece := senderOf(0, false, nil), uslp.Unit{Service: uslp.Stream, Data: make([]byte, 1<<20)}
	for range 256 {
		require.NoError(t, s.Queue(piece))
	}
	assert.ErrorIs(t, s.Queue(piece), uslp.ErrFull)
}
