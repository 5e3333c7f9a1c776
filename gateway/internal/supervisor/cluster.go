package supervisor

import (
	"context"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/sdr"
)

func (s *Station) openTarget(c *config.Output) (output.Target, error) {
	if c.To.Stream != nil {
		return cluster.NewPublisher(c, s.Store)
	}
	return output.Open(c, s.Store)
}

// tryCluster reads the credentials of an entry that has some.
func tryCluster(plan *config.Plan, id config.ID) error {
	switch id.Section {
	case config.Links:
		return cluster.CheckAccess(plan.Links[id.Name].Cluster.Access)
	case config.Outputs:
		return cluster.CheckAccess(plan.Outputs[id.Name].Cluster.Access)
	}
	return nil
}

// releaseStep is how many octets of merged frames are passed on in one hold of the link's lock.
const releaseStep = 1 << 20

// merging is the source of a link that merges what stations have published.
type merging struct {
	*cluster.Follower
	link *Link
	ctx  context.Context
}

func (l *Link) openCluster() (err error) {
	if l.merger, err = cluster.NewReceiver(l.Config, l.store, l.rx, (*yield)(l)); err != nil {
		return err
	}
	follower, err := cluster.NewFollower(l.Config)
	if err == nil {
		l.source = &merging{Follower: follower, link: l}
	}
	return err
}

func (m *merging) Run(ctx context.Context, _ sdr.Handler) error {
	m.ctx = ctx
	m.Follower.Run(ctx, m)
	return nil
}

func (m *merging) Resume(e cluster.Extent) (next uint64) {
	m.link.take(func(l *Link) { next = l.merger.Resume(e) })
	return next
}

func (m *merging) Take(d cluster.Delivery) {
	m.step(func(l *Link) {
		l.watch.lastInput = l.watch.stepStart
		l.merger.Take(d)
	})
}

func (m *merging) Quiet(d time.Duration) { m.step(func(l *Link) { l.merger.Quiet(d) }) }

// step takes input and passes on what that frees. Unlike a radio, the cluster can wait while the disk is full.
func (m *merging) step(input func(*Link)) {
	for more, full := true, false; more && m.ctx.Err() == nil; {
		m.link.take(func(l *Link) {
			if full = (*yield)(l).diskFull(); full {
				return
			}
			if !l.watch.connected {
				l.watch.connected, l.watch.trouble = true, ""
				l.event(events.Connected.New("reading %s", l.Config.Source))
			}
			input(l)
			input, more = func(*Link) {}, l.merger.Release(releaseStep)
		})
		if full {
			sleep(m.ctx, watchPeriod)
		}
	}
}

func (m *merging) Trouble(err error) {
	m.link.take(func(l *Link) {
		if l.watch.connected {
			l.event(events.Disconnected.New("%v", err))
		}
		l.watch.connected, l.watch.trouble = false, err.Error()
	})
}

// whyNotMerging explains a link that has reached its cluster and yields nothing.
func (l *Link) whyNotMerging() string {
	if l.merger.Status().Counters.Held > 0 {
		return "frames are waiting for the other stations, for up to " + l.Config.Cluster.Window.String()
	}
	return "no station is publishing new frames of this spacecraft to " + l.Config.Source.String() + "; check their outputs, and scid"
}
