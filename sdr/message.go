package sdr

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
)

// itemIndex follows the item numbers in tag headers, which are the only sign of loss that ZeroMQ gives.
type itemIndex struct {
	known  bool
	first  uint64 // of the last message
	octets int    // in the last message
}

// messageReader reads the ZeroMQ messages of one connection.
type messageReader struct {
	Options
	h       Handler
	parser  parser
	symbols *symbolParser // the parser, unless the format is framed
	key     string
	tags    choice // settled by the first message, unless the URL says
	header  pmt.Header
	index   *itemIndex
	item    int // octets in what the sender counts as an item
	count   int64
	carrier carrier
	warned  bool // of a foreign key
}

func newMessageReader(e Endpoint, o Options, h Handler, index *itemIndex) *messageReader {
	m := &messageReader{Options: o, h: h, parser: o.parser(h), key: e.key, tags: e.tags, index: index}
	m.symbols, _ = m.parser.(*symbolParser)
	m.item = max(layouts[o.Format].octets, 1)
	return m
}

func (m *messageReader) read(frames [][]byte) {
	body := frames[len(frames)-1]
	if len(body) == 0 || len(frames) > 1 && m.foreign(frames[0]) {
		return
	}
	m.count++
	if m.Format == PDU {
		readPMT(m.h, body, &m.carrier)
		return
	}
	if pmt.MayStartPDU(body) {
		v, rest, _ := pmt.Cut(body)
		if pdu, ok := v.PDU(); ok && len(rest) == 0 {
			m.readPDU(pdu)
			return
		}
	}
	if m.tags != no {
		items, err := m.header.Parse(body)
		if err == nil {
			m.tags = yes
			m.readTagged(items)
			return
		} else if m.tags == yes {
			report(m.h, Malformed, "message %d is skipped: %v; set pass_tags in the flowgraph and ?tags= here to agree", m.count, err)
			return
		}
		m.tags = no
	}
	m.readItems(body)
}

// foreign picks out another stream whose key merely starts with ours, which ZeroMQ delivers too.
func (m *messageReader) foreign(key []byte) bool {
	if m.key == "" || string(key) == m.key {
		return false
	}
	if !m.warned {
		report(m.h, Advice, "messages with the key %.64q are left out, since the URL has key=%s; give the whole key", key, m.key)
	}
	m.warned = true
	return true
}

func (m *messageReader) readItems(b []byte) {
	switch {
	case m.Format == Frames && m.FrameLength == nil:
		deliverFrame(m.h, Data{Frame: b})
	case m.Format == Hex && m.tags == no: // a message is a whole text, with or without a last line end
		m.parser.push(b)
		m.parser.end()
	default:
		m.parser.push(b)
	}
}

func (m *messageReader) readTagged(items []byte) {
	m.follow(len(items))
	slices.SortStableFunc(m.header.Tags, func(a, b pmt.Tag) int { return cmp.Compare(a.Index, b.Index) })
	done := 0
	for _, tag := range m.header.Tags {
		at := max(tag.Index, m.header.Index) - m.header.Index
		if m.symbols == nil || at >= uint64(len(items)/m.item) ||
			!tag.Key.IsSymbol("rx_time") && !tag.Key.IsSymbol("rx_rate") && !tag.Key.IsSymbol(keyCarrierLock) {
			continue
		}
		m.parser.push(items[done : int(at)*m.item])
		done = int(at) * m.item
		m.apply(tag)
	}
	m.readItems(items[done:])
}

func (m *messageReader) apply(tag pmt.Tag) {
	switch {
	case tag.Key.IsSymbol("rx_time"):
		m.symbols.time = tag.Value.Time()
	case tag.Key.IsSymbol("rx_rate"):
		if rate, _ := tag.Value.Number(); rate > 0 && rate < math.MaxFloat32 {
			m.symbols.rate = rate * float64(m.symbols.symbols*m.item/m.symbols.octets)
		}
	default:
		m.carrier.update(m.h, tag.Value)
	}
}

