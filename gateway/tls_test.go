package gateway_test

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestTLS(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // only for its certificate, and a client that trusts it
	defer lender.Close()
	certificate := lender.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	require.NoError(t, err)
	write := func(kind string, der []byte) string {
		return fixture.Write(t, "file.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	certFile, keyFile := write("CERTIFICATE", certificate.Certificate[0]), write("PRIVATE KEY", key)

	g := start(t, t.TempDir(), fmt.Sprintf("tls: {cert_file: %s, key_file: %s}", certFile, keyFile))
	for url, want := range map[string]int{g.URL: http.StatusOK, strings.Replace(g.URL, "https", "http", 1): http.StatusBadRequest} {
		resp, err := lender.Client().Get(url + "/api/v1/links")
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		assert.Equal(t, want, resp.StatusCode, url)
	}
	swapped := uslpgw(t, "", "check -c", fixture.Write(t, "gw.yaml", fmt.Sprintf("tls: {cert_file: %s, key_file: %s}", keyFile, certFile)))
	assert.Contains(t, swapped.err, "gw.yaml:1: tls: ")
}
