package rest

import (
	"net/http"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/gorilla/mux"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

func loadContract(t *testing.T) *openapi3.T {
	text, err := contract()
	require.NoError(t, err)
	doc, err := openapi3.NewLoader().LoadFromData(text)
	require.NoError(t, err)
	require.NoError(t, doc.Validate(t.Context()))
	return doc
}

func TestTheContractListsExactlyTheRoutes(t *testing.T) {
	var promised, served []string
	for path, item := range loadContract(t).Paths.Map() {
		for method := range item.Operations() {
			promised = append(promised, method+" "+path)
		}
	}
	require.NoError(t, newRouter(&supervisor.Supervisor{}).Walk(func(route *mux.Route, _ *mux.Router, _ []*mux.Route) error {
		path, _ := route.GetPathTemplate()
		methods, _ := route.GetMethods()
		for _, method := range methods {
			if method != http.MethodHead {
				served = append(served, method+" "+path)
			}
		}
		return nil
	}))
	assert.ElementsMatch(t, served, promised)
}

func TestTheContractListsExactlyTheFilters(t *testing.T) {
	doc := loadContract(t)
	for log, taken := range parameters {
		var promised []string
		for _, p := range doc.Paths.Value(api + "/" + log.String()).Get.Parameters {
			promised = append(promised, p.Value.Name)
		}
		assert.ElementsMatch(t, taken, promised, log)
	}
}
