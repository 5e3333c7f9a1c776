package rest

import (
	"context"
	"net/http"
	"time"
)

// rights is what a request may do.
type rights string

const (
	openRights    rights = "open" // the gateway has no tokens
	readRights    rights = "read"
	controlRights rights = "control"
)

type rightsKey struct{}

func withRights(r *http.Request, granted rights) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), rightsKey{}, granted))
}

// caller is what a client cannot know by itself.
type caller struct {
	Time   time.Time `json:"time"`
	Access rights    `json:"access"`
}

func describeCaller(w http.ResponseWriter, r *http.Request) error {
	granted, _ := r.Context().Value(rightsKey{}).(rights)
	return writeJSON(w, http.StatusOK, caller{Time: time.Now().UTC(), Access: granted})
}
