package probe

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// These functions write values as a configuration file has them.

func text[T any](value T) string { return fmt.Sprint(value) }

func hexText(b []byte) string { return fmt.Sprintf("%X", b) }

// valueOf returns a key's value on one line.
func valueOf(n tree.Node) string {
	if n.Shape == tree.Scalar {
		return n.Text
	}
	b, _ := n.MarshalJSON() // it never fails
	return string(b)
}

func blocksText(blocks []cs.Block) string {
	var entries []string
	for _, b := range blocks {
		keys := fmt.Sprintf("interleave: %d, basis: %s", b.Interleave, b.Basis)
		if b.Code == cs.CodeLDPC {
			keys = fmt.Sprintf("code_rate: %s, code_bits: %d, codewords: %d", b.CodeRate, b.CodeBits, b.Codewords)
		}
		entries = append(entries, fmt.Sprintf(`{csm: "%X", code: %s, %s}`, b.CSM, b.Code, keys))
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

// quoted writes a string as JSON does, which YAML reads too.
func quoted(s string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return strings.TrimSpace(b.String())
}

// count returns "1 frame" or "2 frames".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
