package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/flowgraphs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// stopTime is how long a flowgraph has to close its radio, before it is killed.
const stopTime = 3 * time.Second

func gnuradioRunCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "run NAME [FLAGS]",
		Short: "Run a shipped flowgraph, such as receiver or transmitter",
		Long: "Run a shipped flowgraph with the Python that has GNU Radio. receiver and transmitter serve every\n" +
			"waveform, and prox1_transceiver serves Proximity-1 sessions. NAME --help lists a flowgraph's flags.",
		Example: "  uslpgw gnuradio run receiver --radio pass.sigmf-meta --waveform pm-biphase --baud 8k\n" +
			"  uslpgw gnuradio run receiver --radio pass.wav --profile trisat --symbols - | " +
			"uslpgw decode - --profile trisat",
		DisableFlagParsing: true, // the flags are the flowgraph's
		RunE:               runFlowgraph,
	}
}

func runFlowgraph(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) > 0 && (args[0] == "--help" || args[0] == "-h"):
		return cmd.Help()
	case len(args) == 0 || strings.HasPrefix(args[0], "-"):
		return errors.New("name the flowgraph first, as in: uslpgw gnuradio run receiver --help")
	}
	flags, err := withProfile(args[1:])
	if err != nil {
		return err
	}
	flowgraph, err := flowgraphs.Command(cmd.Context(), args[0], flags...)
	if err != nil {
		return err
	}
	flowgraph.Stdin = cmd.InOrStdin()
	flowgraph.Stdout = cmd.OutOrStdout()
	flowgraph.Stderr = cmd.ErrOrStderr()
	flowgraph.Cancel = func() error { return flowgraph.Process.Signal(os.Interrupt) }
	flowgraph.WaitDelay = stopTime
	err = flowgraph.Run()
	if err == nil || cmd.Context().Err() != nil {
		return nil //nolint:nilerr // being told to stop is no fault
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return reported(exit.ExitCode())
	}
	return failed(fmt.Errorf("the flowgraph ended: %w", err))
}

// withProfile puts the flags of a profile's waveform first, so that those which were given override them.
func withProfile(flags []string) ([]string, error) {
	var name string
	for i, flag := range flags {
		if value, ok := strings.CutPrefix(flag, "--profile="); ok {
			name = value
		} else if flag == "--profile" && i+1 < len(flags) {
			name = flags[i+1]
		}
	}
	if name == "" {
		return flags, nil
	}
	profile, err := config.FindProfile(name)
	if err != nil {
		return nil, err
	}
	hasWaveform := slices.ContainsFunc(flags, func(flag string) bool { return strings.HasPrefix(flag, "--waveform") })
	if len(profile.Signal) == 0 && !hasWaveform {
		return nil, fmt.Errorf("the profile %s names no waveform; give --waveform and --baud", profile.Name)
	}
	return slices.Concat(profile.Signal, flags), nil
}
