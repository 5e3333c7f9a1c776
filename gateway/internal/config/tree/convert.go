package tree

import (
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

// converter turns YAML's syntax tree into Nodes.
type converter struct {
	anchors map[string]ast.Node
	nodes   int // made so far
}

func (c *converter) node(from ast.Node, depth int) (Node, error) {
	if from == nil {
		return Node{}, nil
	}
	c.nodes++
	if c.nodes > maxNodes {
		return Node{}, errorAt(from, "the configuration unfolds into more than %d values; use fewer aliases", maxNodes)
	}
	if depth > maxDepth {
		return Node{}, errorAt(from, "%s", tooDeep)
	}
	line := from.GetToken().Position.Line
	switch v := from.(type) {
	case *ast.MappingNode:
		return c.mapping(v.Values, line, depth)
	case *ast.MappingValueNode:
		return c.mapping([]*ast.MappingValueNode{v}, line, depth)
	case *ast.SequenceNode:
		return c.list(v.Values, line, depth)
	case *ast.AnchorNode:
		c.anchors[v.Name.GetToken().Value] = v.Value
		return c.node(v.Value, depth+1)
	case *ast.AliasNode:
		name := v.Value.GetToken().Value
		if target, ok := c.anchors[name]; ok {
			return c.node(target, depth+1)
		}
		return Node{}, errorAt(from, "no anchor &%s comes before this alias", name)
	case *ast.TagNode:
		return c.node(v.Value, depth+1)
	case *ast.LiteralNode:
		return c.node(v.Value, depth+1)
	case *ast.NullNode:
		return Node{Line: line}, nil
	}
	t := from.GetToken()
	quoted := t.Type == token.DoubleQuoteType || t.Type == token.SingleQuoteType
	return Node{Text: unquote(t.Value), Line: line, isText: quoted}, nil
}

func (c *converter) list(items []ast.Node, line, depth int) (Node, error) {
	n := Node{Shape: List, Line: line}
	for _, item := range items {
		m, err := c.node(item, depth+1)
		if err != nil {
			return n, err
		}
		n.Items = append(n.Items, m)
	}
	return n, nil
}

func (c *converter) mapping(members []*ast.MappingValueNode, line, depth int) (Node, error) {
	n := Node{Shape: Mapping, Line: line}
	seen := map[string]bool{}
	var merged []Node // brought by <<, and overridden by the mapping's own keys
	for _, member := range members {
		m, err := c.node(member.Value, depth+1)
		if err != nil {
			return n, err
		}
		if member.Key.IsMergeKey() {
			for _, source := range m.AsList() {
				merged = append(merged, source.Items...)
			}
			continue
		}
		key := member.Key.GetToken()
		m.Key = unquote(key.Value)
		m.Line = key.Position.Line
		if seen[m.Key] {
			return n, errorAt(member.Key, "%q is given twice; keep one of the two", m.Key)
		}
		seen[m.Key] = true
		n.Items = append(n.Items, m)
	}
	for _, m := range merged {
		if !seen[m.Key] {
			seen[m.Key] = true
			n.Items = append(n.Items, m)
		}
	}
	return n, nil
}
