package provider

import (
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
)

// Status is what an instance is doing. Its counters run from the instance's start, except those of CLTUs.
type Status struct {
	State      service.State `json:"state"`
	Problem    string        `json:"problem,omitempty"` // why the last association ended, unless by an UNBIND
	Address    string        `json:"address"`           // that it listens on
	Service    string        `json:"service"`
	Mode       string        `json:"mode"`
	Production string        `json:"production"`
	User       string        `json:"user,omitempty"` // the address of the user that is bound
	Version    int           `json:"version,omitempty"`

	Binds         uint64 `json:"binds"`
	RefusedBinds  uint64 `json:"refused_binds"`
	RefusedOnPort uint64 `json:"refused_on_port"` // binds and connections, whatever instance they named
	Aborts        uint64 `json:"aborts"`
	Ignored       uint64 `json:"ignored"` // PDUs with bad credentials

	Frames *FrameStatus `json:"frames,omitempty"`
	CLTUs  *CLTUStatus  `json:"cltus,omitempty"`
}

// FrameStatus is the part of RAF and RCF.
type FrameStatus struct {
	Locked    bool   `json:"locked"`
	Behind    uint64 `json:"behind"` // records in the log past the cursor, before filtering
	Delivered uint64 `json:"delivered"`
	Erred     uint64 `json:"erred"`     // among those
	Skipped   uint64 `json:"skipped"`   // as they have no USLP form
	Discarded uint64 `json:"discarded"` // as too late for timely delivery
	Expired   uint64 `json:"expired"`   // records that retention deleted before they were read
}

// CLTUStatus is the part of Forward CLTU. Received is the sum of the three after it.
type CLTUStatus struct {
	Refused     uint64 `json:"refused"`
	Received    uint64 `json:"received"`
	Waiting     uint64 `json:"waiting"`
	Radiated    uint64 `json:"radiated"`
	NotRadiated uint64 `json:"not_radiated"`
}

// Summary puts the status in one line.
func (s Status) Summary() string {
	if s.CLTUs != nil {
		return fmt.Sprintf("%s, %d CLTUs radiated, %d waiting", s.State, s.CLTUs.Radiated, s.CLTUs.Waiting)
	}
	return fmt.Sprintf("%s, %d frames delivered, %d behind", s.State, s.Frames.Delivered, s.Frames.Behind)
}

// Status returns what the instance is doing now.
func (in *Instance) Status() Status {
	s := *in.published.Load()
	s.Address = in.port.listener.Addr().String()
	s.RefusedBinds = in.refusedBinds.Load()
	s.RefusedOnPort = in.port.refused.Load()
	return s
}

func (in *Instance) publish() {
	s := in.current
	s.State = service.Unbound
	if in.conn != nil {
		s.State = in.association.State
		s.User = in.conn.Peer()
		s.Version = in.association.Dialect.Version
	}
	in.production.describe(&s)
	in.published.Store(&s)
}
