package rest

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// problem is an error in the form of RFC 9457.
type problem struct {
	Type   string `json:"type"`
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
	Key    string `json:"key,omitempty"`    // of the configuration that is at fault
	Oldest string `json:"oldest,omitempty"` // cursor that has not expired
}

func (p *problem) Error() string { return p.Detail }

func refuse(status int, format string, args ...any) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: fmt.Sprintf(format, args...)}
}

func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if e, ok := errors.AsType[*config.Error](err); ok {
		p := refuse(http.StatusBadRequest, "%v", e)
		p.Key = e.Key
		return p
	}
	if e, ok := errors.AsType[*store.ExpiredError](err); ok {
		p := refuse(http.StatusGone, "%v", e)
		p.Oldest = strconv.FormatUint(e.Oldest, 10)
		return p
	}
	if e, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return refuse(http.StatusRequestEntityTooLarge, "the body is over the limit of %d octets for this path", e.Limit)
	}
	switch {
	case errors.Is(err, supervisor.ErrBusy), errors.Is(err, supervisor.ErrStopped):
		return refuse(http.StatusConflict, "%v", err)
	case errors.Is(err, store.ErrDiskFull):
		return refuse(http.StatusInsufficientStorage, "%v", err)
	}
	return refuse(http.StatusInternalServerError, "%v", err)
}

func writeProblem(w http.ResponseWriter, err error) {
	p := problemOf(err)
	w.Header().Set("Content-Type", "application/problem+json")
	_ = writeJSON(w, p.Status, p) // a problem always marshals
}
