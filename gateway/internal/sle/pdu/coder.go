package pdu

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	ber "github.com/go-asn1-ber/asn1-ber"
)

// The limits of one PDU, beside that of its length, which the transport sets.
const (
	MaxDepth  = 16      // of nesting; the deepest PDU has 8
	MaxValues = 1 << 18 // roughly; a frame takes 8
)

func init() { ber.MaxNestingDepth = MaxDepth }

// parse reads one BER value that fills data.
func parse(data []byte) (*ber.Packet, error) {
	const readsOfHeader = 2 // the fewest: one for the tag, and one for the length
	in := &rationedReader{from: bytes.NewReader(data), reads: readsOfHeader * MaxValues}
	value, err := ber.ReadPacket(in)
	if err != nil {
		return nil, fmt.Errorf("not BER: %w", err)
	}
	if in.from.Len() > 0 {
		return nil, fmt.Errorf("%d octets follow the value", in.from.Len())
	}
	return value, nil
}

// rationedReader bounds the values that the library builds, each of which takes a hundred times its two octets.
type rationedReader struct {
	from  *bytes.Reader
	reads int
}

func (r *rationedReader) Read(p []byte) (int, error) {
	r.reads--
	if r.reads < 0 {
		return 0, errors.New("too many values")
	}
	if len(p) > 0 && r.from.Len() == 0 {
		return 0, io.EOF
	}
	return r.from.Read(p)
}

// tag is a BER tag, without the bit that says whether the value is constructed.
type tag struct {
	class  ber.Class
	number ber.Tag
}

var (
	integerTag  = tag{class: ber.ClassUniversal, number: ber.TagInteger}
	octetsTag   = tag{class: ber.ClassUniversal, number: ber.TagOctetString}
	oidTag      = tag{class: ber.ClassUniversal, number: ber.TagObjectIdentifier}
	sequenceTag = tag{class: ber.ClassUniversal, number: ber.TagSequence}
	setTag      = tag{class: ber.ClassUniversal, number: ber.TagSet}
	textTag     = tag{class: ber.ClassUniversal, number: ber.TagVisibleString}
)

// tagged returns the context tag [n].
func tagged(n int) tag { return tag{class: ber.ClassContext, number: ber.Tag(n)} }

func tagOf(p *ber.Packet) tag { return tag{class: p.ClassType, number: p.Tag} }

func (t tag) String() string {
	if t.class == ber.ClassContext {
		return fmt.Sprintf("[%d]", t.number)
	}
	return fmt.Sprintf("[%s %d]", ber.ClassMap[t.class], t.number)
}

// coder reads fields into variables, or writes them from there. After its first fault it does nothing.
type coder struct {
	Dialect
	reading bool
	unread  []*ber.Packet // of the value being read
	parent  *ber.Packet   // the value being written
	err     error
}

// read runs a layout over data.
func read(d Dialect, data []byte, layout func(*coder)) error {
	value, err := parse(data)
	if err != nil {
		return err
	}
	c := &coder{Dialect: d, reading: true, unread: []*ber.Packet{value}}
	layout(c)
	return c.err
}

// write returns the octets of a layout.
func write(d Dialect, layout func(*coder)) ([]byte, error) {
	root := ber.NewSequence("")
	c := &coder{Dialect: d, parent: root}
	layout(c)
	return root.Data.Bytes(), c.err
}

func (c *coder) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

// is decides a choice: by the next tag when reading, and by chosen when writing.
func (c *coder) is(t tag, chosen bool) bool {
	if !c.reading {
		return chosen
	}
	return len(c.unread) > 0 && tagOf(c.unread[0]) == t
}

// alternative decides a choice whose context tags, from 0 to most, are the values of v. It returns that tag.
func alternative[T ~int](c *coder, v *T, most T) tag {
	if c.reading && len(c.unread) > 0 {
		*v = T(min(c.unread[0].Tag, ber.Tag(most))) // a tag that is out of range then fails to match
	}
	return tagged(int(*v))
}

