package tree

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxSize is the longest configuration, in octets.
const MaxSize = 1 << 20

const (
	maxDepth = 32
	maxKeys  = 1000    // in one mapping
	maxMarks = 150_000 // commas, colons, brackets and the like, each of which costs the lexer some hundred octets
	maxNodes = 200_000 // aliases included, so that a few lines cannot unfold into millions
)

// Parse reads YAML or JSON, as any editor saves it.
func Parse(data []byte) (Node, error) {
	if len(data) > MaxSize {
		return Node{}, Refuse("", "the configuration is over the limit of %d octets; is this the right file?", MaxSize)
	}
	text, err := Text(data)
	if err != nil {
		return Node{}, err
	}
	if stray := strayLine.FindStringIndex(text); stray != nil {
		return Node{}, &Error{Line: 1 + strings.Count(text[:stray[0]], "\n"),
			Problem: "this line is not YAML; a comment starts with #, and if this was pasted, remove the lines of ```"}
	}
	if countMarks(text) > maxMarks {
		return Node{}, Refuse("", "the configuration is over the limit of %d separators; is this the right file?", maxMarks)
	}
	tokens := lexer.Tokenize(text)
	if err := cmp.Or(checkDepth(tokens), checkWidth(tokens)); err != nil {
		return Node{}, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return Node{}, syntaxError(err)
	}
	var bodies []ast.Node
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); doc.Body != nil && !directive {
			bodies = append(bodies, doc.Body)
		}
	}
	switch len(bodies) {
	case 0:
		return Map(), nil
	case 1:
		return (&converter{anchors: map[string]ast.Node{}}).node(bodies[0], 0)
	}
	return Node{}, at(bodies[1], "a second YAML document starts here; remove the --- and merge the two")
}

// strayLine is a Markdown fence, or a comment in the manner of C.
var strayLine = regexp.MustCompile("(?m)^[ \t]*(```|// )")

var trailingBlanks = regexp.MustCompile(`[ \t]+\n`)

// Text undoes what editors and web pages do to text: byte order marks, UTF-16, CRLF, no-break spaces.
func Text(data []byte) (string, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil || !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return "", Refuse("", "this is not UTF-8 text; save the configuration as UTF-8")
	}
	var compact bytes.Buffer
	if json.Valid(data) && bytes.ContainsRune(data, '\t') && json.Indent(&compact, data, "", " ") == nil {
		data = compact.Bytes() // YAML forbids the tabs that JSON allows
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\ufeff", "", "\u200b", "", "\x1a", "").Replace(string(data))
	return trailingBlanks.ReplaceAllString(text+"\n", "\n"), nil
}

// checkDepth runs before the parser, whose time grows with the square of the nesting.
func checkDepth(tokens token.Tokens) error {
	depth, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth = max(depth-1, 0)
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if depth+dashes > maxDepth {
			return &Error{Line: t.Position.Line, Problem: tooDeep}
		}
	}
	return nil
}

func countMarks(text string) (n int) {
	for _, mark := range ",:[]{}-?&*!#'\"|>\n" {
		n += strings.Count(text, string(mark))
	}
	return n
}

// checkWidth does the same for the keys of a mapping laid out in lines, which the parser takes by recursion.
func checkWidth(tokens token.Tokens) error {
	type level struct{ column, keys int }
	open, line := []level{{}}, 0
	for _, t := range tokens {
		if t.Position.Line == line || t.Type == token.CommentType {
			continue
		}
		line = t.Position.Line
		for len(open) > 1 && open[len(open)-1].column > t.Position.Column {
			open = open[:len(open)-1]
		}
		if open[len(open)-1].column < t.Position.Column {
			open = append(open, level{column: t.Position.Column})
		}
		if top := &open[len(open)-1]; t.NextType() == token.MappingValueType || t.Indicator == token.NodePropertyIndicator || t.Type == token.MappingKeyType {
			if top.keys++; top.keys > maxKeys {
				return &Error{Line: line, Problem: fmt.Sprintf("a mapping is over the limit of %d keys; is this the right file?", maxKeys)}
			}
		}
	}
	return nil
}

var tooDeep = fmt.Sprintf("lists and mappings are nested more than %d deep; no key needs that", maxDepth)

func syntaxError(err error) error {
	e, ok := errors.AsType[yaml.Error](err)
	if !ok || e.GetToken() == nil {
		return Refuse("", "this is not YAML: %v", err)
	}
	cure := "check the indentation (spaces, not tabs), and put quotes around values that hold a colon, comma or #"
	if strings.Contains(e.GetMessage(), "already defined") {
		cure = "keep one of the two"
	}
	return &Error{Line: e.GetToken().Position.Line, Problem: e.GetMessage() + "; " + cure}
}

func at(n ast.Node, format string, args ...any) error {
	return &Error{Line: n.GetToken().Position.Line, Problem: fmt.Sprintf(format, args...)}
}

// converter turns YAML's syntax tree into Nodes.
type converter struct {
	anchors map[string]ast.Node
	nodes   int
}

func (c *converter) node(from ast.Node, depth int) (Node, error) {
	if from == nil {
		return Node{}, nil
	}
	if c.nodes++; c.nodes > maxNodes {
		return Node{}, at(from, "the configuration unfolds into more than %d values; use fewer aliases", maxNodes)
	}
	if depth > maxDepth {
		return Node{}, at(from, "%s", tooDeep)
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
		return Node{}, at(from, "no anchor &%s comes before this alias", name)
	case *ast.TagNode:
		return c.node(v.Value, depth+1)
	case *ast.LiteralNode:
		return c.node(v.Value, depth+1)
	case *ast.NullNode:
		return Node{Line: line}, nil
	}
	return Node{Text: unquote(from.GetToken().Value), Line: line}, nil
}

// unquote drops stray spaces, and the curly quotes that a word processor makes of straight ones.
func unquote(s string) string {
	return strings.TrimSpace(strings.Trim(strings.TrimSpace(s), "“”‘’"))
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
	n, seen := Node{Shape: Mapping, Line: line}, map[string]bool{}
	var merged []Node
	for _, member := range members {
		m, err := c.node(member.Value, depth+1)
		if err != nil {
			return n, err
		}
		m.Key, m.Line = unquote(member.Key.GetToken().Value), member.Key.GetToken().Position.Line
		switch {
		case member.Key.IsMergeKey() && m.Shape == List:
			for _, part := range m.Items {
				merged = append(merged, part.Items...)
			}
		case member.Key.IsMergeKey():
			merged = append(merged, m.Items...)
		case seen[m.Key]:
			return n, at(member.Key, "%q is given twice; keep one of the two", m.Key)
		default:
			n.Items, seen[m.Key] = append(n.Items, m), true
		}
	}
	for _, m := range merged {
		if !seen[m.Key] {
			n.Items, seen[m.Key] = append(n.Items, m), true
		}
	}
	return n, nil
}
