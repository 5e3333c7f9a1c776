package supervisor

import (
	"os"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Try does what can be undone of starting an entry.
// It reads its keys, and opens and closes the endpoints that pick selects.
func Try(plan *config.Plan, id config.ID, pick func(config.Use) bool) error {
	if err := kinds[id.Section].try(plan, id.Name); err != nil {
		return err
	}
	for _, use := range plan.Uses(id) {
		if !pick(use) {
			continue
		}
		if err := tryEndpoint(use); err != nil {
			return tree.Refuse(use.Key, "%v", err)
		}
	}
	return nil
}

func tryEndpoint(use config.Use) error {
	switch {
	case use.Finite() && (use.Sends || use.Path() == ""): // opening a file to write could not be undone
		return nil
	case use.Finite():
		_, err := os.Stat(sdr.DataFile(use.Path()))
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
