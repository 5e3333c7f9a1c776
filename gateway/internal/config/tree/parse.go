package tree

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
)

// Parse reads YAML or JSON, as any editor saves it.
func Parse(data []byte) (Node, error) {
	if len(data) > MaxSize {
		return Node{}, overLimit(MaxSize, "octets")
	}
	text, err := Text(data)
	if err != nil {
		return Node{}, err
	}
	documents, err := parseDocuments(text)
	if err != nil {
		return Node{}, err
	}
	switch len(documents) {
	case 0:
		return Map(), nil
	case 1:
		c := converter{anchors: map[string]ast.Node{}}
		return c.node(documents[0], 0)
	}
	return Node{}, errorAt(documents[1], "a second YAML document starts here; remove the --- and merge the two")
}

// strayLine is a Markdown fence, or a comment in the manner of C.
var strayLine = regexp.MustCompile("(?m)^[ \t]*(```|// )")

// parseDocuments returns the syntax tree of each YAML document that is not empty.
func parseDocuments(text string) ([]ast.Node, error) {
	if stray := strayLine.FindStringIndex(text); stray != nil {
		return nil, &Error{
			Line:    1 + strings.Count(text[:stray[0]], "\n"),
			Problem: "this line is not YAML; a comment starts with #, and if this was pasted, remove the lines of ```",
		}
	}
	if countSeparators(text) > maxSeparators {
		return nil, overLimit(maxSeparators, "separators")
	}
	tokens := lexer.Tokenize(text)
	if err := cmp.Or(checkDepth(tokens), checkWidth(tokens), checkBraces(tokens)); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, syntaxError(err)
	}
	var documents []ast.Node
	for _, doc := range file.Docs {
		_, isDirective := doc.Body.(*ast.DirectiveNode)
		if doc.Body != nil && !isDirective {
			documents = append(documents, doc.Body)
		}
	}
	return documents, nil
}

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

func errorAt(n ast.Node, format string, args ...any) error {
	return &Error{Line: n.GetToken().Position.Line, Problem: fmt.Sprintf(format, args...)}
}
