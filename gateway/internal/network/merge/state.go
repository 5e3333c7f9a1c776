package merge

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// A Merger is stored as a head and numbered pages of traces. Held frames are in neither: they are read again.
// These are stored formats, all of signed varints, in the order of the functions below.
const (
	stateVersion = 1
	pageTraces   = 256
)

var errState = errors.New("the merge's saved state is damaged or comes from a later version")

// codec reads or writes, so that each format is spelled out once.
type codec struct {
	b               []byte
	reading, failed bool
}

func number[T ~int64 | ~uint64 | ~uint32 | ~uint16 | ~uint8](c *codec, fields ...*T) {
	for _, p := range fields {
		if !c.reading {
			c.b = binary.AppendVarint(c.b, int64(*p))
			continue
		}
		v, n := binary.Varint(c.b)
		*p, c.b, c.failed = T(v), c.b[max(n, 0):], c.failed || n <= 0
	}
}

func (c *codec) flag(p *bool) {
	var v uint8
	if *p {
		v = 1
	}
	number(c, &v)
	*p = v != 0
}

func (c *codec) text(p *string) {
	n := uint64(len(*p))
	switch number(c, &n); {
	case !c.reading:
		c.b = append(c.b, *p...)
	case n > uint64(len(c.b)):
		c.failed = true
	default:
		*p, c.b = string(c.b[:n]), c.b[n:]
	}
}

func (c *codec) mark(m *mark) {
	c.flag(&m.set)
	number(c, &m.id, &m.count)
	number(c, &m.time, &m.latest, &m.place, &m.line)
}

func (c *codec) names(s *Source, ch *channel) {
	c.text(&s.Station)
	c.text(&s.Link)
	number(c, &s.Origin)
	number(c, &ch.scid)
	number(c, &ch.vcid, (*uint8)(&ch.qos), &ch.countLength)
	c.failed = c.failed || ch.countLength > 7 || ch.qos > record.Sequenced
}

func (c *codec) chain(ch *chain) {
	pace := math.Float64bits(ch.pace)
	c.mark(&ch.done)
	c.mark(&ch.lane.front)
	c.flag(&ch.astray)
	c.flag(&ch.doneOut.set)
	number(c, &ch.doneOut.own, &ch.doneOut.other, &ch.lane.period, &ch.source.offset, &ch.source.lastFrame)
	number(c, &pace)
	ch.pace = math.Float64frombits(pace)
}

func (c *codec) trace(t *trace) {
	number(c, &t.fingerprint)
	number(c, &t.time, &t.line)
	number(c, &t.lateBy)
	c.flag(&t.periodic)
}

// Save returns the head, and hands put the pages that have changed since the last call. A page replaces that of its number.
func (m *Merger) Save(put func(number int, page []byte)) (head []byte) {
	mem := &m.memory
	for serial := max(mem.saved+1, mem.oldest()); serial <= mem.newest; serial += pageTraces - (serial-1)%pageTraces {
		first := int((serial-1)%mem.size) / pageTraces * pageTraces
		var c codec
		for i := first; i < min(first+pageTraces, len(mem.ring)); i++ {
			c.trace(&mem.ring[i])
		}
		put(first/pageTraces, c.b)
	}
	mem.saved = mem.newest

	c := codec{b: []byte{stateVersion}}
	number(&c, &mem.newest)
	number(&c, &m.master)
	for _, l := range m.lanes {
		for s, ch := range l.chains {
			c.names(&s.Source, &l.channel)
			c.chain(ch)
		}
	}
	return c.b
}

// Restore returns a Merger that goes on from what Save gave.
func Restore(config Config, head []byte, get func(number int) ([]byte, error)) (*Merger, error) {
	m := New(config)
	if err := m.restore(head, get); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Merger) restore(head []byte, get func(number int) ([]byte, error)) error {
	if len(head) == 0 || head[0] != stateVersion {
		return errState
	}
	c := codec{b: head[1:], reading: true}
	number(&c, &m.memory.newest)
	number(&c, &m.master)
	for len(c.b) > 0 && !c.failed {
		var from Source
		var on channel
		c.names(&from, &on)
		ch := m.chainOf(from, on)
		c.chain(ch)
		ch.last, ch.out = ch.done, ch.doneOut
	}
	if c.failed || m.memory.newest > math.MaxInt64 {
		return errState
	}
	return m.memory.restore(get)
}

func (m *memory) restore(get func(number int) ([]byte, error)) (err error) {
	c := codec{reading: true}
	for i := range int(min(m.newest, m.size)) {
		if i%pageTraces == 0 {
			if c.b, err = get(i / pageTraces); err != nil {
				return err
			}
		}
		var t trace
		if c.trace(&t); c.failed {
			return errState
		}
		m.ring = append(m.ring, t)
	}
	for serial := m.oldest(); serial <= m.newest; serial++ {
		m.link(serial)
	}
	m.saved = m.newest
	return nil
}
