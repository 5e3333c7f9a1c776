package tree

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// MaxSize is the longest configuration, in octets.
const MaxSize = 1 << 20

// The YAML library is slow or greedy on some inputs within MaxSize. These limits refuse them before it runs.
const (
	maxDepth      = 32      // the parser's time grows with the square of the nesting
	maxKeys       = 1000    // in one mapping, which the parser reads by recursion
	maxSeparators = 150_000 // commas, colons, brackets and the like; each costs the lexer some hundred octets
	maxNodes      = 200_000 // aliases included, so that a few lines cannot unfold into millions
)

var (
	tooDeep = fmt.Sprintf("lists and mappings are nested more than %d deep; no key needs that", maxDepth)
	tooWide = fmt.Sprintf("a mapping is over the limit of %d keys; is this the right file?", maxKeys)
)

func overLimit(limit int, unit string) error {
	return Refuse("", "the configuration is over the limit of %d %s; is this the right file?", limit, unit)
}

func countSeparators(text string) int {
	count := 0
	for _, separator := range ",:[]{}-?&*!#'\"|>\n" {
		count += strings.Count(text, string(separator))
	}
	return count
}

// checkDepth counts the open brackets, and the run of dashes that opens lists within lists.
func checkDepth(tokens token.Tokens) error {
	var depth, dashes int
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

// checkWidth counts the keys of each mapping that is laid out in lines: those that start a line in one column.
func checkWidth(tokens token.Tokens) error {
	type mapping struct{ column, keys int }
	open := []mapping{{}} // from the outermost to the innermost
	line := 0
	for _, t := range tokens {
		if t.Position.Line == line || t.Type == token.CommentType {
			continue
		}
		line = t.Position.Line
		column := t.Position.Column
		for len(open) > 1 && open[len(open)-1].column > column {
			open = open[:len(open)-1]
		}
		if open[len(open)-1].column < column {
			open = append(open, mapping{column: column})
		}
		innermost := &open[len(open)-1]
		if startsKey(t) {
			innermost.keys++
		}
		if innermost.keys > maxKeys {
			return &Error{Line: line, Problem: tooWide}
		}
	}
	return nil
}

// checkBraces does the same for each mapping that is written in braces.
func checkBraces(tokens token.Tokens) error {
	var keys []int // from the outermost mapping to the innermost
	for _, t := range tokens {
		switch innermost := len(keys) - 1; {
		case t.Type == token.MappingStartType:
			keys = append(keys, 0)
		case innermost < 0:
		case t.Type == token.MappingEndType:
			keys = keys[:innermost]
		case t.Type == token.MappingValueType:
			keys[innermost]++
			if keys[innermost] > maxKeys {
				return &Error{Line: t.Position.Line, Problem: tooWide}
			}
		}
	}
	return nil
}

// startsKey reports whether t is a key, or an anchor, a tag or a ? that may stand before one.
func startsKey(t *token.Token) bool {
	return t.NextType() == token.MappingValueType ||
		t.Indicator == token.NodePropertyIndicator ||
		t.Type == token.MappingKeyType
}
