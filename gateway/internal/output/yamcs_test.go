package output

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// readAsSigned takes the packets out of one channel's frames with the length and the pointer read as signed numbers,
// as Yamcs reads them.
func readAsSigned(t *testing.T, frames [][]byte) (packets [][]byte) {
	var held []byte
	takeWhole := func() {
		for len(held) > 0 {
			n, err := packet.Length(held)
			if err != nil || n > len(held) {
				return
			}
			if !packet.Idle(held) {
				packets = append(packets, slices.Clone(held[:n]))
			}
			held = held[n:]
		}
	}
	for i, f := range frames {
		require.EqualValues(t, len(f)-1, int16(binary.BigEndian.Uint16(f[4:])))
		require.EqualValues(t, i, binary.BigEndian.Uint32(f[7:]))
		end := len(f) - 2 - 4*int(f[6]>>3&1)
		start := 14 + int(int16(binary.BigEndian.Uint16(f[12:])))
		if start == -1 {
			held = append(held, f[14:end]...)
			continue
		}
		held = append(held, f[14:start]...)
		takeWhole()
		require.Empty(t, held, "the pointer of frame %d", i)
		held = append(held, f[start:end]...)
		takeWhole()
	}
	return packets
}

func packetOfLength(n int) []byte {
	p := make([]byte, n)
	binary.BigEndian.PutUint16(p[4:], uint16(n-7))
	p[n-1] = byte(n)
	return p
}

func TestYamcsCanReadPacketsOfEveryLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, withOCF := range []bool{false, true} {
		f := yamcsFramer{counts: map[uint8]uint32{}}
		if withOCF {
			f.addOCF([4]byte{1})
		}
		var sent [][]byte
		for _, edge := range []int{20, 1099, 2198, 32750, 33850, 65500, 65530} {
			for n := edge - 12; n <= edge+12; n++ {
				sent = append(sent, packetOfLength(n), packetOfLength(7+random.IntN(1500)))
			}
		}
		for _, p := range sent {
			f.addPacket(3, p)
			if random.IntN(3) == 0 {
				f.flush()
			}
		}
		f.flush()
		assert.True(t, slices.EqualFunc(sent, readAsSigned(t, f.ready), slices.Equal), "with OCF: %v", withOCF)
	}
}

func TestShortPacketsKeepYamcsFramesAtTheirUsualLength(t *testing.T) {
	f := yamcsFramer{counts: map[uint8]uint32{}}
	for n := 7; n < 1099; n++ {
		f.addPacket(0, packetOfLength(n))
	}
	f.flush()
	for _, frame := range f.ready {
		require.Len(t, frame, 1115)
	}
}

func TestEveryChannelsLatestCLCWReachesYamcs(t *testing.T) {
	f := yamcsFramer{counts: map[uint8]uint32{}}
	for report := range byte(3) {
		for vcid := range byte(4) {
			f.addOCF([4]byte{1, vcid << 2, 0, report})
		}
	}
	f.flush()
	var got []byte
	for _, frame := range f.ready {
		got = append(got, frame[len(frame)-6:len(frame)-2]...)
	}
	assert.Equal(t, fixture.Octets(t, "01000002"+"01040002"+"01080002"+"010c0002"), got)
}

func TestYamcsSettingsListEveryChannelThatMayCome(t *testing.T) {
	for keys, want := range map[string]uint64{
		"protocol: tm, frame_length: 223":                                   0xFF,
		"protocol: tm, frame_length: 223, channels: [{vcid: 1}, {vcid: 2}]": 0b110,
		"protocol: prox1":                  1<<32 | 1,
		"protocol: aos, frame_length: 223": 1<<63 - 1,
	} {
		spec, err := tree.Parse([]byte("{format: hex, " + keys + "}"))
		require.NoError(t, err)
		l, err := config.ResolveLink("a", spec)
		require.NoError(t, err)
		got, _ := expectedChannels(&config.Output{}, l.Receive)
		assert.Equal(t, want, got&^(1<<63), keys)
	}
}

func TestYamcsFramesCountOnFromAStoredSender(t *testing.T) {
	keys, err := tree.Parse([]byte("{protocol: uslp, frame_length: 1115, scid: 9}"))
	require.NoError(t, err)
	side, err := config.ResolveSide(keys, "frames")
	require.NoError(t, err)
	sender, err := datalink.NewSender(side, nil)
	require.NoError(t, err)
	for _, vcid := range []uint8{2, 2, 2, 32} {
		require.NoError(t, sender.Queue(datalink.Unit{Channel: record.Address{VCID: vcid}, Data: packetOfLength(9)}))
		_, ok := sender.Next(time.Time{}, true)
		require.True(t, ok)
	}
	y := yamcs{state: yamcsState{SCID: new(uint16(9)), VCIDs: 1<<2 | 1<<32, Sender: sender.AppendState(nil)}}
	y.framer.counts = map[uint8]uint32{}
	require.NoError(t, y.restoreSendersCounts())
	assert.Equal(t, map[uint8]uint32{2: 3, 32: 1}, y.framer.counts)
}
