package tree

import (
	"slices"
	"strconv"
	"strings"
)

// Shape says which of its three forms a Node has.
type Shape uint8

// The shapes.
const (
	Scalar Shape = iota
	List
	Mapping
)

// Node is configuration as it was written. Scalars stay text until their key gives them a type,
// so that a marker such as 03915E03 is never taken for a number. A Node is not changed once built.
type Node struct {
	Shape Shape
	Key   string // within a mapping
	Text  string
	Items []Node
	Line  int // 0 when not from a file

	isText bool // written back in quotes, even if it looks like a number or a boolean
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
	n.Line = 0
	n.Items = slices.Clone(n.Items)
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

// At returns the node that a path with dots leads to, such as "cluster.tls", or the zero Node.
func (n Node) At(path string) Node {
	for step := range strings.SplitSeq(path, ".") {
		n, _ = n.child(step)
	}
	return n
}

// child returns a mapping's member by its key, or a list's item by its index.
func (n Node) child(step string) (Node, bool) {
	if n.Shape != List {
		return n.Get(step)
	}
	i, err := strconv.Atoi(step)
	if err != nil || i < 0 || i >= len(n.Items) {
		return Node{}, false
	}
	return n.Items[i], true
}

// AsList returns a list's items. It reads a lone mapping as a list of one, and text as a list with commas between.
func (n Node) AsList() []Node {
	switch n.Shape {
	case List:
		return n.Items
	case Mapping:
		return []Node{n}
	}
	var items []Node
	for text := range strings.SplitSeq(n.Text, ",") {
		items = append(items, Node{Text: strings.TrimSpace(text)})
	}
	return items
}
