package hextext

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The lines of a dump, each giving an offset and octets.
var (
	hexdumpRow = regexp.MustCompile(`^([[:xdigit:]]{8})((?:\s+[[:xdigit:]]{2}){1,16})\s+\|.*\|$`)
	xxdRow     = regexp.MustCompile(`^([[:xdigit:]]{7,8}): ((?:[[:xdigit:]]{2,8} )*?[[:xdigit:]]{2,8})  .{1,200}$`)
	plainRow   = regexp.MustCompile(`^([[:xdigit:]]{4,8}):\s(.*)$`)
	bareRow    = regexp.MustCompile(`^([[:xdigit:]]{4,8})\s+((?:[[:xdigit:]]{2} {1,2}){0,15}[[:xdigit:]]{2})` +
		`(?:\s{3}.*|\s+>.*<)?$`)

	// wordsRow is from hexdump without options, or od -x. Both show 16-bit words of a little-endian machine.
	wordsRow = regexp.MustCompile(`^([[:xdigit:]]{7})((?:\s+[[:xdigit:]]{4}){1,8})$`)
)

// shortOffset is the digits of an offset from od, which counts in octal, and from hexdump without options.
const shortOffset = 7

// A row is one line of a dump.
type row struct {
	offset string
	octets string
	words  bool // each pair of octets is swapped
}

// dumpRow reports whether a line is a row of a dump.
func (p *Parser) dumpRow(text string) (row, bool) {
	var patterns []*regexp.Regexp
	if strings.ContainsAny(text, ":|") {
		patterns = append(patterns, hexdumpRow, xxdRow, plainRow)
	}
	if p.form == dump || strings.HasPrefix(text, "0000") { // anywhere else, such a line is a frame in uneven groups
		patterns = append(patterns, bareRow, wordsRow)
	}
	for _, pattern := range patterns {
		if match := pattern.FindStringSubmatch(text); match != nil {
			return row{offset: match[1], octets: match[2], words: pattern == wordsRow}, true
		}
	}
	return row{}, false
}

// isLastOffset recognizes the line with which a dump closes: the length alone, in six to eight digits.
func (p *Parser) isLastOffset(text string) bool {
	const odDigits, hexdumpDigits = 6, 8
	offset, err := strconv.ParseInt(text, 16, 64)
	switch {
	case err != nil || offset < 0 || len(text) < odDigits || len(text) > hexdumpDigits:
		return false
	case len(text) == shortOffset: // no frame has an odd number of digits
		return true
	case p.repeats || p.skipped: // the frame's length is not known, so there is nothing to compare
		return true
	case len(text) == hexdumpDigits && offset <= int64(p.maxFrame):
		return true
	}
	return offset == p.length()
}

// offsetOf reads an offset. One of seven digits is octal if the dump's first rows show that.
func (p *Parser) offsetOf(r row) int64 {
	hex, _ := strconv.ParseInt(r.offset, 16, 64) // at most eight digits
	octal, err := strconv.ParseInt(r.offset, 8, 64)
	if len(r.offset) != shortOffset || err != nil || hex == octal {
		return hex
	}
	if p.radix == 0 {
		p.radix = 16
		fits := octal == p.length() || p.words && octal == p.length()-1
		if fits || p.repeats && !p.words { // od alone shows single octets behind such an offset
			p.radix = 8
		}
	}
	if p.radix == 8 {
		return octal
	}
	return hex
}

func (p *Parser) dumpLine(r row) {
	if strings.Trim(r.offset, "0") == "" {
		p.finish()
	}
	p.begin(dump)
	p.words = r.words
	p.advanceTo(r, p.offsetOf(r))
	before := len(p.frame)
	p.add(withoutComment(r.octets))
	added := p.frame[before:]
	if r.words {
		for word := range slices.Chunk(added, 2) {
			slices.Reverse(word)
		}
	}
	p.row = append(p.row[:0], added...)
}

// endDump takes the length with which a dump closes.
func (p *Parser) endDump(digits string) {
	last := row{offset: digits}
	length := p.offsetOf(last)
	if p.words && length == p.length()-1 && len(p.frame) > 0 {
		p.frame = p.frame[:len(p.frame)-1]
	}
	p.advanceTo(last, length)
	p.finish()
}

// advanceTo writes out the rows that a * stands for, and checks that the next row's offset is then due.
func (p *Parser) advanceTo(r row, offset int64) {
	repeats := p.repeats && len(p.row) > 0 && !p.skipped
	p.repeats = false
	if repeats && offset-p.passed > int64(p.maxFrame) {
		p.breakDump(offset, fmt.Errorf("a * stands for over %d octets; dump the file with -v, and set hex_dump",
			p.maxFrame))
		return
	}
	for repeats && p.length() < offset {
		p.frame = append(p.frame, p.row...)
	}
	if offset != p.length() {
		p.breakDump(offset, fmt.Errorf("its offset is %s where %x was due; a line of the dump is missing or repeated",
			r.offset, p.length()))
	}
}

// breakDump reports that a dump does not lead up to an offset. A frame is then lost, and a stream goes on from there.
func (p *Parser) breakDump(offset int64, why error) {
	p.skip(why)
	if p.stream {
		p.passed = offset - int64(len(p.frame))
		p.skipped = false
	}
}
