// Package hextext reads frames from hex as people save and paste it: a frame a line, lists in C or Python style,
// and the dumps of hexdump -C, xxd, od, Wireshark and GNU Radio.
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

// The lines of a dump, each giving an offset and octets, and the lines that GNU Radio prints around a PDU.
var (
	hexdumpRow = regexp.MustCompile(`^([[:xdigit:]]{8})((?:\s+[[:xdigit:]]{2}){1,16})\s+\|.*\|$`)
	xxdRow     = regexp.MustCompile(`^([[:xdigit:]]{7,8}): ((?:[[:xdigit:]]{4} ){0,7}(?:[[:xdigit:]]{2}){1,2})  .{1,56}$`)
	plainRow   = regexp.MustCompile(`^([[:xdigit:]]{4,8}):\s(.*)$`)
	bareRow    = regexp.MustCompile(`^([[:xdigit:]]{4,8})\s+((?:[[:xdigit:]]{2} {1,2}){0,15}[[:xdigit:]]{2})` +
		`(?:\s{3}.*|\s+>.*<)?$`)
	pduLength = regexp.MustCompile(`^pdu[ _]length\s*=\s*(\d{1,9})`)
	pduBanner = regexp.MustCompile(`^(\*.*\*|\(\)|\(\(.*\)|(pdu vector )?contents\s*=)$`)
)

var (
	colour   = regexp.MustCompile(`\x1b\[[\d;]*[mK]`) // of text that was meant for a terminal
	twoLists = regexp.MustCompile(`[\]}].*[\[{]`)
)

// Parser takes text cut anywhere. A bad line costs the frame that it belongs to, and no other.
type Parser struct {
	lines    lineReader
	maxFrame int                // octets
	emit     func(frame []byte) // takes each sound frame, on loan
	fail     func(error)        // takes the first fault of each other one
	number   int                // of the current line
	gathering
}

// gathering is the frame that is being read.
type gathering struct {
	form     form   // none between frames
	frame    []byte // its octets so far
	skipped  bool   // a fault in this frame has been reported
	brackets int    // open in a list
	row      int    // octets in the last row of a dump
	repeats  bool   // hexdump's * stands for more rows like the last
	declared int    // the length that a PDU banner gave, or 0
}

// NewParser returns a parser that lends each frame to emit, and tells fail of each that it skips.
func NewParser(maxFrame int, emit func(frame []byte), fail func(error)) *Parser {
	p := &Parser{maxFrame: maxFrame, emit: emit, fail: fail}
	p.lines = lineReader{limit: 8 * maxFrame, emit: p.line}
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
	if bytes.IndexByte(raw, '\x1b') >= 0 {
		raw = colour.ReplaceAll(raw, nil)
	}
	text := strings.TrimFunc(string(raw), isSpace)
	if !whole {
		p.begin(list)
		p.skip(fmt.Errorf("it has over %d characters; put each frame on a line of its own", p.lines.limit))
		p.finish()
		return
	}
	if row := p.dumpRow(text); row != nil {
		p.dumpLine(row[1], row[2])
		return
	}
	content := withoutComment(text)
	switch {
	case content == "" && (text != "" || p.brackets > 0): // a comment, or a blank line inside a list
	case p.form == dump && content == "*":
		p.repeats = true
	case p.form == dump && p.isLastOffset(content):
		p.dumpLine(content, "")
		p.finish()
	case content == "" || pduBanner.MatchString(text):
		p.finish()
	case pduLength.MatchString(text):
		p.finish()
		p.declared, _ = strconv.Atoi(pduLength.FindStringSubmatch(text)[1]) // at most nine digits
	default:
		p.listLine(content)
	}
}

// dumpRow returns the whole line, its offset and its octets, or nil if it is no row of a dump.
func (p *Parser) dumpRow(text string) []string {
	if strings.ContainsAny(text, ":|") {
		for _, pattern := range []*regexp.Regexp{hexdumpRow, xxdRow, plainRow} {
			if row := pattern.FindStringSubmatch(text); row != nil {
				return row
			}
		}
	}
	if p.form == dump || strings.HasPrefix(text, "0000") { // anywhere else, such a line is a frame in uneven groups
		return bareRow.FindStringSubmatch(text)
	}
	return nil
}

func withoutComment(text string) string {
	text, _, _ = strings.Cut(text, "#")
	text, _, _ = strings.Cut(text, "//")
	if strings.HasPrefix(text, ";") {
		return ""
	}
	return strings.TrimFunc(text, isSpace)
}

// isLastOffset recognizes the line with which a dump closes: the length alone, in eight digits, or in six from od.
func (p *Parser) isLastOffset(text string) bool {
	const odDigits, hexdumpDigits = 6, 8
	offset, err := strconv.ParseUint(text, 16, 32)
	switch {
	case err != nil || len(text) != odDigits && len(text) != hexdumpDigits:
		return false
	case p.repeats || p.skipped: // the frame's length is not known, so there is nothing to compare
		return true
	case len(text) == hexdumpDigits:
		return offset <= uint64(p.maxFrame)
	}
	return offset == uint64(len(p.frame))
}

// listLine takes a line of plain hex, or of a list.
func (p *Parser) listLine(text string) {
	if p.brackets > 0 && strings.ContainsAny(text[:1], "[{") { // the open list is one of lists, or has lost its end
		if len(p.frame) == 0 {
			p.brackets = 0
		}
		p.finish()
	}
	p.begin(list)
	text = withoutDeclaration(text)
	if strings.ContainsAny(text, "]}") && twoLists.MatchString(text) {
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

func (p *Parser) dumpLine(offsetDigits, octets string) {
	offset, _ := strconv.ParseInt(offsetDigits, 16, 64) // at most eight digits
	if offset == 0 {
		p.finish()
	}
	p.begin(dump)
	for p.repeats && p.row > 0 && !p.skipped && int64(len(p.frame)) < min(offset, int64(p.maxFrame)) {
		p.frame = append(p.frame, p.frame[len(p.frame)-p.row:]...)
	}
	if offset != int64(len(p.frame)) {
		p.skip(fmt.Errorf("its offset is %s where %x was due; a line of the dump is missing or repeated",
			offsetDigits, len(p.frame)))
	}
	before := len(p.frame)
	p.add(withoutComment(octets))
	p.row = len(p.frame) - before
	p.repeats = false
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
	var err error
	p.frame, err = appendOctets(p.frame, text)
	if err != nil {
		p.skip(err)
	} else if len(p.frame) > p.maxFrame {
		p.skip(fmt.Errorf("the frame has over %d octets; put each frame on a line of its own", p.maxFrame))
	}
}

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
	case p.declared != 0 && p.declared != len(p.frame):
		p.skip(fmt.Errorf("the PDU should have %d octets but has %d; include all of its lines", p.declared, len(p.frame)))
	}
	if !p.skipped && len(p.frame) > 0 {
		p.emit(p.frame)
	}
	p.gathering = gathering{frame: p.frame[:0]}
}
