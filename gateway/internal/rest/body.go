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

// stall is how long a client may send or take nothing before it is dropped.
const stall = 30 * time.Second

// smallBody is the most octets that a request may bring without waiting its turn. Parsing takes many times a body's size.
const smallBody = 16 << 10

// readBody reads a whole body of up to limit octets. Each route serves those with large ones one at a time.
func (s *server) readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength > limit {
		return nil, &http.MaxBytesError{Limit: limit}
	}
	from := http.MaxBytesReader(w, io.NopCloser(patientBody(w, r)), limit)
	whole := bytes.NewBuffer(make([]byte, 0, bytes.MinRead))
	if n, err := whole.ReadFrom(io.LimitReader(from, smallBody+1)); err != nil || n <= smallBody {
		return whole.Bytes(), err
	}
	turn := s.large[mux.CurrentRoute(r)]
	select {
	case turn <- struct{}{}:
		context.AfterFunc(r.Context(), func() { <-turn })
	case <-time.After(stall):
		return nil, refuse(http.StatusServiceUnavailable, "other requests with large bodies are still being served; try again")
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
	whole.Grow(int(max(r.ContentLength, 0)))
	_, err := whole.ReadFrom(from)
	return whole.Bytes(), err
}

// checkBare refuses a body whose wrapping would be read as symbols.
func checkBare(r *http.Request) error {
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && encoding != "identity" {
		return refuse(http.StatusUnsupportedMediaType, "a body in Content-Encoding %.20q cannot be read; send it uncompressed", encoding)
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
		return refuse(http.StatusUnsupportedMediaType, "the body is a form; send the file alone, as with curl --data-binary @FILE")
	}
	return nil
}

// patientBody returns a body that may be of any length, so long as it keeps coming.
func patientBody(w http.ResponseWriter, r *http.Request) io.Reader {
	return body{r.Body, http.NewResponseController(w)}
}

type body struct {
	io.Reader
	control *http.ResponseController
}

func (b body) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(stall)) // a connection without deadlines can still be read
	n, err := b.Reader.Read(p)
	switch {
	case errors.Is(err, io.EOF):
		_ = b.control.SetReadDeadline(time.Time{})
	case err != nil:
		err = refuse(http.StatusBadRequest, "the body broke off: %v", err)
	}
	return n, err
}

// push sends part of a reply now, and reports whether the client took it.
func push(w http.ResponseWriter, part []byte) bool {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(stall))
	_, err := w.Write(part)
	return err == nil && control.Flush() == nil && control.SetWriteDeadline(time.Time{}) == nil
}
