package rest

import (
	"cmp"
	"encoding/hex"
	"net/http"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/erred"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

const erredPerPage = 100

// erredFrame has no address, since its header cannot be trusted.
type erredFrame struct {
	ID           uint64    `json:"id,string"`
	Time         time.Time `json:"time"`
	Offset       int64     `json:"offset"`
	MarkerErrors int       `json:"marker_errors"`
	Octets       string    `json:"octets"`
}

type erredPage struct {
	Erred []erredFrame `json:"erred"`
	Next  uint64       `json:"next,string"`
}

// erred lists the frames that a link has kept although they failed their check.
func (s *server) erred(w http.ResponseWriter, r *http.Request) error {
	l, err := s.link(r)
	if err != nil {
		return err
	}
	values, err := onlyParameters(r, "after")
	if err != nil {
		return err
	}
	after, err := strconv.ParseUint(cmp.Or(values.Get("after"), "0"), 10, 63)
	if err != nil {
		return refuse(http.StatusBadRequest, "after cannot be %q; give the next of the page before",
			values.Get("after"))
	}
	page := erredPage{Erred: []erredFrame{}, Next: after}
	err = erred.Read(s.supervisor.Store, l.Config.Name, after, func(f *record.Frame) bool {
		page.Next = f.ID
		page.Erred = append(page.Erred, erredFrame{
			ID:           f.ID,
			Time:         f.Time.UTC(),
			Offset:       f.Offset,
			MarkerErrors: f.Quality.MarkerErrors,
			Octets:       hex.EncodeToString(f.Frame),
		})
		return len(page.Erred) < erredPerPage
	})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, page)
}
