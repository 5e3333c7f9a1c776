package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/daemon"
	"github.com/uslpgw/uslpgw/gateway/internal/output"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
)

func checkCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "check -c FILE",
		Short: "Check a configuration file, and print each link's settings with the defaults filled in",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if path == "" && len(args) > 0 {
				path = args[0]
			}
			if path == "" {
				return errors.New("check needs a configuration file; give it with -c")
			}
			file, err := config.Load(path)
			if err != nil {
				return err
			}
			plan, err := daemon.Check(file)
			if err != nil {
				return err
			}
			for _, e := range file.Entries {
				describe(cmd.OutOrStdout(), plan, e.ID)
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "%s is sound: %s\n", path, countEntries(file))
			return nil
		},
	}
	cmd.Flags().StringVarP(&path, "config", "c", "", "configuration `file`")
	return cmd
}

// countEntries says how many entries of each kind a file has.
func countEntries(file *config.File) string {
	bySection := map[config.Section]int{}
	for _, e := range file.Entries {
		bySection[e.Section]++
	}
	var parts []string
	for _, section := range config.Sections {
		if section != config.SLE {
			parts = append(parts, count(bySection[section], section.Words()))
		} else if n := bySection[section]; n > 0 {
			parts = append(parts, count(n, "SLE instance"))
		}
	}
	return strings.Join(parts, ", ")
}

// describe prints the settings of an entry, with the defaults filled in.
func describe(w io.Writer, plan *config.Plan, id config.ID) {
	for _, line := range plan.Describe(id) {
		fmt.Fprintln(w, id, line)
	}
	if id.Section == config.SLE {
		fmt.Fprintf(w, "The control centre's settings that match it:\n%s", provider.CentreSettings(plan.SLE[id.Name]))
	}
	if o := plan.Outputs[id.Name]; id.Section == config.Outputs && o.Preset != "" {
		fmt.Fprintf(w, "Yamcs settings that match it:\n%s", output.YamcsSettings(plan, o))
	}
}

// count writes a number with its noun, as in "1 frame" and "2 frames".
func count[T int | uint64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func profilesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "profiles [NAME]",
		Short: "List the presets, or show the keys of one",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			if len(args) == 0 {
				for _, p := range config.Profiles() {
					fmt.Fprintf(table, "%s\t%s\n", p.Name, p.About)
				}
				return failed(table.Flush())
			}
			profile, err := config.FindProfile(args[0])
			for _, m := range profile.Keys.Items {
				fmt.Fprintf(table, "%s: %s\n", m.Key, m.YAML())
			}
			if len(profile.Signal) > 0 {
				fmt.Fprintln(table, "# for the radio:", strings.Join(profile.Signal, " "))
			}
			return errors.Join(err, failed(table.Flush()))
		},
	}
}
