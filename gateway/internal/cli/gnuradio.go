package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/flowgraphs"
)

func gnuradioCommand() *cobra.Command {
	install := &cobra.Command{
		Use:   "install",
		Short: "Install the Companion blocks and the flowgraphs for this user",
		Args:  cobra.NoArgs,
	}
	dir := install.Flags().String("dir", "",
		"`folder` to install into; by default the one where Companion looks for a user's blocks")
	install.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		hint := "Companion finds them if that folder is in GRC_BLOCKS_PATH"
		if *dir == "" {
			*dir, err = companionFolder()
			if err != nil {
				return fmt.Errorf("%w; name a folder with --dir", err)
			}
			hint = "Companion lists them under uslpgw from its next start"
		}
		folder, err := flowgraphs.Install(*dir)
		if err != nil {
			return failed(fmt.Errorf("%w; name a folder that you can write to with --dir", err))
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "The blocks are in %s; %s. The flowgraphs are in:\n", *dir, hint)
		fmt.Fprintln(cmd.OutOrStdout(), folder)
		return nil
	}
	cmd := &cobra.Command{
		Use:     "gnuradio",
		Short:   "Run the shipped flowgraphs, or install their blocks in GNU Radio",
		Example: "  uslpgw gnuradio run receiver --help\n  uslpgw gnuradio install",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(gnuradioRunCommand(), install)
	return cmd
}

// companionFolder picks as Companion does. From GNU Radio 3.10.12 it prefers the newer place, if that exists.
func companionFolder() (string, error) {
	if dir := os.Getenv("GRC_HIER_PATH"); dir != "" {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", err
	}
	state := cmp.Or(os.Getenv("XDG_STATE_HOME"), filepath.Join(home, ".local", "state"))
	if info, err := os.Stat(filepath.Join(state, "gnuradio")); err == nil && info.IsDir() {
		return filepath.Join(state, "gnuradio"), nil
	}
	return filepath.Join(home, ".grc_gnuradio"), nil
}
