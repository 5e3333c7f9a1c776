package cli

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// counterStore gives an offline command its SDLS counters. They come from the gateway's own store, so that the two
// never use the same IV. The store is opened only when a counter is first needed.
type counterStore struct {
	dir string
	db  *store.Store
}

func (s *counterStore) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.dir, "data", "",
		"`folder` of the store that keeps SDLS counters, so that no IV is used twice")
}

// defaultTo takes the configuration's store if --data was not given. It does not take a relative path:
// run from another folder, that would be a new store, and the IVs would begin again.
func (s *counterStore) defaultTo(settings config.Settings) {
	if s.dir == "" && filepath.IsAbs(settings.Data) {
		s.dir = settings.Data
	}
}

// Reserve implements datalink.Vault.
func (s *counterStore) Reserve(name string, n uint64) (first uint64, err error) {
	if err := s.open(); err != nil {
		return 0, err
	}
	return s.db.Reserve(name, n)
}

// Update implements datalink.Vault.
func (s *counterStore) Update(name string, change func(uint64) uint64) (uint64, error) {
	if err := s.open(); err != nil {
		return 0, err
	}
	return s.db.Update(name, change)
}

func (s *counterStore) open() (err error) {
	if s.dir == "" {
		return config.ErrNoCounters
	}
	if s.db == nil {
		s.db, err = store.Open(s.dir, store.Options{})
	}
	return err
}

func (s *counterStore) close() {
	if s.db != nil {
		_ = s.db.Close() // every reservation was synced when it was made
	}
}
