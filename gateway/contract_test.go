package gateway_test

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// contract is the OpenAPI document that a gateway served, made strict: a member that it does not name is a fault.
var contract struct {
	sync.Mutex
	*openapi3.T
	router routers.Router
}

func loadContract(t *testing.T, g *fixture.Gateway) *openapi3.T {
	contract.Lock()
	defer contract.Unlock()
	if contract.T != nil {
		return contract.T
	}
	doc, err := openapi3.NewLoader().LoadFromData([]byte(g.Call(t, http.MethodGet, "/openapi.yaml", "").Body))
	require.NoError(t, err)
	eachReplySchema(doc, func(_ string, s *openapi3.Schema) {
		if len(s.Properties) > 0 && s.AdditionalProperties == (openapi3.AdditionalProperties{}) {
			s.AdditionalProperties.Has = new(false)
		}
	})
	contract.router, err = gorillamux.NewRouter(doc)
	require.NoError(t, err)
	contract.T = doc
	return doc
}

// eachReplySchema visits the schemas of the JSON replies, each under its component's name or else its route.
func eachReplySchema(doc *openapi3.T, visit func(name string, s *openapi3.Schema)) {
	var walk func(name string, s *openapi3.SchemaRef)
	walk = func(name string, s *openapi3.SchemaRef) {
		if s == nil {
			return
		}
		if visit(name, s.Value); s.Ref != "" {
			return
		}
		walk(name+"[]", s.Value.Items)
		walk(name+".*", s.Value.AdditionalProperties.Schema)
		for member, inner := range s.Value.Properties {
			walk(name+"."+member, inner)
		}
	}
	for name, s := range doc.Components.Schemas {
		if !strings.HasSuffix(name, "Keys") {
			walk(name, s)
		}
	}
	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			for status, response := range operation.Responses.Map() {
				if media := response.Value.Content.Get("application/json"); media != nil {
					walk(method+" "+path+" "+status, media.Schema)
				}
			}
		}
	}
}

// holdToContract fails a reply that the document does not promise.
func holdToContract(t *testing.T, g *fixture.Gateway, method, path string, reply fixture.Reply) {
	t.Helper()
	loadContract(t, g)
	req, err := http.NewRequestWithContext(t.Context(), method, g.URL+path, nil)
	require.NoError(t, err)
	route, parameters, err := contract.router.FindRoute(req)
	if err != nil {
		require.GreaterOrEqual(t, reply.Status, http.StatusBadRequest, "openapi.yaml lacks %s %s", method, path)
		return
	}
	isJSON := strings.HasSuffix(reply.Header.Get("Content-Type"), "json")
	require.NoError(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: req, PathParams: parameters, Route: route},
		Status:                 reply.Status, Header: reply.Header, Body: io.NopCloser(strings.NewReader(reply.Body)),
		Options: &openapi3filter.Options{IncludeResponseStatus: true, ExcludeResponseBody: !isJSON},
	}), "%s %s", method, path)
}

func TestRepliesKeepToTheContract(t *testing.T) {
	g := start(t, t.TempDir(), "links:\n a: "+hexLink+"\n b: {profile: uslp-concatenated, transmit: {scid: 1}, sink: 'zmq+push://127.0.0.1:0'}\n"+
		"outputs: {o: {to: 'tcp://127.0.0.1:0'}}")
	feedPackets(t, g, "a", 0, 3)
	feedPackets(t, g, "a", 5, 3)
	for _, path := range strings.Fields("links links/a routes outputs outputs/o frames packets events profiles frames?output=pcapng") {
		expect(t, g, 200, "GET", "/api/v1/"+path, "")
	}
	for _, path := range strings.Fields("links/a/scope frames/1/fields frames?last=2") {
		expect(t, g, 200, "GET", "/api/v1/"+path, "")
	}
	expect(t, g, 200, "GET", "/api/v1/events?kind=gap", "")
	expect(t, g, 200, "POST", "/api/v1/backup", "")
	expect(t, g, 200, "POST", "/api/v1/inspect", "c002a7c2000b02000fe56434")
	for _, path := range []string{"/", "/console/main.js", "/healthz", "/metrics", "/openapi.yaml"} {
		expect(t, g, 200, "GET", path, "")
	}
	expect(t, g, 404, "GET", "/api/v1/links/c", "")
}
