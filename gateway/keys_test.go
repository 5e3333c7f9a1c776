package gateway_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const keysIntroduction = `# Keys

This page lists every configuration key with its default. It is generated from the code that reads the keys.
[Configuration](configuration.md) explains how to write a file.

A dot means nesting, so ` + "`retention.size`" + ` is the key ` + "`size`" + ` under ` + "`retention`" + `. Square brackets stand for each item of a list.
A default in code type is a value that you could write. Any other default says in words what happens without the key.
The values are all that some entry accepts. A protocol or a code may allow fewer, and the error then says which.
`

// TestTheManualListsEveryKey holds docs/keys.md to the schema. make record rewrites it.
func TestTheManualListsEveryKey(t *testing.T) {
	want := keysIntroduction + keyTable("The gateway", config.SettingsSchema())
	for _, section := range config.Sections {
		want += keyTable("Each of "+string(section), section.Schema())
	}
	path := filepath.Join(fixture.Root(), "docs", "keys.md")
	if os.Getenv("USLPGW_RECORD") != "" {
		require.NoError(t, os.WriteFile(path, []byte(want), 0o600))
	}
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, want, string(page), "run make record")
}

func keyTable(title string, s tree.Schema) string {
	return "\n## " + title + "\n\n| Key | Meaning | Values | Default |\n|---|---|---|---|\n" + keyRows("", s)
}

func keyRows(prefix string, s tree.Schema) string {
	var rows strings.Builder
	for _, name := range s.Order {
		key := s.Properties[name]
		fmt.Fprintf(&rows, "| `%s` | %s | %s | %s |\n", prefix+name, key.Meaning, keyValues(key), keyDefault(key))
		switch {
		case name == "transmit", name == "blocks": // these take the keys around them
		case key.Items != nil:
			rows.WriteString(keyRows(prefix+name+"[].", *key.Items))
		default:
			rows.WriteString(keyRows(prefix+name+".", key))
		}
	}
	return rows.String()
}

func keyValues(key tree.Schema) string {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	switch {
	case key.Items != nil:
		return strings.TrimSuffix("a list: "+keyValues(*key.Items), ": ")
	case key.Type == "boolean":
		return "`true`, `false`"
	case len(key.Enum) > 0:
		return "`" + strings.Join(key.Enum, "`, `") + "`"
	case key.MultipleOf > 0:
		return number(*key.Minimum) + " to " + number(*key.Maximum) + ", in steps of " + number(key.MultipleOf)
	case key.Minimum != nil:
		return number(*key.Minimum) + " to " + number(*key.Maximum)
	}
	var only []string
	for _, x := range key.Only {
		only = append(only, number(x))
	}
	return strings.Join(only, ", ")
}

func keyDefault(key tree.Schema) string {
	switch {
	case key.Default != "":
		return "`" + key.Default + "`"
	case key.Absent == "" && key.Type == "boolean":
		return "`false`"
	}
	return key.Absent
}
