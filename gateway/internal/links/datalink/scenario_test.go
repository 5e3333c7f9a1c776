package datalink_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
)

// scenario is a link with random managed parameters, and the frames that random units make on it.
type scenario struct {
	*rand.Rand
	keys    string
	side    *config.Side
	size    int
	streams []*flow
	frames  []sentFrame
}

// flow is the data of one channel.
type flow struct {
	record.Address
	kind      record.Kind
	uncounted bool
	most      int // octets of a unit
	octets    []byte
	units     []span
	framed    int // octets that have gone into frames
}

// span is a unit's place in its flow's octets, and the frame that it starts in.
type span struct{ from, to, firstFrame int }

type sentFrame struct {
	octets   []byte
	flow     *flow // nil for an idle frame
	from, to int   // of the flow's octets
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func (s *scenario) coin() bool { return s.IntN(2) == 0 }

var families = []string{"uslp fixed", "uslp variable", "prox1", "tc", "tm", "aos"}

func newScenario(t *testing.T, family string, seed uint64, key string) *scenario {
	s := &scenario{Rand: rand.New(rand.NewPCG(seed, uint64(len(family))))}
	s.size = 70 + s.IntN(pick(s.Rand, 10, 100, 900))
	protocol, _, _ := strings.Cut(family, " ")
	length := map[bool]string{true: "frame_length", false: "max_frame_length"}[family == "uslp fixed" || family == "tm" || family == "aos"]
	s.keys = fmt.Sprintf("protocol: %s, scid: %d, %s: %d", protocol, s.IntN(256), length, s.size)
	switch protocol {
	case "uslp":
		s.keys += fmt.Sprintf(", fecf: %s, insert_zone: %d, destination: %v", pick(s.Rand, "none", "crc16", "crc32"), s.IntN(4), s.coin())
	case "tm":
		s.keys += fmt.Sprintf(", fecf: %s, uslp_insert_zone: %d", pick(s.Rand, "none", "crc16"), pick(s.Rand, 0, 9))
	case "aos":
		s.keys += fmt.Sprintf(", fecf: %s, insert_zone: %d, header_check: %v", pick(s.Rand, "none", "crc16"), s.IntN(4), s.coin())
	case "tc":
		s.keys += ", fecf: " + pick(s.Rand, "none", "crc16")
	}
	var channels []string
	countless := s.IntN(4) == 0
	for _, vcid := range s.Perm(map[bool]int{true: 2, false: 7}[protocol == "prox1"])[:1+s.IntN(2)] {
		channels = append(channels, s.virtualChannel(family, uint8(vcid), countless, key)...)
	}
	s.keys += ", channels: [{" + strings.Join(channels, "}, {") + "}]"
	s.side = side(t, "%s", s.keys)
	return s
}

// virtualChannel adds flows, and returns their entries under channels.
func (s *scenario) virtualChannel(family string, vcid uint8, countless bool, key string) (entries []string) {
	var shared string
	var uncounted [2]bool // by QoS
	maps, qualities, most := 1+s.IntN(3), []record.QoS{record.Expedited, record.Sequenced}, 4*s.size
	switch family {
	case "uslp fixed", "uslp variable":
		counts := [2]int{1 + s.IntN(7), 1 + s.IntN(7)}
		if countless { // a failed frame also touches a channel whose one-octet count stands at 0
			counts = [2]int{pick(s.Rand, 0, 2), pick(s.Rand, 0, 1)}
		}
		uncounted = [2]bool{counts[0] == 0, counts[1] == 0}
		shared = fmt.Sprintf(", ocf: %v, count_length: %d, sequence_count_length: %d", s.coin(), counts[0], counts[1])
		if family == "uslp variable" {
			shared += pick(s.Rand, "", ", truncated_length: 30", fmt.Sprintf(", frame_length: %d", s.size-1))
		}
	case "tm":
		maps, qualities, shared = 1, qualities[:1], fmt.Sprintf(", ocf: %v, secondary_header: %d", s.coin(), s.IntN(9))
	case "aos":
		maps, qualities, shared = 1, qualities[:1], fmt.Sprintf(", ocf: %v", s.coin())
	case "tc":
		if uncounted[record.Expedited] = true; s.IntN(4) == 0 {
			maps, most, shared = 1, 30, ", segment_header: false"
		}
	}
	if family != "prox1" && family != "tc" && s.coin() {
		shared += ", interval: 300ms"
	}
	for id := range uint8(maps) {
		service := pick(s.Rand, "packets", "packets", "access", "stream")
		entry := fmt.Sprintf("vcid: %d, map: %d", vcid, id)
		switch family {
		case "prox1":
			entry = fmt.Sprintf("pcid: %d, port: %d", vcid, id)
		case "tm", "aos":
			entry, service = fmt.Sprintf("vcid: %d", vcid), strings.Replace(service, "stream", map[string]string{"tm": "access", "aos": "stream"}[family], 1)
		}
		entry += fmt.Sprintf(", service: %s, priority: %d, release: %dms", service, s.IntN(3), s.IntN(200)) + shared
		if family != "tm" && family != "aos" {
			entry += fmt.Sprintf(", blocking: %v", s.coin())
		}
		if family != "prox1" && s.IntN(4) == 0 {
			entry += fmt.Sprintf(", sdls: {key_file: %s, uslp_clear: true, %s}", key,
				pick(s.Rand, "spi: 1, algorithm: aes-gcm", "spi: 2, algorithm: aes-gmac", "spi: 3, algorithm: aes-cmac"))
		}
		entries = append(entries, entry)
		for _, qos := range qualities {
			s.streams = append(s.streams, &flow{Address: record.Address{VCID: vcid, MAP: id, QoS: qos},
				kind: record.Kind(strings.Replace(service, "packets", "packet", 1)), uncounted: uncounted[qos], most: most})
		}
	}
	return entries
}

func (s *scenario) unit(t *testing.T, tx *datalink.Sender, f *flow) []byte {
	data := make([]byte, 1+s.IntN(min(pick(s.Rand, 4, 25, s.size, f.most), f.most)))
	if f.kind == record.KindAccess && (s.side.Protocol == record.TM || s.side.Protocol == record.AOS) {
		for data = make([]byte, s.size); tx.Check(datalink.Unit{Channel: f.Address, Data: data}) != nil; { // it must fill its frame
			data = data[1:]
		}
	}
	for i := range data {
		data[i] = byte(s.Uint32())
	}
	var err error
	switch {
	case f.kind != record.KindPacket:
	case s.coin():
		data, err = packet.Space{APID: uint16(s.IntN(2047)), Data: data}.Append(nil)
	default:
		data, err = packet.Encapsulation{Protocol: 7, HeaderLength: pick(s.Rand, 0, 4, 8), Data: data}.Append(nil)
	}
	require.NoError(t, err)
	return data
}

// transmit queues units at random times. What each frame carries is told by how much its channel's backlog falls.
func (s *scenario) transmit(t *testing.T, units int) {
	tx, now := sender(t, s.side), epoch
	for n := range units {
		f := pick(s.Rand, s.streams...)
		data := s.unit(t, tx, f)
		require.NoError(t, tx.Queue(datalink.Unit{ID: uint64(n), Channel: f.Address, Data: data}), s.keys)
		f.octets, f.units = append(f.octets, data...), append(f.units, span{len(f.octets), len(f.octets) + len(data), -1})
		now = now.Add(time.Duration(s.IntN(40)) * time.Millisecond)
		for more := s.IntN(4); more > 0 && s.next(t, tx, now, false); {
			more--
		}
		if idle := tx.Idle(); idle != nil && s.IntN(10) == 0 && s.side.Protocol != record.TM {
			s.frames = append(s.frames, sentFrame{octets: bytes.Clone(idle)})
		}
	}
	for s.next(t, tx, now, true) {
	}
	for _, f := range s.streams {
		require.Equal(t, len(f.octets), f.framed, s.keys)
	}
}

func (s *scenario) next(t *testing.T, tx *datalink.Sender, now time.Time, flush bool) bool {
	out, ok := tx.Next(now, flush)
	require.NoError(t, tx.Err(), s.keys)
	if !ok {
		return false
	}
	require.LessOrEqual(t, len(out.Frame), s.size)
	out.Channel.SCID = 0
	f := s.streams[slices.IndexFunc(s.streams, func(f *flow) bool { return f.Address == out.Channel })]
	sent := sentFrame{bytes.Clone(out.Frame), f, f.framed, len(f.octets) - tx.Backlog(f.Address)}
	for i, u := range f.units {
		if u.from >= sent.from && u.from < sent.to {
			f.units[i].firstFrame = len(s.frames)
		}
	}
	f.framed, s.frames = sent.to, append(s.frames, sent)
	return true
}

// delivery is a unit as the receiver should give it.
type delivery struct {
	record.Address
	Kind record.Kind
	Data []byte
	Loss bool
}

func (d delivery) String() string {
	return fmt.Sprintf("%v %s of %d octets (%.8x), loss %v", d.Address, d.Kind, len(d.Data), d.Data, d.Loss)
}

// survivors lists the units that the frames which were not lost carry whole. A receiver cannot tell to which MAP a
// lost frame belonged, nor, without a count, to which virtual channel; so any such frame amid a unit's own costs it.
func (s *scenario) survivors(lost []bool) (want []delivery) {
	gone := make(map[*flow]bool) // data was lost since a unit was delivered
	heard := make(map[*flow]bool)
	for i, frame := range s.frames {
		f := frame.flow
		if f == nil {
			continue
		}
		units := f.units
		if f.kind == record.KindStream {
			units = []span{{frame.from, frame.to, i}}
		}
		for _, u := range units {
			if u.to <= frame.from || u.to > frame.to {
				continue
			}
			whole := true
			for j := u.firstFrame; j <= i; j++ {
				o := s.frames[j].flow
				whole = whole && (!lost[j] || o == nil || (o.VCID != f.VCID || o.QoS != f.QoS) && (!o.uncounted || !f.uncounted))
			}
			if whole {
				want = append(want, delivery{f.Address, f.kind, f.octets[u.from:u.to], gone[f] && heard[f]})
			}
			gone[f], heard[f] = !whole, heard[f] || whole
		}
	}
	return want
}
