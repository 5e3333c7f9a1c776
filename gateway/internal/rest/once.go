package rest

import (
	"crypto/sha256"
	"maps"
	"net/http"
	"sync"
)

const (
	keptAnswers   = 256
	maxKeptAnswer = 64 << 10
)

// once carries out a request with an Idempotency-Key only the first time that it comes, and gives its repeats the
// same answer. A client cannot always avoid a repeat: a browser sends even a POST again, unasked, if a connection
// that it has used before closes with no answer.
type once struct {
	next http.Handler

	mu      sync.Mutex
	answers map[requestID]*keptAnswer
	order   []requestID // oldest first
}

type requestID [sha256.Size]byte

// keptAnswer may be read once done is closed.
type keptAnswer struct {
	done   chan struct{}
	whole  bool // the handler returned, and body has all that it wrote
	status int
	header http.Header
	body   []byte
}

func newOnce(next http.Handler) *once {
	return &once{next: next, answers: map[requestID]*keptAnswer{}}
}

func (o *once) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key := r.Header.Get("Idempotency-Key")
	if key == "" || onlyReads(r) || r.URL.Path == inspectPath { // so the read token can displace no answer
		o.next.ServeHTTP(w, r)
		return
	}
	answer, first := o.answerTo(sha256.Sum256([]byte(r.Method + " " + r.URL.RequestURI() + " " + key)))
	if !first {
		answer.repeat(w, r)
		return
	}
	defer close(answer.done)
	copier := &answerCopier{ResponseWriter: w, status: http.StatusOK}
	o.next.ServeHTTP(copier, r)
	answer.whole = !copier.tooLong
	answer.status = copier.status
	answer.header = w.Header().Clone()
	answer.body = copier.body
}

// answerTo returns the place of a request's answer, and whether the request is new.
func (o *once) answerTo(id requestID) (answer *keptAnswer, first bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if known := o.answers[id]; known != nil {
		return known, false
	}
	if len(o.order) == keptAnswers {
		delete(o.answers, o.order[0])
		o.order = o.order[1:]
	}
	answer = &keptAnswer{done: make(chan struct{})}
	o.answers[id] = answer
	o.order = append(o.order, id)
	return answer, true
}

func (a *keptAnswer) repeat(w http.ResponseWriter, r *http.Request) {
	select {
	case <-a.done:
	case <-r.Context().Done():
		abort()
	}
	if !a.whole {
		writeProblem(w, refuse(http.StatusConflict,
			"this request has come before, and its answer was not kept; look at what it did before you make another"))
		return
	}
	maps.Copy(w.Header(), a.header)
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body) // a client that has gone cannot be told so
}

// answerCopier keeps a copy of an answer as it is written.
type answerCopier struct {
	http.ResponseWriter
	status  int
	body    []byte
	tooLong bool
}

func (c *answerCopier) WriteHeader(status int) {
	c.status = status
	c.ResponseWriter.WriteHeader(status)
}

func (c *answerCopier) Write(p []byte) (int, error) {
	c.tooLong = c.tooLong || len(c.body)+len(p) > maxKeptAnswer
	if !c.tooLong {
		c.body = append(c.body, p...)
	}
	return c.ResponseWriter.Write(p)
}

// Unwrap lets an http.ResponseController set the connection's deadlines.
func (c *answerCopier) Unwrap() http.ResponseWriter { return c.ResponseWriter }
