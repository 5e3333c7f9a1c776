package supervisor

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/user"
)

type linkKind struct{ plainKind }

// try reads the link's keys and credentials.
func (linkKind) try(plan *config.Plan, name string) error {
	c := plan.Links[name]
	if _, err := datalink.NewReceiver(c.Receive, noVault{}); err != nil {
		return err
	}
	if c.Transmit != nil && len(c.Transmit.SCID) > 0 {
		if _, err := datalink.NewSender(c.Transmit, noVault{}); err != nil {
			return err
		}
	}
	if c.UsesSLE() {
		_, err := user.New(c)
		return err
	}
	return cluster.CheckAccess(c.Cluster.Access)
}

// noVault serves a link that is built only to be checked, and never protects a frame.
type noVault struct{}

func (noVault) Reserve(string, uint64) (uint64, error) { return 0, nil }

func (noVault) Update(string, func(uint64) uint64) (uint64, error) { return 0, nil }

func (linkKind) admit(plan *config.Plan, name string, settings config.Settings) error {
	return plan.Links[name].CheckCounters(settings.Data)
}

func (linkKind) start(s *Supervisor, plan *config.Plan, e config.Entry) (worker, error) {
	c := plan.Links[e.Name]
	if err := export.RecordLink(s.Store, c, e.Spec); err != nil {
		return nil, err
	}
	if err := s.succeedRenamed(plan, c); err != nil {
		return nil, err
	}
	l, err := s.links.Start(c, s.routes)
	return linkWorker{l}, err
}

type linkWorker struct{ *links.Link }

func (w linkWorker) Status() Status { return w.Link.Status() }

// Link returns the running link of that name, or nil.
func (s *Supervisor) Link(name string) *links.Link {
	if in := s.instance(config.ID{Section: config.Links, Name: name}); in != nil {
		w, _ := in.worker.(linkWorker)
		return w.Link
	}
	return nil
}
