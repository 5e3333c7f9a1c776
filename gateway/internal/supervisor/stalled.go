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

func (s *Station) stall(u *unit, err error) worker {
	problem := u.Blame(err).Error()
	s.Announce(events.StartFailed.New(events.Entry{Section: string(u.Section), Name: u.Name}, "%s; it is tried again until it starts, or is changed or deleted", problem))
	return stalled{"failed", problem}
}

// retry starts the stalled units that now can.
func (s *Station) retry() {
	s.changing.Lock()
	defer s.changing.Unlock()
	for _, u := range s.units() {
		if _, ok := u.worker.(stalled); ok {
			u = new(*u)
			u.plan = s.plan                                                // the routes may have changed since
			_, _ = s.launch([]*unit{u}, func(*unit) bool { return false }) // it has been said why, and the stand-in stays
		}
	}
}
