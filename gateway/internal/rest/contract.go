package rest

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

//go:embed openapi.yaml
var written string

// contract is the OpenAPI document. The schemas of the configuration, at its end, come from the code that reads the keys.
var contract = sync.OnceValues(func() ([]byte, error) {
	schemas := map[string]config.Schema{
		"LinkKeys": config.Links.Schema(), "RouteKeys": config.Routes.Schema(), "OutputKeys": config.Outputs.Schema(),
		"DirectiveKeys": config.SchemaOf[twoway.Directive]()}
	text, err := json.Marshal(schemas)
	if err != nil {
		return nil, err
	}
	if text, err = yaml.JSONToYAML(text); err != nil {
		return nil, err
	}
	document := []byte(written)
	for line := range strings.Lines(string(text)) {
		document = fmt.Append(document, "    ", line)
	}
	return document, nil
})

func serveContract(w http.ResponseWriter, _ *http.Request) error {
	document, err := contract()
	if err == nil {
		w.Header().Set("Content-Type", "application/yaml")
		push(w, document)
	}
	return err
}
