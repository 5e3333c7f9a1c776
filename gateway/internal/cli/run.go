package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// runFlags is what makes up the configuration of run.
type runFlags struct {
	*linkFlags
	settings tree.Node
}

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway",
		Long: "Run the gateway from a configuration file, or from link flags, which make one link named main.\n" +
			"SIGHUP reads the file's links, routes and outputs again. SIGINT or SIGTERM stores what is held, and stops.",
		Example: "  uslpgw run -c station.yaml\n  uslpgw run --profile trisat --source zmq+sub://127.0.0.1:5555",
		Args:    cobra.NoArgs,
	}
	f := &runFlags{settings: tree.Map()}
	for _, key := range tree.Keys[config.Settings]() {
		if key.Name == "listen" || key.Name == "data" {
			addKeyFlag(cmd, "", keyFlag{Key: key, into: &f.settings})
		}
	}
	f.linkFlags = addLinkFlags(cmd, config.LinkKeys())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd) }
	return cmd
}

// load returns the configuration that the file and the flags make together.
func (f *runFlags) load() (*config.File, error) {
	root := tree.Map()
	switch {
	case f.file != "" && f.given():
		return nil, errors.New("link flags cannot be mixed with -c; put those keys in the file, or drop -c")
	case f.file != "":
		file, err := config.Load(f.file)
		if err != nil {
			return nil, err
		}
		root = file.Root
	case f.given():
		link := f.overlay(tree.Map()).Named("main")
		links := tree.Map(link).Named(string(config.Links))
		root = tree.Map(links)
	}
	file, err := config.NewFile(f.file, root.With(f.settings.Items...))
	if err == nil && f.settings.Has("data") { // whoever gives the flag has chosen the folder
		file.Data, err = filepath.Abs(file.Data)
	}
	return file, err
}

func (f *runFlags) run(cmd *cobra.Command) error {
	file, err := f.load()
	if err != nil {
		return err
	}
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	log := daemon.NewLogger(cmd.ErrOrStderr(), file.Log)
	d, err := daemon.Start(file, log)
	if _, wrong := errors.AsType[*tree.Error](err); wrong {
		return err
	}
	if err != nil {
		return failed(err)
	}
	// Reloading must have ended before the daemon stops its links.
	serving, stop := context.WithCancel(context.Background())
	var reloading sync.WaitGroup
	defer reloading.Wait()
	reloading.Go(func() {
		defer stop()
		for {
			select {
			case <-cmd.Context().Done():
				return
			case <-serving.Done():
				return
			case <-hangups:
				f.reload(d, log)
			}
		}
	})
	defer stop()
	return failed(d.Serve(serving))
}

func (f *runFlags) reload(d *daemon.Daemon, log *slog.Logger) {
	file, err := f.load()
	if info, statErr := os.Stat(f.file); statErr == nil && info.Size() == 0 { // as while it is being saved
		err = fmt.Errorf("%s is empty; to stop every link, write links: {}", f.file)
	}
	if err == nil {
		err = d.Supervisor.Reload(file)
	}
	if err != nil {
		d.Supervisor.Announce(events.ReloadRefused.New("the old configuration still runs: %v", err))
		return
	}
	log.Info("reloaded", "file", f.file)
}
