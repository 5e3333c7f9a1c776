package tree

import (
	"encoding/json"
	"regexp"
	"slices"
)

var (
	// literal matches the numbers and booleans that every JSON and YAML reader gives back unchanged.
	literal = regexp.MustCompile(`^(true|false|-?(0|[1-9][0-9]{0,14})(\.[0-9]{0,5}[1-9])?)$`)

	// plainText matches words such as rs223 and rates such as 1/2. YAML reads them as text, but for yamlKeywords.
	plainText    = regexp.MustCompile(`^([a-z][a-z0-9./_-]*|[0-9]/[0-9])$`)
	yamlKeywords = []string{"true", "false", "null", "yes", "no", "on", "off", "y", "n"}
)

// Typed returns n with each scalar marked as text or not, as the schema says.
// Writing it then keeps the digits of ocf_data: 12345678 from becoming a number.
func (s Schema) Typed(n Node) Node {
	if s.Items != nil && n.Shape != List { // a list may be written as its one item
		return s.Items.Typed(n)
	}
	if n.Shape == Scalar {
		n.isText = s.Type == typeString
		return n
	}
	n.Items = slices.Clone(n.Items)
	for i, item := range n.Items {
		if s.Items != nil {
			n.Items[i] = s.Items.Typed(item)
		} else if member, known := s.Properties[item.Key]; known {
			n.Items[i] = member.Typed(item)
		}
	}
	return n
}

// YAML returns the node as it would follow its key on one line of a file.
func (n Node) YAML() string {
	if n.Shape == Scalar && plainText.MatchString(n.Text) && !slices.Contains(yamlKeywords, n.Text) {
		return n.Text
	}
	return string(n.appendJSON(nil))
}

// MarshalJSON writes the node with its keys in order. A scalar that looks like a number or a boolean is written
// as one, unless Typed has marked it as text or Parse found it in quotes.
func (n Node) MarshalJSON() ([]byte, error) { return n.appendJSON(nil), nil }

// UnmarshalJSON reads a node.
func (n *Node) UnmarshalJSON(data []byte) (err error) {
	*n, err = Parse(data)
	return err
}

func (n Node) appendJSON(dst []byte) []byte {
	switch {
	case n.Shape == List:
		return n.appendItems(dst, '[', ']')
	case n.Shape == Mapping:
		return n.appendItems(dst, '{', '}')
	case !n.isText && literal.MatchString(n.Text):
		return append(dst, n.Text...)
	}
	return appendQuoted(dst, n.Text)
}

func (n Node) appendItems(dst []byte, opening, closing byte) []byte {
	dst = append(dst, opening)
	for i, item := range n.Items {
		if i > 0 {
			dst = append(dst, ',')
		}
		if n.Shape == Mapping {
			dst = appendQuoted(dst, item.Key)
			dst = append(dst, ':')
		}
		dst = item.appendJSON(dst)
	}
	return append(dst, closing)
}

func appendQuoted(dst []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string always marshals
	return append(dst, quoted...)
}
