// Package console is the web console: static files that use the REST interface like any other client.
package console

import (
	"embed"
	"encoding/json"
	"net/http"
	"path"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

//go:embed web
var web embed.FS

// Index is the name of the page itself.
const Index = "index.html"

// policy lets the page load and call nothing but its own gateway,
// and has the browser refuse to turn any string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types 'none'"

// mediaTypes is used in place of the system's table, which on some machines calls a script plain text.
var mediaTypes = map[string]string{".html": "text/html; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".css": "text/css; charset=utf-8", ".svg": "image/svg+xml", ".json": "application/json"}

// Serve writes one of the console's files, and reports whether there is one of that name.
func Serve(w http.ResponseWriter, name string) bool {
	content, err := web.ReadFile("web/" + name)
	if name == "keys.json" {
		content, err = json.Marshal(schema())
	}
	if err != nil {
		return false
	}
	w.Header().Set("Content-Type", mediaTypes[path.Ext(name)])
	w.Header().Set("Content-Security-Policy", policy)
	_, _ = w.Write(content) // a client that has gone cannot be told so
	return true
}

// key is a configuration key as the console's forms need it.
type key struct {
	Name     string   `json:"name"`
	Help     string   `json:"help"`
	Values   []string `json:"values,omitempty"`
	Compound bool     `json:"compound"`
	Probed   bool     `json:"probed,omitempty"` // a link's key that the probe's findings settle
	Side     bool     `json:"side,omitempty"`   // a link's key that says how its input is decoded
}

// schema gives the forms the very keys that the gateway takes, so that the two cannot drift apart.
func schema() map[string][]key {
	sideKeys := tree.Names[config.Side]()
	forms := map[string][]key{}
	for form, keys := range map[string][]tree.Key{
		"links": config.LinkKeys(), "routes": tree.Keys[config.Route](), "outputs": tree.Keys[config.Output](),
		"sle": tree.Keys[config.SLEInstance](),
	} {
		for _, k := range keys {
			if k.Switch {
				k.Values = []string{"true", "false"}
			}
			forms[form] = append(forms[form], key{
				Name:     k.Name,
				Help:     k.Help,
				Values:   k.Values,
				Compound: k.Compound,
				Probed:   k.Probed,
				Side:     form == "links" && slices.Contains(sideKeys, k.Name),
			})
		}
	}
	return forms
}
