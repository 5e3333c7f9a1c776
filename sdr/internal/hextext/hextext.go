// Package hextext reads frames from hex as people save and paste it: a frame a line, lists in C or Python style,
// and the dumps of hexdump, xxd, od, Wireshark and GNU Radio.
package hextext

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// What the frame being gathered is written as.
type form int

const (
	none form = iota
	list      // goes on while a bracket is open or lines end in a comma
	dump      // goes on while lines start with an offset
)

// The lines that GNU Radio prints around a PDU.
var (
	pduLength = regexp.MustCompile(`^pdu[ _]length\s*=\s*(\d{1,9})`)
	pduBanner = regexp.MustCompile(`^(\*.*\*|\(\)|\(\(.*\)|(pdu vector )?contents\s*=)$`)
)

var (
	colour     = regexp.MustCompile(`\x1b\[[\d;]*[mK]`) // of text that was meant for a terminal
	twoLists   = regexp.MustCompile(`[\]}].*[\[{]`)
	lengthLine = regexp.MustCompile(`^[\w ]+_len\s*=\s*\d+;$`) // with which xxd -i ends

	// timeStamp starts each line of a station's log, or of an export from SatNOGS.
	timeStamp = regexp.MustCompile(`^["\[]?\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]\d\d?:\d\d:\d\d(\.\d{1,9}|,\d{3})?` +
		`(Z|[+-]\d\d:?\d\d)?["\]]?[\s|,;:]+`)
)

// Parser takes text cut anywhere. A bad line costs the frame that it belongs to, and no other.
type Parser struct {
	lines    lineReader
	maxFrame int                // octets
	emit     func(frame []byte) // takes each sound frame, on loan
	fail     func(error)        // takes the first fault of each other one
	number   int                // of the current line
	stream   bool               // the octets are one stream, and are passed on line by line
	gathering
}

// gathering is the frame that is being read.
type gathering struct {
	form     form   // none between frames
	frame    []byte // its octets so far
	passed   int64  // octets before those, which a stream has passed on
	skipped  bool   // a fault in this frame has been reported
	brackets int    // open in a list
	row      []byte // the last of a dump
	radix    int    // of a dump's offsets; 0 until they show it
	words    bool   // the dump is of 16-bit words, so its last octet may be padding
	repeats  bool   // hexdump's * stands for more rows like the last
	declared int    // the length that a PDU banner gave, or 0
}

// NewParser returns a parser that lends each frame to emit, and tells fail of each that it skips.
func NewParser(maxFrame int, emit func(frame []byte), fail func(error)) *Parser {
	p := &Parser{maxFrame: maxFrame, emit: emit, fail: fail}
	p.lines = lineReader{limit: 8 * maxFrame, emit: p.line}
	return p
}

// NewStreamParser returns a parser of text whose octets are one stream of any length. It lends them to emit in pieces,
// and a bad line costs only itself. maxLine bounds the octets of one line, and of one * in a dump.
func NewStreamParser(maxLine int, emit func(octets []byte), fail func(error)) *Parser {
	p := NewParser(maxLine, emit, fail)
	p.stream = true
	return p
}

// Push takes more text.
func (p *Parser) Push(text []byte) { p.lines.push(text) }

// End delivers the last frame, and readies the parser for another text.
func (p *Parser) End() {
	p.lines.end()
	p.finish()
	p.number = 0
	p.declared = 0
}

// line takes one line. whole is false if it was too long and has been cut.
func (p *Parser) line(raw []byte, whole bool) {
	p.number++
	if p.stream {
		defer p.passOn()
	}
	if bytes.IndexByte(raw, '\x1b') >= 0 {
		raw = colour.ReplaceAll(raw, nil)
	}
	text := strings.TrimFunc(string(raw), isSpace)
	if !whole {
		p.begin(list)
		p.skip(fmt.Errorf("it has over %d characters; break it into shorter lines", p.lines.limit))
		p.finish()
		return
	}
	if r, ok := p.dumpRow(text); ok {
		p.dumpLine(r)
		return
	}
	content := withoutComment(withoutTimeStamp(text))
	switch {
	case content == "" && (text != "" || p.brackets > 0): // a comment, or a blank line inside a list
	case p.form == dump && content == "*":
		p.repeats = true
	case p.form == dump && p.isLastOffset(content):
		p.endDump(content)
	case content == "" || pduBanner.MatchString(text) || lengthLine.MatchString(content):
		p.finish()
	case pduLength.MatchString(text):
		p.finish()
		p.declared, _ = strconv.Atoi(pduLength.FindStringSubmatch(text)[1]) // at most nine digits
	default:
		p.listLine(content)
	}
}

