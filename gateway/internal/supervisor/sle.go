package supervisor

import (
	"errors"
	"reflect"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/sle"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

type sleKind struct{ plainKind }

// try reads the instance's passwords.
func (sleKind) try(plan *config.Plan, name string) error {
	_, err := sle.LoadKeys(plan.SLE[name].SLEAccess)
	return err
}

func (sleKind) start(s *Supervisor, plan *config.Plan, e config.Entry) (worker, error) {
	c := plan.SLE[e.Name]
	_, from := s.Store.Extent(store.Frames)
	if s.plan == nil { // links start first, and may have stored frames already
		from = s.framesAtStart
	}
	in, err := s.sle.Start(c, sleLink{supervisor: s, config: c}, from)
	return sleWorker{in}, err
}

// outlasts is false if the link's frames or coding have changed.
func (sleKind) outlasts(old, next *config.Plan, name string) bool {
	return reflect.DeepEqual(old.SLE[name], next.SLE[name])
}

type sleWorker struct{ *provider.Instance }

func (w sleWorker) Status() Status { return w.Instance.Status() }

// sleLink is a provider.Link: whichever link runs under the name that an instance gives.
type sleLink struct {
	supervisor *Supervisor
	config     *config.SLEInstance
}

func (l sleLink) Reception() provider.Reception {
	link := l.supervisor.Link(l.config.Link)
	if link == nil {
		return provider.Reception{}
	}
	status := link.Status()
	hasMarkers := !l.config.Side.Format.Framed()
	return provider.Reception{
		Running:    !errors.Is(l.supervisor.Health(), store.ErrDiskFull),
		Locked:     status.State == "receiving" && (status.Locked || !hasMarkers),
		LockLosses: status.Counters.LockLosses,
		Pass:       status.Pass,
	}
}

func (l sleLink) Radiate(f *service.Forward) (operational bool, uplink pdu.Uplink) {
	link := l.supervisor.Link(l.config.Link)
	if link == nil {
		return false, pdu.UplinkUnknown
	}
	operational = link.Radiate(l.config.Name, f)
	clcw, heard := l.supervisor.links.LastCLCW(l.config.ReportLink)
	switch {
	case !heard:
		return operational, pdu.UplinkUnknown
	case clcw.NoRF:
		return operational, pdu.NoRF
	case clcw.NoBitLock:
		return operational, pdu.NoBitLock
	}
	return operational, pdu.UplinkNominal
}
