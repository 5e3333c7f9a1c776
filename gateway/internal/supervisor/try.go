package supervisor

import (
	"os"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/sdr"
)

// Try does what can be undone of starting an entry: it reads its keys, and opens and closes the endpoints that pick selects.
func Try(plan *config.Plan, id config.ID, pick func(config.Use) bool) error {
	if id.Section == config.Links {
		if err := tryKeys(plan.Links[id.Name]); err != nil {
			return err
		}
	}
	if err := tryCluster(plan, id); err != nil {
		return err
	}
	for _, use := range plan.Uses(id) {
		if !pick(use) {
			continue
		}
		if err := tryEndpoint(use); err != nil {
			return config.Refuse(use.Key, "%v", err)
		}
	}
	return nil
}

func tryKeys(l *config.Link) error {
	if _, err := datalink.NewReceiver(l.Receive, noVault{}); err != nil || l.Transmit == nil || len(l.Transmit.SCID) == 0 {
		return err
	}
	_, err := datalink.NewSender(l.Transmit, noVault{})
	return err
}

// noVault serves a link that is built only to be checked, and never protects a frame.
type noVault struct{}

func (noVault) Reserve(string, uint64) (uint64, error) { return 0, nil }

func tryEndpoint(use config.Use) error {
	switch {
	case use.Finite() && (use.Sends || use.Path() == ""): // opening a file to write could not be undone
		return nil
	case use.Finite():
		_, err := os.Stat(use.Path())
		return err
	case use.Sends:
		sink, err := use.Open(use.Format)
		if err != nil {
			return err
		}
		return sink.Close()
	}
	source, err := use.Listen(sdr.Options{Format: use.Format})
	if err != nil {
		return err
	}
	return source.Close()
}
