package console_test

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// network stands between the browser and a gateway, and can fail as a real one does.
type network struct {
	*httptest.Server
	losesAnswers atomic.Bool           // to the requests that queue packets
	stall        atomic.Pointer[stall] // of the next recording
}

// stall holds a body up after so many octets, until release is closed.
type stall struct {
	after   int64
	release chan struct{}
}

// Read waits, and then lets the reader after it go on.
func (s *stall) Read([]byte) (int, error) {
	<-s.release
	return 0, io.EOF
}

func newNetwork(t *testing.T, gateway string) *network {
	target, err := url.Parse(gateway)
	require.NoError(t, err)
	hangUp := func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) }
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = hangUp
	proxy.ErrorLog = log.New(io.Discard, "", 0)

	n := &network{}
	n.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		queues := r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/packets") && !r.URL.Query().Has("dry_run")
		if queues && n.losesAnswers.Load() {
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			hangUp(w, r, nil)
		}
		if s := n.stall.Load(); s != nil && r.ContentLength > s.after {
			r.Body = io.NopCloser(io.MultiReader(io.LimitReader(r.Body, s.after), s, r.Body))
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(n.Close)
	return n
}
