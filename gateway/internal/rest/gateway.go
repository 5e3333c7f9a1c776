package rest

import (
	"net/http"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// gatewayRoutes registers what describes the gateway as a whole.
func (s *server) gatewayRoutes(r routes) {
	r.get(api+"/profiles", profiles)
	r.get(api+"/access", describeCaller)
	r.post(api+"/backup", s.backup)
	r.get("/healthz", s.health)
	r.get("/metrics", s.metricsHandler())
	r.get("/openapi.yaml", serveContract)
}

func (s *server) health(w http.ResponseWriter, _ *http.Request) error {
	if err := s.supervisor.Health(); err != nil {
		return refuse(http.StatusServiceUnavailable, "the store is full; the log and the events say more")
	}
	return writeJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}

func profiles(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, map[string][]config.Profile{"profiles": config.Profiles()})
}
