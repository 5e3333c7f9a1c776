package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/demo"
)

func demoCommand() *cobra.Command {
	var (
		duration time.Duration
		listen   string
	)
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run a simulated pass over real ZeroMQ, with nothing to set up",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			if duration > 0 {
				var stop context.CancelFunc
				ctx, stop = context.WithTimeout(ctx, duration)
				defer stop()
			}
			return failed(demo.Run(ctx, listen, cmd.OutOrStdout()))
		},
	}
	cmd.Flags().DurationVar(&duration, "duration", 0, "run for this long, such as 10s or 1h, and not for about a minute")
	cmd.Flags().StringVar(&listen, "listen", "",
		"`address` of the REST interface; 127.0.0.1:8080 if that is free, else any port")
	return cmd
}
