// Package cli is the command line. Data goes to standard output, and everything else to standard error.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/cs"
)

// The exit statuses.
const (
	exitOK        = 0
	exitFailed    = 1 // no frames came out, or the work broke off
	exitWrongCall = 2
)

// failure is an error that is not the fault of the call or the configuration.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// reported is the exit status of another program, which has already said what went wrong.
type reported int

func (r reported) Error() string { return fmt.Sprintf("exit status %d", int(r)) }

// failed marks an error for exit status 1. Any other error gives status 2.
func failed(err error) error {
	if err == nil {
		return nil
	}
	return failure{err}
}

// commands are the constructors of the subcommands, in the order of the help text.
func commands() []*cobra.Command {
	return []*cobra.Command{
		demoCommand(),
		runCommand(),
		decodeCommand(),
		encodeCommand(),
		probeCommand(),
		contentsCommand(),
		inspectCommand(),
		checkCommand(),
		profilesCommand(),
		storeCommand(),
		clusterCommand(),
		benchCommand(),
		dissectorCommand(),
		gnuradioCommand(),
	}
}

func init() { cobra.EnableCommandSorting = false }

// Run carries out a command line and returns its exit status.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "uslpgw",
		Short: "A gateway from soft symbols to CCSDS USLP frames, and back",
		Long: "uslpgw takes symbols from GNU Radio, decodes the CCSDS frames in them, turns them into USLP,\n" +
			"keeps them and serves them over REST. It also transmits and relays. Start with: uslpgw demo",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(commands()...)
	root.SetGlobalNormalizationFunc(normalizeFlag)
	root.SetFlagErrorFunc(flagError)
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitOK
	}
	if status, ok := errors.AsType[reported](err); ok {
		return int(status)
	}
	fmt.Fprintln(stderr, "uslpgw:", err)
	if _, ok := errors.AsType[failure](err); ok {
		return exitFailed
	}
	return exitWrongCall
}

// release is set by the linker in a packaged build.
var release string

func version() string {
	name := release
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s, with %s kernels", name, cs.Kernels())
}

// oneFile is the argument rule of the commands that read one file.
func oneFile(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return fmt.Errorf("%s needs a file, or - for standard input; see uslpgw %[1]s --help", cmd.Name())
	case len(args) > 1:
		return fmt.Errorf("%s reads one file, but got %q; a switch takes its value after =, as in --nrzm=false",
			cmd.Name(), args)
	}
	return nil
}
