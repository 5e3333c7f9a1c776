package supervisor

import (
	"cmp"
	"context"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
)

// Passes returns the book of the store's passes.
func (s *Supervisor) Passes() (*passes.Book, error) { return s.links.Passes() }

// keepPasses does the passes' work in the background. Old frames are cut by the pass_gap that their link has now.
func (s *Supervisor) keepPasses(ctx context.Context) {
	gaps := map[string]time.Duration{}
	s.changing.Lock()
	for name, link := range s.plan.Links {
		gaps[name] = link.PassGap
	}
	s.changing.Unlock()
	s.links.KeepPasses(ctx, func(link string) time.Duration { return cmp.Or(gaps[link], config.DefaultPassGap) })
}
