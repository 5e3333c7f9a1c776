package rest

import (
	"bufio"
	"net/http"
	"time"
)

// backup sends the store as a tar archive. It is a POST so that it needs the control token,
// since the store holds the configuration and the commands that wait.
func (s *server) backup(w http.ResponseWriter, r *http.Request) error {
	if _, err := onlyParameters(r); err != nil {
		return err
	}
	name := time.Now().UTC().Format("uslpgw-20060102T150405Z.tar")
	w.Header().Set("Content-Type", "application/x-tar")
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
	out := reply{w: w}
	parts := bufio.NewWriterSize(&out, replyPart)
	err := s.supervisor.Store.Backup(parts)
	if err == nil {
		err = parts.Flush()
	}
	if err != nil && out.begun {
		abort()
	}
	w.Header().Del("Content-Disposition")
	return err
}

// Write sends a part at once.
func (r *reply) Write(part []byte) (int, error) {
	r.begun = true
	if !sendNow(r.w, part) {
		return 0, http.ErrAbortHandler
	}
	return len(part), nil
}
