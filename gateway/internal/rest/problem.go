package rest

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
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
	return &problem{
		Type:   "about:blank",
		Title:  http.StatusText(status),
		Status: status,
		Detail: fmt.Sprintf(format, args...),
	}
}

// statuses gives the HTTP status of the errors that other packages define.
var statuses = []struct {
	err    error
	status int
}{
	{custody.ErrUnknown, http.StatusNotFound},
	{custody.ErrFinished, http.StatusConflict},
	{custody.ErrClosed, http.StatusConflict},
	{custody.ErrTooManySpans, http.StatusConflict},
	{custody.ErrQueueFull, http.StatusInsufficientStorage},
	{twoway.ErrRefused, http.StatusConflict},
	{links.ErrBusy, http.StatusConflict},
	{links.ErrInflated, http.StatusRequestEntityTooLarge},
	{sdr.ErrCompressed, http.StatusBadRequest},
	{links.ErrStopped, http.StatusConflict},
	{store.ErrBackupRunning, http.StatusConflict},
	{store.ErrDiskFull, http.StatusInsufficientStorage},
}

// problemOf returns the reply to an error. One that it does not know is our own fault.
func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	for _, known := range statuses {
		if errors.Is(err, known.err) {
			return refuse(known.status, "%v", err)
		}
	}
	if e, ok := errors.AsType[*tree.Error](err); ok {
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
	return refuse(http.StatusInternalServerError, "%v", err)
}

func writeProblem(w http.ResponseWriter, err error) {
	p := problemOf(err)
	w.Header().Set("Content-Type", "application/problem+json")
	_ = writeJSON(w, p.Status, p) // a problem always marshals
}
