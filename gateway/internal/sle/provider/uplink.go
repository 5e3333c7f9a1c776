package provider

import (
	"fmt"
	"reflect"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// lastRadiationWait is how long a stopping instance waits for the CLTU on the air. After that it is left in doubt.
const lastRadiationWait = 2 * time.Second

// uplink is the production of Forward CLTU. It stores the service's ledger, and joins the service to a link.
type uplink struct {
	instance *Instance
	link     Link
	forward  *service.Forward
	stored   service.Ledger
	status   pdu.ForwardProduction
}

func newUplink(in *Instance, link Link) (*uplink, error) {
	u := &uplink{instance: in, link: link, status: pdu.Configured}
	if _, err := load(in.provider.db, store.SLEInstanceName(in.config.Name), &u.stored); err != nil {
		return nil, err
	}
	side := in.config.Side
	settings := service.ForwardSettings{
		Period:      in.offer.Period,
		Since:       time.Now(),
		BitRate:     side.SymbolRate,
		Acquisition: side.CS.Acquisition / 8,
	}
	if side.CS.Modulation == cs.Biphase {
		settings.BitRate /= 2
	}
	u.forward = service.NewForward(settings, u.stored)
	return u, nil
}

func (u *uplink) service() service.Service { return u.forward }
func (u *uplink) watch(time.Time)          { u.forward.Observe(u.link.Radiate(u.forward)) }
func (*uplink) heard(time.Time, bool)      {}
func (*uplink) ended(bool)                 {}

func (u *uplink) produce(now time.Time, _ bool) (due []pdu.PDU, again <-chan struct{}, err error) {
	step := u.forward.Step(now)
	u.status = step.Production
	for _, loss := range step.Losses {
		u.report(loss)
	}
	if !reflect.DeepEqual(step.Ledger, u.stored) {
		err := save(u.instance.provider.db, store.SLEInstanceName(u.instance.config.Name), step.Ledger)
		if err != nil {
			return nil, nil, err
		}
		u.stored = step.Ledger
	}
	u.forward.Release()
	return step.Notices, nil, nil
}

func (u *uplink) report(l service.Loss) {
	which := fmt.Sprintf("CLTU %d was", l.First)
	if l.Count > 1 {
		which = fmt.Sprintf("CLTUs %d to %d were", l.First, l.First+uint32(l.Count-1))
	}
	outcome := "not radiated"
	if l.InDoubt {
		outcome = "interrupted, and may or may not have been radiated"
	}
	data := events.CLTUs{Name: u.instance.config.Name, First: l.First, Count: l.Count, InDoubt: l.InDoubt}
	u.instance.announce(events.CLTUNotRadiated.New(data, "%s %s: %s", which, outcome, l.Reason))
}

func (u *uplink) describe(s *Status) {
	totals := u.stored.Totals
	s.Production = u.status.String()
	s.CLTUs = &CLTUStatus{
		Refused:     totals.Refused,
		Received:    totals.Received,
		Waiting:     totals.Received - totals.Radiated - totals.NotRadiated,
		Radiated:    totals.Radiated,
		NotRadiated: totals.NotRadiated,
	}
}

func (u *uplink) close() error {
	giveUp := time.Now().Add(lastRadiationWait)
	for {
		_, _, err := u.produce(time.Now(), false)
		if err != nil || len(u.stored.InDoubt) == 0 || time.Now().After(giveUp) {
			return err
		}
		time.Sleep(tick)
	}
}
