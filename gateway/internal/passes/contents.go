package passes

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Content sums up the packets of one APID on one channel, or the channel's other units of one kind.
type Content struct {
	ChannelID
	MAP      uint8       `json:"map"`
	Kind     record.Kind `json:"kind"`
	APID     *uint16     `json:"apid"` // nil for all but Space Packets
	Packets  uint64      `json:"packets"`
	Octets   uint64      `json:"octets"`
	Shortest uint64      `json:"shortest"`
	Longest  uint64      `json:"longest"`
	GapCount uint64      `json:"gap_count"`    // breaks in the APID's sequence count
	Lost     uint64      `json:"lost_packets"` // in those; none where the count went back
}

// Contents gathers a Content for each APID and channel. Only a new row costs an allocation.
type Contents struct {
	Limit int // of rows; 0 is that of a pass. Units that come when none is left for them are not counted

	rows  []row   // in the order first heard
	index []int32 // an open hash table of 1 + a place in rows, at most half full
}

// row is a Content as it is counted and stored.
type row struct {
	key      rowKey
	packets  uint64
	octets   uint64
	shortest uint64
	longest  uint64
	gaps     uint64
	lost     uint64
	count    uint64 // the sequence count of the latest packet
}

// rowKey sorts as rows are listed: SCID(16) VCID(8) sequence-controlled(8) MAP(8) kind(8) APID(16).
type rowKey uint64

const noAPID = 0xFFFF

// kinds are those of units. Their places are stored, so a new one goes at the end.
var kinds = [...]record.Kind{
	record.KindPacket, record.KindAccess, record.KindStream, record.KindBitstream,
	record.KindOCF, record.KindInsert, record.KindIncomplete,
}

func keyOf(p *record.Packet) rowKey {
	key := rowKey(p.SCID)<<48 | rowKey(p.VCID)<<40 | rowKey(p.MAP)<<24
	if p.QoS == record.Sequenced {
		key |= 1 << 32
	}
	if apid, ok := p.APID(); ok {
		return key | rowKey(apid)
	}
	kind := max(slices.Index(kinds[:], p.Kind), 0)
	return key | rowKey(kind)<<16 | noAPID
}

// Add counts a unit.
func (c *Contents) Add(p *record.Packet) {
	key := keyOf(p)
	r := c.find(key)
	if r == nil {
		return
	}
	length := uint64(len(p.Data))
	if r.packets == 0 || length < r.shortest {
		r.shortest = length
	}
	r.longest = max(r.longest, length)
	r.octets += length
	if uint16(key) != noAPID {
		r.follow(uint64(binary.BigEndian.Uint16(p.Data[2:])))
	}
	r.packets++
}

// follow takes a Space Packet's sequence control field (133.0-B-2 §4.1.3.4). A count that stands still is no gap.
func (r *row) follow(control uint64) {
	const mask = 1<<14 - 1
	step := (control - r.count) & mask
	r.count = control & mask
	if r.packets == 0 || step <= 1 {
		return
	}
	r.gaps++
	if step <= mask/2 {
		r.lost += step - 1
	}
}

// find returns the row of a key, which it makes if there is room.
func (c *Contents) find(key rowKey) *row {
	if 2*len(c.rows) >= len(c.index) {
		c.reindex()
	}
	slot := c.slot(key)
	if *slot == 0 {
		if len(c.rows) >= cmp.Or(c.Limit, maxContents) {
			return nil
		}
		c.rows = append(c.rows, row{key: key})
		*slot = int32(len(c.rows))
	}
	return &c.rows[*slot-1]
}

// slot returns the place in the index that a key has, or would take.
func (c *Contents) slot(key rowKey) *int32 {
	const golden = 0x9E3779B97F4A7C15 // spreads the keys (Fibonacci hashing)
	mixed := uint64(key^key>>29) * golden
	for i := int(mixed >> 40); ; i++ {
		slot := &c.index[i&(len(c.index)-1)]
		if *slot == 0 || c.rows[*slot-1].key == key {
			return slot
		}
	}
}

func (c *Contents) reindex() {
	size := 64
	for size <= 2*len(c.rows) {
		size *= 2
	}
	c.index = make([]int32, size)
	for i := range c.rows {
		*c.slot(c.rows[i].key) = int32(i + 1)
	}
}

// List returns the rows by channel and APID. It is never nil.
func (c *Contents) List() []Content {
	rows := slices.Clone(c.rows)
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.key, b.key) })
	list := make([]Content, len(rows))
	for i := range rows {
		list[i] = rows[i].content()
	}
	return list
}

// Unlisted returns how many of all packets are in no row of a list.
func Unlisted(packets uint64, list []Content) uint64 {
	for _, c := range list {
		packets -= min(c.Packets, packets)
	}
	return packets
}

func (r *row) content() Content {
	address := record.Address{SCID: uint16(r.key >> 48), VCID: uint8(r.key >> 40), QoS: record.Expedited}
	if uint8(r.key>>32) != 0 {
		address.QoS = record.Sequenced
	}
	c := Content{
		ChannelID: channelOf(address),
		MAP:       uint8(r.key >> 24),
		Kind:      kinds[int(uint8(r.key>>16))%len(kinds)],
		Packets:   r.packets,
		Octets:    r.octets,
		Shortest:  r.shortest,
		Longest:   r.longest,
		GapCount:  r.gaps,
		Lost:      r.lost,
	}
	if apid := uint16(r.key); apid != noAPID {
		c.APID = &apid
	}
	return c
}

// numbers lists what is stored of a row, in order.
func (r *row) numbers() [8]*uint64 {
	return [...]*uint64{(*uint64)(&r.key), &r.packets, &r.octets, &r.shortest, &r.longest, &r.gaps, &r.lost, &r.count}
}

// pack adds the stored form to dst: each row's numbers, as unsigned varints.
// It is written with every batch, so it is a tenth the size of JSON.
func (c *Contents) pack(dst []byte) []byte {
	for i := range c.rows {
		for _, n := range c.rows[i].numbers() {
			dst = binary.AppendUvarint(dst, *n)
		}
	}
	return dst
}

// unpack is the inverse of pack. A pass that was stored before contents were kept has no octets of them.
func (c *Contents) unpack(packed []byte) error {
	var numbers []uint64
	for len(packed) > 0 {
		n, size := binary.Uvarint(packed)
		if size <= 0 {
			return errDamaged
		}
		numbers = append(numbers, n)
		packed = packed[size:]
	}
	var r row
	for stored := range slices.Chunk(numbers, len(r.numbers())) {
		if len(stored) < len(r.numbers()) {
			return errDamaged
		}
		for i, n := range r.numbers() {
			*n = stored[i]
		}
		c.rows = append(c.rows, r)
	}
	return nil
}
