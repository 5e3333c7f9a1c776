package cluster

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// FindServer returns the place of the nats-server program.
func FindServer() (string, error) {
	for _, name := range []string{"nats-server", "/usr/sbin/nats-server"} { // Debian's is not on a user's PATH
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errors.New("nats-server is not on PATH; install it with apt install nats-server, " +
		"or go install github.com/nats-io/nats-server/v2@latest")
}

// Node is one nats-server process of a cluster on this machine.
type Node struct {
	Name    string
	Client  string // the address at which it serves gateways
	Route   string // the address at which it serves the other nodes
	Dir     string // of its configuration, log and messages
	Process *os.Process

	ended chan struct{} // closed once Process has ended
}

// Local is a cluster on this machine, for trials and tests.
type Local []*Node

// Stream returns a stream of the cluster.
func (l Local) Stream(name string) *config.Stream {
	s := &config.Stream{Name: name}
	for _, n := range l {
		s.Servers = append(s.Servers, n.Client)
	}
	return s
}

// Start runs every node, and returns once the stream exists.
func (l Local) Start(ctx context.Context, stream string) error {
	for _, n := range l {
		if err := errors.Join(checkFree(n.Client), checkFree(n.Route)); err != nil {
			return err
		}
	}
	for _, n := range l {
		if err := l.StartNode(n); err != nil {
			return err
		}
	}
	c, err := dial(l.Stream(stream), config.Access{}, "cluster")
	if err != nil {
		return err
	}
	defer c.conn.Close()
	for pause(ctx, retryWait/5) {
		_, err = c.open(ctx)
		if err == nil {
			return nil
		}
		for _, n := range l {
			select {
			case <-n.ended:
				return fmt.Errorf("%s has ended; %s says why", n.Name, n.Log())
			default:
			}
		}
	}
	return fmt.Errorf("the cluster did not form: %w", errors.Join(err, ctx.Err()))
}

func checkFree(address string) error {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%w; stop what uses that port, or choose others with --port", err)
	}
	return l.Close()
}

// StartNode runs one node, or runs it again.
func (l Local) StartNode(n *Node) error {
	program, err := FindServer()
	if err != nil {
		return err
	}
	file, err := l.writeConfig(n, program)
	if err != nil {
		return err
	}
	cmd := exec.Command(program, "-c", file, "--store_dir", n.Dir, "--log", n.Log())
	if err := cmd.Start(); err != nil {
		return err
	}
	ended := make(chan struct{})
	n.Process = cmd.Process
	n.ended = ended
	go func() {
		_ = cmd.Wait() // its log has the reason
		close(ended)
	}()
	return nil
}

// nodeConfig is a node's configuration, given its name, its two addresses, all routes, and JetStream's settings.
const nodeConfig = `server_name: %s
listen: %q
cluster: {name: uslpgw, listen: %q, routes: [%s]}
jetstream: {%s}
`

// writeConfig writes a node's configuration file, and returns its place.
func (l Local) writeConfig(n *Node, program string) (string, error) {
	if err := os.MkdirAll(n.Dir, 0o750); err != nil {
		return "", err
	}
	var routes []string
	for _, other := range l {
		routes = append(routes, fmt.Sprintf("%q", "nats://"+other.Route))
	}
	file := filepath.Join(n.Dir, "nats.conf")
	write := func(settings string) error {
		text := fmt.Appendf(nil, nodeConfig, n.Name, n.Client, n.Route, strings.Join(routes, ", "), settings)
		return os.WriteFile(file, text, 0o600)
	}
	if err := write("sync_interval: always"); err != nil {
		return "", err
	}
	accepted := exec.Command(program, "-t", "-c", file).Run() == nil
	if !accepted { // servers before 2.10 cannot sync each message
		return file, write("")
	}
	return file, nil
}

// Log returns the place of the node's log.
func (n *Node) Log() string { return filepath.Join(n.Dir, "nats.log") }

// Kill ends the node with no warning.
func (n *Node) Kill() {
	if n.Process != nil {
		_ = n.Process.Kill() // it may have ended already
		<-n.ended
	}
}

// Stop ends every node, in good order if it can.
func (l Local) Stop() {
	for _, n := range l {
		if n.Process != nil && n.Process.Signal(os.Interrupt) == nil {
			select {
			case <-n.ended:
			case <-time.After(5 * time.Second):
			}
		}
		n.Kill()
	}
}
