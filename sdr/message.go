package sdr

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/uslpgw/uslpgw/sdr/internal/pmt"
)

// itemIndex follows the item numbers in tag headers, which are the only sign of loss that ZeroMQ gives.
type itemIndex struct {
	known  bool   // a tag header has been read
	first  uint64 // the number of the last message's first item
	octets int    // of items in the last message
}

// messageReader reads the ZeroMQ messages of one connection.
type messageReader struct {
	Options
	h       Handler       // takes whole records
	parser  parser        // of the format
	symbols *symbolParser // the same parser; nil if the format is framed, or is wrapped

	key         string // of the URL; empty takes every key
	warnedOfKey bool   // a message with another key has been reported

	tags       choice     // settled by the first message, unless the URL says
	header     pmt.Header // of the present message
	index      *itemIndex // the Source's, which outlasts this connection
	itemOctets int        // in what the sender counts as an item; at least 1

	count   int64   // messages read
	carrier carrier // as last reported
}

func newMessageReader(e Endpoint, o Options, h Handler, index *itemIndex) *messageReader {
	m := &messageReader{Options: o, key: e.key, tags: e.tags, index: index}
	m.h = o.Wrapping.unwrapping(h)
	m.parser = o.parser(h)
	m.symbols, _ = m.parser.(*symbolParser)
	m.itemOctets = max(layouts[o.Format].octets, 1)
	return m
}

// read takes the parts of one message: any key, and then the body.
func (m *messageReader) read(frames [][]byte) {
	body := frames[len(frames)-1]
	if len(body) == 0 || len(frames) > 1 && m.isForeignKey(frames[0]) {
		return
	}
	m.count++
	if m.Format == PDU {
		readPMT(m.h, body, &m.carrier)
		return
	}
	if pdu, ok := wholePDU(body); ok {
		m.readPDU(pdu)
		return
	}
	m.readStream(body)
}

// wholePDU reports whether the message is one PDU and nothing more.
func wholePDU(body []byte) (pmt.PDU, bool) {
	if !pmt.MayStartPDU(body) {
		return pmt.PDU{}, false
	}
	value, rest, _ := pmt.Cut(body) // on an error the value is empty, and so no PDU
	pdu, ok := value.PDU()
	if ok && len(rest) > 0 {
		return narrowDoubles(pdu, body, rest)
	}
	return pdu, ok
}

// narrowDoubles reads a PDU of floats from GNU Radio 3.8 or earlier, which writes each as a double. Such a message has
// as many octets again after the vector's apparent end.
func narrowDoubles(pdu pmt.PDU, body, rest []byte) (pmt.PDU, bool) {
	if pdu.Element != pmt.F32 && pdu.Element != pmt.C32 || len(rest) != len(pdu.Data) {
		return pdu, false
	}
	floats := make([]byte, 0, len(rest))
	for double := range slices.Chunk(body[len(body)-2*len(rest):], 8) {
		value := math.Float64frombits(binary.BigEndian.Uint64(double))
		floats = binary.BigEndian.AppendUint32(floats, math.Float32bits(float32(value)))
	}
	pdu.Data = floats
	return pdu, true
}

// readStream reads a message of a stream block, with or without a tag header.
func (m *messageReader) readStream(body []byte) {
	if m.tags == no {
		m.readItems(body)
		return
	}
	items, err := m.header.Parse(body)
	switch {
	case err == nil:
		m.tags = yes
		m.readTagged(items)
	case m.tags == yes:
		report(m.h, Malformed, "message %d is skipped: %v; set pass_tags in the flowgraph and ?tags= here to agree",
			m.count, err)
	default:
		m.tags = no
		m.readItems(body)
	}
}

// isForeignKey picks out another stream whose key merely starts with ours, which ZeroMQ delivers too.
func (m *messageReader) isForeignKey(key []byte) bool {
	if m.key == "" || string(key) == m.key {
		return false
	}
	if !m.warnedOfKey {
		report(m.h, Advice, "messages with the key %.64q are left out, since the URL has key=%s; give the whole key",
			key, m.key)
	}
	m.warnedOfKey = true
	return true
}

// readItems reads the body of a message, behind any tag header.
func (m *messageReader) readItems(b []byte) {
	switch {
	case m.Wrapping.HexDump:
		m.parser.push(b)
	case m.Format == Frames && m.FrameLength == nil:
		deliverFrame(m.h, Data{Frame: b})
	case m.Format == Hex && m.tags == no: // a message is a whole text, with or without a last line end
		m.parser.push(b)
		m.parser.end()
	default:
		m.parser.push(b)
	}
}

