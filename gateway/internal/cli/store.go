package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

func storeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "store",
		Short: "Back up a running gateway's store, or check a store",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(backupCommand(), storeCheckCommand())
	return cmd
}

// oneFolder is the argument rule of the commands that take a data folder.
func oneFolder(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one folder; see %s --help", cmd.Name(), cmd.CommandPath())
	}
	return nil
}

func storeCheckCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check FOLDER",
		Short: "Read all of a store, and report any damage",
		Long: "Read every record of a data folder or a backup, and compare the index with them. Nothing is changed.\n" +
			"No gateway may be using the folder: to check a running one, back it up.",
		Example: "  uslpgw store check uslpgw-data",
		Args:    oneFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			return failed(checkStore(cmd.Context(), args[0], cmd.OutOrStdout()))
		},
	}
}

func checkStore(ctx context.Context, dir string, out io.Writer) error {
	report, err := store.Check(ctx, dir, store.Options{})
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "format %d\n", report.Version)
	for log, r := range report.Logs {
		fmt.Fprintf(out, "%s: %d", store.Log(log), r.Records)
		if r.Records > 0 {
			fmt.Fprintf(out, ", with ids from %d to %d, in %d octets", r.First, r.Last, r.Octets)
		}
		if r.Unindexed > 0 {
			fmt.Fprint(out, "; a gateway will index them")
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "state: %d names\n", report.States)
	for _, fault := range report.Faults {
		fmt.Fprintln(out, "DAMAGED", fault)
	}
	if len(report.Faults) > 0 {
		return errors.New("the store is damaged; restore a backup, or download what can be read and start afresh")
	}
	fmt.Fprintln(out, "the store is sound")
	return nil
}
