package tree

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	trailingBlanks = regexp.MustCompile(`[ \t]+\n`)
	editorDebris   = strings.NewReplacer(
		"\r\n", "\n",
		"\r", "\n",
		"\u00a0", " ", // no-break space
		"\ufeff", "", // a byte order mark within, where two files were joined
		"\u200b", "", // zero-width space
		"\x1a", "", // the end-of-file mark of DOS
	)
)

// Text undoes what editors and web pages do to text: byte order marks, UTF-16, CRLF, no-break spaces.
func Text(data []byte) (string, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil || !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return "", Refuse("", "this is not UTF-8 text; save the configuration as UTF-8")
	}
	text := editorDebris.Replace(string(withoutJSONTabs(data)))
	return trailingBlanks.ReplaceAllString(text+"\n", "\n"), nil
}

// withoutJSONTabs indents JSON anew if it has tabs, which YAML forbids. It returns anything else as it is.
func withoutJSONTabs(data []byte) []byte {
	if !bytes.ContainsRune(data, '\t') || !json.Valid(data) {
		return data
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, data, "", " "); err != nil {
		return data
	}
	return indented.Bytes()
}

// unquote drops stray spaces, and the curly quotes that a word processor makes of straight ones.
func unquote(s string) string {
	return strings.TrimSpace(strings.Trim(strings.TrimSpace(s), "“”‘’"))
}