// readTagged passes on the items behind a tag header, cut at each tag that matters, so that it acts at its own item.
func (m *messageReader) readTagged(items []byte) {
	m.checkIndex(len(items))
	if m.symbols == nil {
		m.readItems(items)
		return
	}
	slices.SortStableFunc(m.header.Tags, func(a, b pmt.Tag) int { return cmp.Compare(a.Index, b.Index) })
	done := 0 // octets
	for _, tag := range m.header.Tags {
		item := max(tag.Index, m.header.Index) - m.header.Index
		if item >= uint64(len(items)/m.itemOctets) || !isKnownTag(tag) {
			continue
		}
		at := int(item) * m.itemOctets
		m.parser.push(items[done:at])
		done = at
		m.applyTag(tag)
	}
	m.readItems(items[done:])
}

func isKnownTag(tag pmt.Tag) bool {
	return slices.ContainsFunc([]string{"rx_time", "rx_rate", keyCarrierLock, keyReception}, tag.Key.IsSymbol)
}

func (m *messageReader) applyTag(tag pmt.Tag) {
	switch {
	case tag.Key.IsSymbol("rx_time"):
		m.symbols.time = tag.Value.Time()
	case tag.Key.IsSymbol("rx_rate"):
		itemRate, _ := tag.Value.Number()
		if itemRate > 0 && itemRate < math.MaxFloat32 {
			m.symbols.rate = itemRate * float64(m.symbols.symbols*m.itemOctets/m.symbols.octets)
		}
	case tag.Key.IsSymbol(keyReception):
		m.symbols.reception = readReception(tag.Value)
	default:
		m.carrier.update(m.h, tag.Value)
	}
}

// checkIndex compares the item index in the header with the one that was due, and reports a loss or a restart.
func (m *messageReader) checkIndex(octets int) {
	last := *m.index
	first := m.header.Index
	*m.index = itemIndex{known: true, first: first, octets: octets}
	step := first - last.first
	due := uint64(last.octets / m.itemOctets)
	switch {
	case !last.known || step == due:
	case first > last.first && step < due && m.count > 1 && uint64(last.octets)%step == 0:
		m.setItemOctets(last.octets / int(step))
	case first < last.first || step < due:
		m.parser.end()
		report(m.h, Restarted, "the item index fell from %d to %d, so the flowgraph has restarted",
			last.first+due, first)
	default:
		m.parser.end()
		m.reportGap(step, due)
	}
}

// setItemOctets notes that the sender's items are larger than the format's: vectors, or complex items read as floats.
func (m *messageReader) setItemOctets(octets int) {
	m.itemOctets = octets
	if m.symbols == nil {
		return
	}
	const floatOctets = 4
	if octets%m.symbols.octets != 0 || m.symbols.octets < floatOctets {
		report(m.h, Advice, "the flowgraph sends items of %d octets; unless these are vectors, its format is not %s",
			octets, m.Format)
	}
}

// reportGap tells of an index that went on by step items where due were received.
func (m *messageReader) reportGap(step, due uint64) {
	const maxCredibleStep = 1 << 40
	gap := Event{Kind: Gap}
	if m.symbols != nil && step < maxCredibleStep {
		symbolsPerItem := m.itemOctets / m.symbols.octets * m.symbols.symbols
		gap.Lost = int64(step-due) * int64(symbolsPerItem)
	}
	gap.Text = fmt.Sprintf("%d items were lost before item %d; "+
		"a PUB Sink drops what it cannot pass on at once, a PUSH Sink waits", step-due, m.header.Index)
	m.h.Event(gap)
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
	if ok && len(rest) > 0 {
		if _, wide := narrowDoubles(pdu, message, rest); wide {
			rest = nil
		}
	}
	switch {
	case err != nil || len(rest) > 0:
		report(h, Malformed, "skipped a message of %d octets that is not one PMT; format pdu is for Message Sinks, "+
			"and a stream needs the format of its items", len(message))
	case ok && pdu.HoldsOctets():
		deliverFrame(h, pduFrame(pdu))
	case ok:
		reportWrongPDU(h, pdu, PDU)
	case !c.update(h, v.Lookup(keyCarrierLock)):
		report(h, Malformed, "skipped a PMT that is neither a PDU nor a dict with %s", keyCarrierLock)
	}
}
