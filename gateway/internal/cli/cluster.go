package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/network/cluster"
)

const (
	clusterNodes  = 3
	clusterStream = "frames"
	maxFirstPort  = 1<<16 - 2*clusterNodes // each node takes two ports
)

func clusterCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cluster",
		Short: "Run a three-node NATS cluster on this machine, to try out several stations",
		Long: "Run three nats-server processes on loopback, with no credentials, " +
			"and print the URL for stations to publish to\n" +
			"and for a link to merge from. What they hold stays in the folder.",
		Args: cobra.NoArgs,
	}
	dir := cmd.Flags().String("dir", "uslpgw-cluster", "`folder` for the nodes' settings, logs and messages")
	port := cmd.Flags().Int("port", 4222, "the first of six ports: three for gateways, then three between the nodes")
	duration := cmd.Flags().Duration("duration", 0, "stop this long after it is ready, and not at Ctrl-C")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *port < 1 || *port > maxFirstPort {
			return fmt.Errorf("--port is %d; give 1 to %d", *port, maxFirstPort)
		}
		local := localCluster(*dir, *port)
		defer local.Stop()
		forming, cancel := context.WithTimeout(cmd.Context(), time.Minute)
		defer cancel()
		if err := local.Start(forming, clusterStream); err != nil {
			return failed(err)
		}
		for _, n := range local {
			fmt.Fprintf(cmd.ErrOrStderr(), "%s is process %d, and logs to %s\n", n.Name, n.Process.Pid, n.Log())
		}
		fmt.Fprintln(cmd.OutOrStdout(), local.Stream(clusterStream))
		var over <-chan time.Time
		if *duration > 0 {
			over = time.After(*duration)
		}
		select {
		case <-cmd.Context().Done():
		case <-over:
		}
		return nil
	}
	return cmd
}

// localCluster lays out the nodes on loopback: first the ports for gateways, then those between the nodes.
func localCluster(dir string, firstPort int) cluster.Local {
	var local cluster.Local
	for i := range clusterNodes {
		name := fmt.Sprint("node", i+1)
		local = append(local, &cluster.Node{
			Name:   name,
			Dir:    filepath.Join(dir, name),
			Client: fmt.Sprint("127.0.0.1:", firstPort+i),
			Route:  fmt.Sprint("127.0.0.1:", firstPort+clusterNodes+i),
		})
	}
	return local
}
