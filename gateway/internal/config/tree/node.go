// Package tree reads YAML or JSON into a tree of Nodes, and decodes that into tagged structs with located errors.
package tree

import (
	"encoding/json"
	"regexp"
	"slices"
)

// Shape says which of its three forms a Node has.
type Shape uint8

// The shapes.
const (
	Scalar Shape = iota
	List
	Mapping
)

// Node is configuration as it was written. Scalars stay text until their key gives them
// a type, so that a marker such as 03915E03 is never taken for a number. A Node is not changed once built.
type Node struct {
	Shape Shape
	Key   string // within a mapping
	Text  string
	Items []Node
	Line  int // 0 when not from a file
}

// Map returns a mapping of the given members.
func Map(members ...Node) Node { return Node{Shape: Mapping, Items: members} }

// Value returns a member of a mapping that holds one scalar.
func Value(key, text string) Node { return Node{Key: key, Text: text} }

// Get returns a mapping's member.
func (n Node) Get(key string) (Node, bool) {
	if i := slices.IndexFunc(n.Items, func(m Node) bool { return m.Key == key }); i >= 0 {
		return n.Items[i], true
	}
	return Node{}, false
}

// Has reports whether a mapping has the key.
func (n Node) Has(key string) bool {
	_, ok := n.Get(key)
	return ok
}

// Without returns the mapping less some keys.
func (n Node) Without(keys ...string) Node {
	n.Items = slices.DeleteFunc(slices.Clone(n.Items), func(m Node) bool { return slices.Contains(keys, m.Key) })
	return n
}

// With returns the mapping with members added or replaced.
func (n Node) With(members ...Node) Node {
	for _, m := range members {
		n = n.Without(m.Key)
		n.Items = append(n.Items, m)
	}
	n.Shape = Mapping
	return n
}

// Named returns the node as the member key of a mapping.
func (n Node) Named(key string) Node {
	n.Key = key
	return n
}

// Unplaced returns the node without its line numbers, for use away from the text that it was read from.
func (n Node) Unplaced() Node {
	n.Line, n.Items = 0, slices.Clone(n.Items)
	for i, m := range n.Items {
		n.Items[i] = m.Unplaced()
	}
	return n
}

// Equal reports whether two nodes say the same, whatever their lines and the order of their keys.
func (n Node) Equal(o Node) bool {
	if n.Shape != o.Shape || n.Text != o.Text || len(n.Items) != len(o.Items) {
		return false
	}
	if n.Shape == List {
		return slices.EqualFunc(n.Items, o.Items, Node.Equal)
	}
	return !slices.ContainsFunc(n.Items, func(m Node) bool {
		other, ok := o.Get(m.Key)
		return !ok || !m.Equal(other)
	})
}

// bare matches the scalars that JSON and YAML can hold without quotes and give back unchanged.
var bare = regexp.MustCompile(`^(true|false|-?(0|[1-9][0-9]{0,14})(\.[0-9]{0,5}[1-9])?)$`)

// textual lists the keys whose values may look like numbers without being any.
var textual = []string{"marker", "csm", "mask", "tail", "from", "to", "link", "report_link", "profile"}

// MarshalJSON writes the node with its keys in order.
func (n Node) MarshalJSON() ([]byte, error) { return n.appendJSON(nil), nil }

// UnmarshalJSON reads a node.
func (n *Node) UnmarshalJSON(data []byte) (err error) {
	*n, err = Parse(data)
	return err
}

func (n Node) appendJSON(dst []byte) []byte {
	if n.Shape == Scalar {
		if bare.MatchString(n.Text) && !slices.Contains(textual, n.Key) {
			return append(dst, n.Text...)
		}
		return appendQuoted(dst, n.Text)
	}
	brackets := map[Shape]string{List: "[]", Mapping: "{}"}[n.Shape]
	dst = append(dst, brackets[0])
	for i, m := range n.Items {
		if i > 0 {
			dst = append(dst, ',')
		}
		if n.Shape == Mapping {
			dst = append(appendQuoted(dst, m.Key), ':')
		}
		dst = m.appendJSON(dst)
	}
	return append(dst, brackets[1])
}

func appendQuoted(dst []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string always marshals
	return append(dst, quoted...)
}
