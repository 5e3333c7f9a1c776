// Package daemon puts the store, the supervisor and the REST interface together.
package daemon

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/rest"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
)

// Daemon is a gateway whose links are running. Serve must be called, since that is what stops them.
type Daemon struct {
	URL        string
	Supervisor *supervisor.Supervisor

	server *rest.Server
	log    *slog.Logger
}

// Check finds what is wrong with a configuration, short of opening a port or the store.
func Check(file *config.File) (*config.Plan, error) {
	plan, _, err := check(file)
	return plan, err
}

func check(file *config.File) (*config.Plan, *rest.Server, error) {
	plan, err := config.NewPlan(file.Entries)
	if err != nil {
		return nil, nil, err
	}
	if err := plan.CheckPorts(file); err != nil {
		return nil, nil, err
	}
	for _, e := range file.Entries {
		if err := supervisor.Try(plan, e.ID, func(config.Use) bool { return false }); err != nil {
			return nil, nil, e.Blame(err)
		}
	}
	server, err := rest.NewServer(file.Settings)
	if err != nil {
		return nil, nil, file.Blame(err)
	}
	return plan, server, nil
}

// Start runs a configuration.
func Start(file *config.File, log *slog.Logger) (_ *Daemon, err error) {
	d := &Daemon{log: log}
	_, d.server, err = check(file)
	if err != nil {
		return nil, err
	}
	db, err := store.Open(file.Data, store.Options{Log: log})
	if err != nil {
		return nil, err
	}
	d.URL, err = d.server.Listen()
	if err != nil {
		return nil, errors.Join(file.Blame(err), db.Close())
	}
	d.Supervisor, err = supervisor.Start(file, db, log)
	if err != nil {
		return nil, errors.Join(err, d.server.Close(), db.Close())
	}
	if d.server.Exposed() {
		log.Warn("tokens cross the network in the clear; set tls.cert_file and tls.key_file")
	}
	log.Info("listening", "url", d.URL, "data", file.Data)
	return d, nil
}

// Serve answers requests until ctx ends, then stores what the links hold and closes everything.
func (d *Daemon) Serve(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	var indexing sync.WaitGroup
	indexing.Go(func() { d.index(ctx) })
	err := d.server.Serve(ctx, d.Supervisor, d.log)
	stop()
	d.Supervisor.Stop()
	indexing.Wait()
	err = errors.Join(err, d.Supervisor.Store.Close())
	d.log.Info("stopped")
	return err
}

// index gives the records of an earlier release their index.
func (d *Daemon) index(ctx context.Context) {
	db := d.Supervisor.Store
	records := db.Unindexed()
	if records == 0 {
		return
	}
	d.log.Info("indexing the store; searches are slower until that is done", "records", records)
	db.Index(ctx)
	if ctx.Err() == nil {
		d.log.Info("the store is indexed")
	}
}
