package supervisor

import (
	"reflect"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
)

type outputKind struct{ plainKind }

// try reads the output's credentials.
func (outputKind) try(plan *config.Plan, name string) error {
	return cluster.CheckAccess(plan.Outputs[name].Cluster.Access)
}

func (outputKind) start(s *Supervisor, plan *config.Plan, entry config.Entry) (worker, error) {
	c := plan.Outputs[entry.Name]
	target, err := s.openTarget(c)
	if err != nil {
		return nil, tree.Refuse("to", "%v", err)
	}
	if c.Preset != "" {
		s.log.Info("uslpgw check, and the output's status, give the Yamcs settings that match", "output", c.Name)
	}
	o, err := output.Start(c, target, s.Store, func(e events.Event) {
		e.Text = entry.String() + ": " + e.Text
		s.Announce(e)
	})
	return outputWorker{o}, err
}

func (s *Supervisor) openTarget(c *config.Output) (output.Target, error) {
	if c.To.Stream != nil {
		return cluster.NewPublisher(c, s.Store)
	}
	return output.Open(c, s.Store)
}

// outlasts is false for an output with a preset, which reads inside frames, if the links that give them have changed.
func (outputKind) outlasts(old, next *config.Plan, name string) bool {
	c := old.Outputs[name]
	return c.Preset == "" || reflect.DeepEqual(c.Sides, next.Outputs[name].Sides)
}

type outputWorker struct{ *output.Output }

func (w outputWorker) Status() Status { return w.Output.Status() }
