package rest

import (
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
)

func (m metrics) sle(s provider.Status) {
	m.flag("bound", "1 while a user is bound.", s.State != service.Unbound)
	m.flag("active", "1 while the user has started the service.", s.State == service.Active)
	m.counter("binds", "BINDs accepted.", s.Binds)
	m.counter("refused_binds", "BINDs to this instance that were refused.", s.RefusedBinds)
	m.counter("refused_on_port", "BINDs and connections refused on the instance's port.", s.RefusedOnPort)
	m.counter("aborts", "Associations that ended with no UNBIND.", s.Aborts)
	m.counter("ignored", "Messages ignored for bad credentials.", s.Ignored)
	if f := s.Frames; f != nil {
		m.gauge("behind", "Records in the store past the instance's cursor.", float64(f.Behind))
		m.counter("delivered_frames", "Frames delivered.", f.Delivered)
		m.counter("erred_frames", "Erred frames among those delivered.", f.Erred)
		m.counter("skipped_frames", "Frames with no USLP form.", f.Skipped)
		m.counter("discarded_frames", "Frames that were too late for timely delivery.", f.Discarded)
		m.counter("expired_frames", "Records that retention deleted before they were read.", f.Expired)
	}
	if c := s.CLTUs; c != nil {
		m.gauge("waiting_cltus", "CLTUs that are accepted and not yet radiated.", float64(c.Waiting))
		m.counter("received_cltus", "CLTUs accepted.", c.Received)
		m.counter("refused_cltus", "CLTUs refused.", c.Refused)
		m.counter("radiated_cltus", "CLTUs radiated.", c.Radiated)
		m.counter("not_radiated_cltus", "Accepted CLTUs that were discarded, expired or left in doubt.", c.NotRadiated)
	}
}
