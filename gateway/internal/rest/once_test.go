package rest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestARepeatedRequestIsCarriedOutOnce(t *testing.T) {
	var carriedOut atomic.Int64
	guarded := newOnce(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", "/there")
		w.WriteHeader(http.StatusAccepted)
		fmt.Fprint(w, carriedOut.Add(1))
		if r.URL.Path == "/long" {
			fmt.Fprintf(w, "%*s", maxKeptAnswer, "")
		}
	}))
	post := func(path, key string) *httptest.ResponseRecorder {
		request := httptest.NewRequest(http.MethodPost, path, nil)
		request.Header.Set("Idempotency-Key", key)
		answer := httptest.NewRecorder()
		guarded.ServeHTTP(answer, request)
		return answer
	}

	var together sync.WaitGroup
	for range 8 {
		together.Go(func() {
			answer := post("/a", "key")
			assert.Equal(t, http.StatusAccepted, answer.Code)
			assert.Equal(t, "/there", answer.Header().Get("Location"))
			assert.Equal(t, "1", answer.Body.String())
		})
	}
	together.Wait()
	assert.Equal(t, "2", post("/a", "other").Body.String())
	assert.Equal(t, "3", post("/a?dry_run=true", "key").Body.String())
	assert.Equal(t, "4", post("/a", "").Body.String())
	assert.Equal(t, "5", post("/a", "").Body.String())

	assert.Equal(t, http.StatusAccepted, post("/long", "key").Code)
	assert.Equal(t, http.StatusConflict, post("/long", "key").Code)
	assert.EqualValues(t, 6, carriedOut.Load())

	for i := range keptAnswers {
		post("/a", strconv.Itoa(i))
	}
	assert.Len(t, guarded.answers, keptAnswers)
}
