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
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
)

//go:embed openapi.yaml
var paths string // and every schema but those of the configuration

// contract returns the OpenAPI document.
var contract = sync.OnceValues(buildContract)

// buildContract appends the schemas of the configuration, which come from the code that reads the keys.
// Each kind of entry has one, named as LinkKeys is.
func buildContract() ([]byte, error) {
	schemas := map[string]tree.Schema{
		"DirectiveKeys": tree.SchemaOf[twoway.Directive](),
		"ReplayKeys":    tree.SchemaOf[config.Replay](),
	}
	for _, section := range config.Sections {
		noun := section.Noun()
		schemas[strings.ToUpper(noun[:1])+noun[1:]+"Keys"] = section.Schema()
	}
	asJSON, err := json.Marshal(schemas)
	if err != nil {
		return nil, err
	}
	asYAML, err := yaml.JSONToYAML(asJSON)
	if err != nil {
		return nil, err
	}
	document := []byte(paths)
	for line := range strings.Lines(string(asYAML)) {
		document = fmt.Append(document, "    ", line) // under components.schemas
	}
	return document, nil
}

func serveContract(w http.ResponseWriter, _ *http.Request) error {
	document, err := contract()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/yaml")
	sendNow(w, document)
	return nil
}