// passOn emits the octets of a stream that have been read, but for one that may prove to be padding.
func (p *Parser) passOn() {
	n := len(p.frame)
	if p.words {
		n = max(n-1, 0)
	}
	if n > 0 {
		p.emit(p.frame[:n])
	}
	p.passed += int64(n)
	p.frame = append(p.frame[:0], p.frame[n:]...)
	p.skipped = false
}

func withoutTimeStamp(text string) string {
	if !strings.ContainsAny(text[:min(len(text), 6)], "-/.") {
		return text
	}
	stamp := timeStamp.FindString(text)
	if stamp == "" {
		return text
	}
	return strings.TrimRight(text[len(stamp):], "|,") // an empty last column does not continue a list
}

func withoutComment(text string) string {
	text, _, _ = strings.Cut(text, "#")
	text, _, _ = strings.Cut(text, "//")
	if strings.HasPrefix(text, ";") {
		return ""
	}
	return strings.TrimFunc(text, isSpace)
}

// listLine takes a line of plain hex, or of a list.
func (p *Parser) listLine(text string) {
	if p.brackets > 0 && strings.ContainsAny(text[:1], "[{") { // the open list is one of lists, or has lost its end
		if p.length() == 0 {
			p.brackets = 0
		}
		p.finish()
	}
	p.begin(list)
	text = withoutDeclaration(text)
	if !p.stream && strings.ContainsAny(text, "]}") && twoLists.MatchString(text) {
		p.skip(errors.New("it has several lists; put each frame on a line of its own"))
	}
	p.add(text)
	p.brackets += strings.Count(text, "[") + strings.Count(text, "{")
	p.brackets -= strings.Count(text, "]") + strings.Count(text, "}")
	body, endsInComma := strings.CutSuffix(text, ",")
	goesOn := endsInComma && !strings.ContainsAny(body, `]}"'`)
	if p.brackets <= 0 && !goesOn {
		p.finish()
	}
}

// withoutDeclaration drops the "name =" that was pasted with a list.
func withoutDeclaration(text string) string {
	name, values, found := strings.Cut(text, "=")
	if found && !strings.Contains(name, ",") && strings.ContainsAny(values, "[{") {
		return values
	}
	return text
}

// begin ends the present frame if it is written in another form.
func (p *Parser) begin(f form) {
	if p.form != f {
		p.finish()
	}
	p.form = f
}

func (p *Parser) add(text string) {
	if p.skipped {
		return
	}
	longer, err := appendOctets(p.frame, text)
	switch {
	case err != nil:
		p.skip(err)
	case len(longer) > p.maxFrame && !p.stream:
		p.skip(fmt.Errorf("the frame has over %d octets; put each frame on a line of its own, or set hex_dump",
			p.maxFrame))
	default:
		p.frame = longer
	}
}

// length returns the octets so far of the present frame.
func (p *Parser) length() int64 { return p.passed + int64(len(p.frame)) }

// skip gives up the present frame, and reports its first fault.
func (p *Parser) skip(why error) {
	if !p.skipped {
		p.fail(fmt.Errorf("line %d: %w", p.number, why))
	}
	p.skipped = true
}

// finish ends the present frame, and emits it if it is sound.
func (p *Parser) finish() {
	if p.form == none {
		return
	}
	switch {
	case p.brackets > 0:
		p.skip(errors.New("a list is not closed; add its ] or }"))
	case p.repeats:
		p.skip(errors.New("the dump ends at a *; include its last line, which gives the length"))
	case p.declared != 0 && int64(p.declared) != p.length():
		p.skip(fmt.Errorf("the PDU should have %d octets but has %d; include all of its lines", p.declared, p.length()))
	}
	if (p.stream || !p.skipped) && len(p.frame) > 0 {
		p.emit(p.frame)
	}
	p.gathering = gathering{frame: p.frame[:0], row: p.row[:0]}
}