// take returns the next value, or nil after a fault.
func (c *coder) take(t tag) *ber.Packet {
	switch {
	case c.err != nil:
		return nil
	case len(c.unread) == 0:
		c.fail("the field %v is missing", t)
		return nil
	case tagOf(c.unread[0]) != t:
		c.fail("found %v where %v belongs", tagOf(c.unread[0]), t)
		return nil
	}
	value := c.unread[0]
	c.unread = c.unread[1:]
	return value
}

// group is a constructed value.
func (c *coder) group(t tag, fields func()) {
	if !c.reading {
		outer := c.parent
		c.parent = ber.Encode(t.class, ber.TypeConstructed, t.number, nil, "")
		fields()
		outer.AppendChild(c.parent)
		c.parent = outer
		return
	}
	value := c.take(t)
	if value == nil {
		return
	}
	if value.TagType != ber.TypeConstructed {
		c.fail("%v is not constructed", t)
		return
	}
	rest := c.unread
	c.unread = value.Children
	fields()
	if len(c.unread) > 0 {
		c.fail("%v has %d fields too many", t, len(c.unread))
	}
	c.unread = rest
}

// list is the rest of a group, as any number of items.
func list[T any](c *coder, items *[]T, layout func(*T)) {
	if !c.reading {
		for i := range *items {
			layout(&(*items)[i])
		}
		return
	}
	for len(c.unread) > 0 && c.err == nil {
		var item T
		layout(&item)
		*items = append(*items, item)
	}
}

// present returns the value of an optional field that is there, making it first when reading.
func present[T any](field **T) *T {
	if *field == nil {
		*field = new(T)
	}
	return *field
}

// octets is a string of least to most octets.
func (c *coder) octets(t tag, v *[]byte, least, most int) {
	if c.reading {
		if value := c.take(t); value != nil {
			*v = joined(value)
		}
	} else {
		value := ber.Encode(t.class, ber.TypePrimitive, t.number, nil, "")
		value.Data = bytes.NewBuffer(*v)
		c.parent.AppendChild(value)
	}
	if len(*v) < least || len(*v) > most {
		c.fail("%v has %d octets, not %d to %d", t, len(*v), least, most)
	}
}

// joined returns the content of a string, which BER lets a sender cut into pieces.
func joined(value *ber.Packet) (content []byte) {
	if value.TagType == ber.TypePrimitive {
		return value.Data.Bytes()
	}
	for _, piece := range value.Children {
		content = append(content, joined(piece)...)
	}
	return content
}

func (c *coder) null(t tag) { c.octets(t, new([]byte), 0, 0) }

// text is a VisibleString of 1 to most characters.
func (c *coder) text(t tag, v *string, most int) {
	content := []byte(*v)
	c.octets(t, &content, 1, most)
	if bytes.ContainsFunc(content, func(r rune) bool { return r < ' ' || r > '~' }) {
		c.fail("%v has a character that is not visible", t)
	}
	*v = string(content)
}

type whole interface {
	~int | ~int64 | ~uint8 | ~uint16 | ~uint32
}

// integer is a number within the range of its Go type.
func integer[T whole](c *coder, v *T) { taggedInteger(c, integerTag, v) }

func taggedInteger[T whole](c *coder, t tag, v *T) {
	const longest = 8
	if !c.reading {
		c.parent.AppendChild(ber.NewInteger(t.class, ber.TypePrimitive, t.number, int64(*v), ""))
		return
	}
	if len(c.unread) > 0 && c.unread[0].TagType != ber.TypePrimitive {
		c.fail("found a constructed value where the number %v belongs", t)
	}
	var content []byte
	c.octets(t, &content, 1, longest)
	number, _ := ber.ParseInt64(content) // it fails only beyond the longest
	*v = T(number)
	if int64(*v) != number {
		c.fail("%d is out of range for %v", number, t)
	}
}
