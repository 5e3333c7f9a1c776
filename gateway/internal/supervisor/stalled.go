package supervisor

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

const retryPeriod = 5 * time.Second

// stalled stands in for a worker that could not start when there was nobody to refuse:
// one that REST added before a restart, or one being put back after a bad change. It is its own status.
type stalled struct {
	State   string `json:"state"`
	Problem string `json:"problem"`
}

func (s stalled) Status() Status  { return s }
func (s stalled) Summary() string { return s.State + ": " + s.Problem }
func (stalled) Stop()             {}

// stall registers a stand-in for an instance that could not start.
func (s *Supervisor) stall(planned *instance, err error) *instance {
	problem := planned.Blame(err).Error()
	s.Announce(events.StartFailed.New(events.Entry{Section: string(planned.Section), Name: planned.Name},
		"%s; it is tried again until it starts, or is changed or deleted", problem))
	standIn := &instance{worker: stalled{State: "failed", Problem: problem}, entry: planned.entry, plan: planned.plan}
	s.register(standIn)
	return standIn
}

// retry starts the stalled entries that now can, under the present plan. The others keep their stand-ins.
func (s *Supervisor) retry() {
	s.changing.Lock()
	defer s.changing.Unlock()
	for _, in := range s.instances() {
		if _, ok := in.worker.(stalled); ok {
			_, _ = s.start(&instance{entry: in.entry, plan: s.plan}) // start_failed has said why
		}
	}
}
