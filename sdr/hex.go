package sdr

import (
	"cmp"
	"errors"
	"slices"

	"github.com/uslpgw/uslpgw/sdr/internal/hextext"
)

type hexParser struct{ *hextext.Parser }

func newHexParser(h Handler) hexParser {
	return hexParser{hextext.NewParser(maxFrame,
		func(frame []byte) { deliverFrame(h, Data{Frame: frame}) },
		func(err error) { report(h, Malformed, "%v", err) })}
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
