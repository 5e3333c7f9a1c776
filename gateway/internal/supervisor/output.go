package supervisor

import (
	"reflect"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
)

type outputWorker struct{ *output.Output }

func (o outputWorker) Status() Status { return o.Output.Status() }

func (s *Station) startOutput(c *config.Output) (worker, error) {
	target, err := s.openTarget(c)
	if err != nil {
		return nil, config.Refuse("to", "%v", err)
	}
	if c.Preset != "" {
		s.log.Info("uslpgw check, and the output's status, give the Yamcs settings that match", "output", c.Name)
	}
	o, err := output.Start(c, target, s.Store, func(e events.Event) {
		e.Text = config.ID{Section: config.Outputs, Name: c.Name}.String() + ": " + e.Text
		s.Announce(e)
	})
	return outputWorker{o}, err
}

// sameLinks reports whether an output may go on under a new plan. Only those that read inside frames care what the links are.
func sameLinks(name string, old, next *config.Plan) bool {
	a, b := old.Outputs[name], next.Outputs[name]
	return a.Preset == "" && a.Emit != "prox1" && a.Emit != "tc" || reflect.DeepEqual(a.Sides, b.Sides)
}
