package sdr

import (
	"cmp"
	"errors"
	"slices"

	"github.com/uslpgw/uslpgw/sdr/internal/hextext"
)

const (
	maxDumpLine  = 8 << 20 // octets in one line of a hex dump
	plainDumpRow = 30      // octets in a line from xxd -p
)

type hexParser struct{ *hextext.Parser }

func newHexParser(h Handler) hexParser {
	return hexParser{hextext.NewParser(maxFrame,
		func(frame []byte) { h.Data(Data{Frame: frame[:len(frame):len(frame)]}) },
		func(err error) { report(h, Malformed, "%v", err) })}
}

// newHexDumpParser returns a parser of text that gives p the octets as one stream.
func newHexDumpParser(p parser, h Handler) parser {
	text := hextext.NewStreamParser(maxDumpLine, p.push, func(err error) { report(h, Malformed, "%v", err) })
	return stages{parser: hexParser{text}, last: p}
}

func (o Options) hexParser(h Handler) parser {
	if o.Alignment == nil || o.FrameLength == nil || o.Wrapping != (Wrapping{}) {
		return newHexParser(o.Wrapping.unwrapping(h))
	}
	lines := &hexLines{Handler: h, options: o, stream: o.frameParser(h)}
	return stages{parser: newHexParser(lines), last: lines}
}

// hexLines takes the lines, lists and dumps of format Hex. Each is a frame, unless it plainly holds several, or is
// the first line of a longer frame from xxd -p. From then on the text is a stream.
type hexLines struct {
	Handler
	options   Options
	stream    parser
	streaming bool
}

func (l *hexLines) Data(d Data) {
	l.streaming = l.streaming || l.startsStream(d.Frame)
	if l.streaming {
		l.push(d.Frame)
	} else {
		l.Handler.Data(d)
	}
}

func (l *hexLines) startsStream(b []byte) bool {
	length := l.options.FrameLength(b[:min(len(b), headSize)])
	if length <= 0 || length+headSize > len(b) {
		return len(b) == plainDumpRow && length > len(b)
	}
	first, _, firstSound := l.options.Alignment.Sender(headOf(b))
	second, _, secondSound := l.options.Alignment.Sender(headOf(b[length:]))
	return firstSound && secondSound && first == second && first >= 0
}

func (l *hexLines) push(b []byte) { l.stream.push(b) }

func (l *hexLines) end() {
	l.stream.end()
	l.streaming = false
}

func (p hexParser) push(b []byte) { p.Push(b) }
func (p hexParser) end()          { p.End() }

// ParseHex reads pasted frames in any form that the format Hex takes. It fails at the first bad line, or if there is
// no frame.
func ParseHex(text string) ([][]byte, error) {
	var frames [][]byte
	var first error
	p := hextext.NewParser(maxFrame,
		func(frame []byte) { frames = append(frames, slices.Clone(frame)) },
		func(err error) { first = cmp.Or(first, err) })
	p.Push([]byte(text))
	p.End()
	if first != nil {
		return nil, first
	}
	if len(frames) == 0 {
		return nil, errors.New("the text holds no frame; give each as a line of hex digits")
	}
	return frames, nil
}
