package cli

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/tools/bench"
)

func benchCommand() *cobra.Command {
	var (
		curves bool
		frames int
		names  []string
	)
	for _, c := range bench.Cases {
		names = append(names, c.Name)
	}
	cmd := &cobra.Command{
		Use:   "bench [CODE...]",
		Short: "Measure each code's speed and frame error rate on this machine",
		Long: "Send frames through white noise into the real receiver, on one core. " +
			"A CODE picks the names that start with it:\n" +
			strings.Join(names, " "),
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			cases, err := pickCases(args, names)
			if err != nil {
				return err
			}
			if frames < 1 {
				return errors.New("--frames must be 1 or more")
			}
			cores := runtime.GOMAXPROCS(1)
			defer runtime.GOMAXPROCS(cores)
			if curves {
				return failed(benchCurves(cmd, cases, frames))
			}
			return failed(benchSpeeds(cmd, cases, frames))
		},
	}
	cmd.Flags().BoolVar(&curves, "curves", false, "sweep Eb/N0, and write each code's frame error rates as CSV")
	cmd.Flags().IntVar(&frames, "frames", 2000, "most frames sent for one measurement")
	return cmd
}

func pickCases(args, names []string) (cases []bench.Case, err error) {
	for _, arg := range args {
		before := len(cases)
		for _, c := range bench.Cases {
			if strings.HasPrefix(c.Name, strings.ToLower(arg)) {
				cases = append(cases, c)
			}
		}
		if len(cases) == before {
			return nil, fmt.Errorf("there is no code %q; use one of %s", arg, strings.Join(names, ", "))
		}
	}
	if len(args) == 0 {
		return slices.Clone(bench.Cases), nil
	}
	return cases, nil
}

func benchSpeeds(cmd *cobra.Command, cases []bench.Case, frames int) error {
	fmt.Fprintf(cmd.ErrOrStderr(), "one core, %s kernels, %d frames each\n", cs.Kernels(), frames)
	fmt.Fprintf(cmd.OutOrStdout(), "%-16s %8s %8s %6s %6s\n", "code", "Eb/N0", "Mbit/s", "lost", "wrong")
	for _, c := range cases {
		p, err := bench.Measure(cmd.Context(), c, c.At, frames, frames)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%-16s %5.1f dB %8.0f %6d %6d\n", c.Name, p.EbN0, p.Speed(), p.Lost, p.Wrong)
	}
	return nil
}

func benchCurves(cmd *cobra.Command, cases []bench.Case, frames int) error {
	fmt.Fprintln(cmd.OutOrStdout(), "code,ebn0_db,sent,lost,wrong,fer")
	for _, c := range cases {
		err := bench.Curve(cmd.Context(), c, frames, func(p bench.Point) {
			fmt.Fprintf(cmd.OutOrStdout(), "%s,%.2f,%d,%d,%d,%.3g\n", c.Name, p.EbN0, p.Sent, p.Lost, p.Wrong, p.FER())
		})
		if err != nil {
			return err
		}
	}
	return nil
}
