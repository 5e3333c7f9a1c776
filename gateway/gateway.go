// Package gateway is the uslpgw program. To decode or translate frames in
// a program of your own, import cs, the packages under link, and v3v4.
package gateway

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/uslpgw/uslpgw/gateway/internal/cli"
)

// Main runs the command line given by args, without the program's name, and returns the exit status.
// SIGINT or SIGTERM stops it cleanly; a second one stops it at once.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	return cli.Run(ctx, args, os.Stdin, os.Stdout, os.Stderr)
}