// follow compares the index in the header with the one that was due.
func (m *messageReader) follow(octets int) {
	last, first := *m.index, m.header.Index
	*m.index = itemIndex{known: true, first: first, octets: octets}
	step, due := first-last.first, uint64(last.octets/m.item)
	switch {
	case !last.known || step == due:
	case first > last.first && step < due && m.count > 1 && uint64(last.octets)%step == 0:
		m.item = last.octets / int(step) // vectors, or complex items read as floats
		if m.symbols != nil && m.item%m.symbols.octets != 0 || m.symbols != nil && m.symbols.octets < 4 {
			report(m.h, Advice, "the flowgraph sends items of %d octets; unless these are vectors, its format is not %s", m.item, m.Format)
		}
	case first < last.first || step < due:
		m.parser.end()
		report(m.h, Restarted, "the item index fell from %d to %d, so the flowgraph has restarted", last.first+due, first)
	default:
		m.parser.end()
		var lost int64
		if m.symbols != nil && step < 1<<40 {
			lost = int64(step-due) * int64(m.item/m.symbols.octets*m.symbols.symbols)
		}
		m.h.Event(Event{Kind: Gap, Lost: lost, Text: fmt.Sprintf(
			"%d items were lost before item %d; a PUB Sink drops what it cannot pass on at once, a PUSH Sink waits", step-due, first)})
	}
}

// pduFormats says which formats each type of PDU can hold.
var pduFormats = map[pmt.Element][]Format{
	pmt.U8:  {Frames, S8, U8, Packed, Unpacked, KISS, Hex},
	pmt.S8:  {S8, Frames},
	pmt.S16: {S16},
	pmt.F32: {F32, C64},
	pmt.C32: {C64, F32},
}

// readPDU takes a PDU where bare items were expected, so that its wrapping is never read as symbols.
func (m *messageReader) readPDU(pdu pmt.PDU) {
	switch {
	case !slices.Contains(pduFormats[pdu.Element], m.Format):
		reportWrongPDU(m.h, pdu, m.Format)
	case m.Format == Frames:
		deliverFrame(m.h, pduFrame(pdu))
	case m.symbols == nil:
		m.parser.push(pdu.Data)
	default:
		if m.symbols.octets > 1 {
			for number := range slices.Chunk(pdu.Data, min(m.symbols.octets, 4)) {
				slices.Reverse(number) // PMT is big-endian
			}
		}
		m.symbols.time = pdu.Meta.Lookup("rx_time").Time()
		m.symbols.push(pdu.Data)
	}
}

func reportWrongPDU(h Handler, pdu pmt.PDU, told Format) {
	cure := "convert it to floats or octets in the flowgraph"
	if pdu.Element == pmt.U8 {
		cure = "set format to pdu if it holds a frame"
	} else if formats := pduFormats[pdu.Element]; formats != nil {
		cure = fmt.Sprintf("set format to %s if it holds symbols", formats[0])
	}
	report(h, Malformed, "skipped a PDU of %s elements, which format %s does not take; %s", pdu.Element, told, cure)
}

// readPMT reads a message that should be one PDU of octets, or a report from the radio.
func readPMT(h Handler, message []byte, c *carrier) {
	v, rest, err := pmt.Cut(message)
	pdu, ok := v.PDU()
	switch {
	case err != nil || len(rest) > 0:
		report(h, Malformed, "skipped a message of %d octets that is not one PMT; format pdu is for Message Sinks, "+
			"and a stream needs the format of its items", len(message))
	case ok && pdu.Element <= pmt.S8:
		deliverFrame(h, pduFrame(pdu))
	case ok:
		reportWrongPDU(h, pdu, PDU)
	case !c.update(h, v.Lookup(keyCarrierLock)):
		report(h, Malformed, "skipped a PMT that is neither a PDU nor a dict with %s", keyCarrierLock)
	}
}
