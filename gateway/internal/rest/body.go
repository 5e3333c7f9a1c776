package rest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/gorilla/mux"
)

// stallTimeout is how long a client may send or take nothing before it is dropped.
const stallTimeout = 30 * time.Second

// smallBody is the most octets of a body that is read at once. Parsing takes many times a body's size in memory,
// so each route serves the requests with larger ones one at a time.
const smallBody = 16 << 10

// readBody reads a whole body of up to limit octets.
func (s *server) readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength > limit {
		return nil, &http.MaxBytesError{Limit: limit}
	}
	body := http.MaxBytesReader(w, io.NopCloser(steadyBody(w, r)), limit)
	whole := bytes.NewBuffer(make([]byte, 0, bytes.MinRead))
	n, err := whole.ReadFrom(io.LimitReader(body, smallBody+1))
	if err != nil || n <= smallBody {
		return whole.Bytes(), err
	}
	if err := s.admitLargeBody(r); err != nil {
		return nil, err
	}
	whole.Grow(int(max(r.ContentLength, 0)))
	_, err = whole.ReadFrom(body)
	return whole.Bytes(), err
}

// admitLargeBody waits for the token of the request's route, and keeps it until the request ends.
func (s *server) admitLargeBody(r *http.Request) error {
	token := s.largeBodies[mux.CurrentRoute(r)]
	select {
	case token <- struct{}{}:
		context.AfterFunc(r.Context(), func() { <-token })
		return nil
	case <-time.After(stallTimeout):
		return refuse(http.StatusServiceUnavailable,
			"other requests with large bodies are still being served; try again")
	case <-r.Context().Done():
		return r.Context().Err()
	}
}

// checkUnwrapped refuses a compressed body or a form, whose wrapping would be read as symbols.
func checkUnwrapped(r *http.Request) error {
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return refuse(http.StatusUnsupportedMediaType,
			"a body in Content-Encoding %.20q cannot be read; send it uncompressed", encoding)
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		return refuse(http.StatusUnsupportedMediaType,
			"the body is a form; send the file alone, as with curl --data-binary @FILE")
	}
	return nil
}

// steadyBody returns a body that may be of any length, so long as it keeps coming.
func steadyBody(w http.ResponseWriter, r *http.Request) io.Reader {
	return steadyReader{body: r.Body, control: http.NewResponseController(w)}
}

// steadyReader gives each read its own deadline.
type steadyReader struct {
	body    io.Reader
	control *http.ResponseController
}

func (b steadyReader) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(stallTimeout)) // a connection without deadlines can still be read
	n, err := b.body.Read(p)
	switch {
	case errors.Is(err, io.EOF):
		_ = b.control.SetReadDeadline(time.Time{})
	case err != nil:
		err = refuse(http.StatusBadRequest, "the body broke off: %v", err)
	}
	return n, err
}

// sendNow sends part of a reply without buffering it, and reports whether the client took it.
func sendNow(w http.ResponseWriter, part []byte) bool {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(stallTimeout))
	if _, err := w.Write(part); err != nil {
		return false
	}
	if err := control.Flush(); err != nil {
		return false
	}
	return control.SetWriteDeadline(time.Time{}) == nil
}
