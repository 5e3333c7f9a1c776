package hextext

import (
	"encoding/hex"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// isSpace includes the marks that editors and web pages leave in text unseen.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
}

func isSeparator(r rune) bool {
	return r <= ':' && strings.ContainsRune(` ,:"'`, r) || r > 'Z' && strings.ContainsRune(`[]{}\`, r) || r == ';' || isSpace(r)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' || 'a' <= r|0x20 && r|0x20 <= 'f' }

// appendOctets reads groups of hex digits. Each has whole octets, except that one digit may follow 0x, as in C.
func appendOctets(dst []byte, text string) ([]byte, error) {
	for group := range strings.FieldsFuncSeq(text, isSeparator) {
		digits := group
		for _, prefix := range []string{"0x", "0X", "x"} {
			if rest, ok := strings.CutPrefix(group, prefix); ok && rest != "" {
				if digits = rest; len(rest) == 1 {
					digits = "0" + rest
				}
			}
		}
		var err error
		if dst, err = hex.AppendDecode(dst, []byte(digits)); err != nil {
			return dst, whyNot(digits)
		}
	}
	return dst, nil
}

func whyNot(digits string) error {
	at := strings.IndexFunc(digits, func(r rune) bool { return !isDigit(r) })
	if at < 0 {
		return fmt.Errorf("%.16q has an odd number of digits (%d); write two for each octet", digits, len(digits))
	}
	r, _ := utf8.DecodeRuneInString(digits[at:])
	if r == utf8.RuneError || unicode.IsControl(r) {
		return fmt.Errorf("the octet %02X is not text; a binary file needs another format than hex", digits[at])
	}
	return fmt.Errorf("%q is not a hex digit; correct it, or start the line with # to make it a comment", r)
}
