package rest

import (
	"cmp"
	"net/http"

	"github.com/gorilla/mux"

	"github.com/uslpgw/uslpgw/gateway/internal/console"
)

// consoleRoutes registers the files of the web console.
func (*server) consoleRoutes(r routes) {
	r.get("/", consoleFile)
	r.get("/console/{file}", consoleFile)
}

func consoleFile(w http.ResponseWriter, r *http.Request) error {
	if !console.Serve(w, cmp.Or(mux.Vars(r)["file"], console.Index)) {
		return refuse(http.StatusNotFound, "the console has no file %q; it starts at /", r.URL.Path)
	}
	return nil
}
