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
	switch r {
	case ',', ':', ';', '"', '\'', '[', ']', '{', '}', '\\':
		return true
	}
	return isSpace(r)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' || 'a' <= r|0x20 && r|0x20 <= 'f' }

// appendOctets reads groups of hex digits. Each has whole octets, except that one digit may follow 0x, as in C.
func appendOctets(dst []byte, text string) ([]byte, error) {
	for group := range strings.FieldsFuncSeq(text, isSeparator) {
		digits := withoutPrefix(group)
		var err error
		dst, err = hex.AppendDecode(dst, []byte(digits))
		if err != nil {
			return dst, explainBadDigits(digits)
		}
	}
	return dst, nil
}

// withoutPrefix drops 0x, or the x of \x, and gives a lone digit behind it a leading zero.
func withoutPrefix(group string) string {
	for _, prefix := range []string{"0x", "0X", "x"} {
		digits, found := strings.CutPrefix(group, prefix)
		switch {
		case found && len(digits) == 1:
			return "0" + digits
		case found && digits != "":
			return digits
		}
	}
	return group
}

func explainBadDigits(digits string) error {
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
