package record

import (
	"encoding/json"
	"strconv"
	"time"
)

// AppendJSON appends the frame as the REST interface shows it. It is written out
// by hand because a stream reader must keep up with a hundred thousand frames a second.
func (f *Frame) AppendJSON(dst []byte) []byte {
	o := openRecord(dst, f.ID, f.Link, f.Time)
	o.text("time_source", string(f.TimeSource))
	o.b = strconv.AppendInt(o.key("offset"), f.Offset, 10)
	o.address(f.Protocol, f.Address)
	o.number("count", f.Count)
	o.flag("idle", f.Idle)
	o.flag("repeat", f.Repeat)
	o.text("check", string(f.Check))
	o.quality(f.Quality)
	if f.Security != "" {
		o.text("security", string(f.Security))
	}
	if len(f.HeardBy) > 0 {
		o.texts("heard_by", f.HeardBy)
	}
	o.hex("frame", f.Frame)
	o.hex("uslp", f.USLP)
	return append(o.b, '}')
}

// AppendJSON appends the packet as the REST interface shows it.
func (p *Packet) AppendJSON(dst []byte) []byte {
	o := openRecord(dst, p.ID, p.Link, p.Time)
	o.address(p.Protocol, p.Address)
	o.text("kind", string(p.Kind))
	if apid, ok := p.APID(); ok {
		o.number("apid", uint64(apid))
	} else {
		o.b = append(o.key("apid"), "null"...)
	}
	o.flag("loss", p.Loss)
	if p.Kind == KindBitstream {
		o.number("bits", uint64(8*len(p.Data))-uint64(p.SpareBits))
	}
	o.hex("packet", p.Data)
	return append(o.b, '}')
}

// AppendJSON appends the event as the REST interface shows it.
func (e *Event) AppendJSON(dst []byte) []byte {
	o := openRecord(dst, e.ID, e.Link, e.Time)
	o.text("kind", e.Kind)
	o.text("severity", string(e.Severity))
	o.text("text", e.Text)
	if len(e.Data) > 0 {
		o.b = append(o.key("data"), e.Data...)
	}
	return append(o.b, '}')
}

// object is a JSON object that has at least one member and awaits more.
type object struct{ b []byte }

// openRecord starts an object with the members that every record has.
func openRecord(dst []byte, id uint64, link string, t time.Time) object {
	dst = append(dst, `{"id":"`...)
	dst = strconv.AppendUint(dst, id, 10)
	o := object{b: append(dst, '"')}
	o.text("link", link)
	o.b = append(o.key("time"), '"')
	o.b = t.UTC().AppendFormat(o.b, time.RFC3339Nano)
	o.b = append(o.b, '"')
	return o
}

// key returns the object with a member's name appended. The caller appends the value, and stores the result in o.b.
func (o *object) key(name string) []byte {
	b := append(o.b, `,"`...)
	b = append(b, name...)
	return append(b, `":`...)
}

func (o *object) number(name string, v uint64) { o.b = strconv.AppendUint(o.key(name), v, 10) }
func (o *object) flag(name string, v bool)     { o.b = strconv.AppendBool(o.key(name), v) }
func (o *object) text(name, v string)          { o.b = appendText(o.key(name), v) }

func (o *object) texts(name string, list []string) {
	o.b = append(o.key(name), '[')
	for i, v := range list {
		if i > 0 {
			o.b = append(o.b, ',')
		}
		o.b = appendText(o.b, v)
	}
	o.b = append(o.b, ']')
}

func (o *object) hex(name string, v []byte) {
	if v == nil {
		o.b = append(o.key(name), "null"...)
		return
	}
	o.b = append(o.key(name), '"')
	o.b = AppendHex(o.b, v)
	o.b = append(o.b, '"')
}

func (o *object) address(p Protocol, a Address) {
	o.text("protocol", string(p))
	o.number("scid", uint64(a.SCID))
	o.number("vcid", uint64(a.VCID))
	o.number("map", uint64(a.MAP))
	if p == Prox1 {
		o.number("pcid", uint64(a.VCID))
		o.number("port", uint64(a.MAP))
	}
	o.text("qos", a.QoS.String())
}

func (o *object) quality(q Quality) {
	o.b = append(o.key("quality"), `{"esn0":`...)
	o.b = strconv.AppendFloat(o.b, float64(q.esn0Hundredths())/100, 'f', -1, 64)
	o.number("marker_errors", uint64(q.MarkerErrors))
	o.number("corrected", uint64(q.Corrected))
	o.number("iterations", uint64(q.Iterations))
	o.flag("inverted", q.Inverted)
	o.flag("recovered", q.Recovered)
	o.b = append(o.b, '}')
}

// appendText appends a JSON string. It leaves to encoding/json only those that need an escape, for JSON or for HTML.
func appendText(dst []byte, s string) []byte {
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' || c == '<' || c == '>' || c == '&' {
			quoted, _ := json.Marshal(s) // a string always marshals
			return append(dst, quoted...)
		}
	}
	dst = append(dst, '"')
	dst = append(dst, s...)
	return append(dst, '"')
}
