package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/probe"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

func probeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "probe FILE|ENDPOINT",
		Short: "Work out a signal's link parameters, and print them as a configuration file",
		Long: "probe finds the format, coding and framing of symbols or frames. It prints a configuration for decode -c\n" +
			"and run -c, with the evidence for each key as a comment. A link flag is a hint that fixes that choice.\n" +
			"Where it is unsure it fails, and shows its best guess on standard error.",
		Example: "  uslpgw probe pass.f32 > link.yaml\n" +
			"  uslpgw probe zmq+sub://127.0.0.1:5555 --duration 30s\n" +
			"  uslpgw probe voyager.f32 --marker 03915ED3",
		Args: oneFile,
	}
	duration := cmd.Flags().Duration("duration", 10*time.Second, "longest `time` to listen to an endpoint")
	flags := addOfflineFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		e, _, err := flags.entry()
		if err != nil {
			return err
		}
		if err := probe.CheckHints(e.Spec); err != nil {
			return e.Blame(err)
		}
		in := probe.Input{Hints: e.Spec}
		done, err := openProbed(cmd, args[0], *duration, &in)
		if err != nil {
			return err
		}
		defer done()
		report, err := probe.Run(cmd.Context(), in)
		switch {
		case errors.Is(err, context.Canceled):
			return failed(errors.New("interrupted"))
		case err != nil:
			return failed(fmt.Errorf("reading %s: %w", args[0], err))
		case !report.Found:
			// A guess stays off standard output, so that it is never taken for a configuration that was found.
			fmt.Fprint(cmd.ErrOrStderr(), report.Text())
			return failed(errors.New(report.Summary))
		}
		fmt.Fprintln(cmd.ErrOrStderr(), report.Summary)
		_, err = io.WriteString(cmd.OutOrStdout(), report.Text())
		return failed(err)
	}
	return cmd
}

// openProbed fills in the data and the source that an argument names. done closes what stays open.
func openProbed(cmd *cobra.Command, arg string, duration time.Duration, in *probe.Input) (done func(), err error) {
	_, statErr := os.Stat(arg)
	looksLikeURL := strings.Contains(arg, "://") || strings.HasPrefix(arg, "file:")
	if statErr == nil || !looksLikeURL {
		return openProbedFile(cmd, arg, in)
	}
	endpoint, err := sdr.ParseEndpoint(arg)
	if err != nil {
		return nil, err
	}
	if endpoint.Finite() {
		return openProbedFile(cmd, endpoint.Path(), in)
	}
	return func() {}, listenTo(cmd, endpoint, duration, in)
}

// openProbedFile leaves a regular file open, so that the probe can read any part of it. A pipe is read into memory.
func openProbedFile(cmd *cobra.Command, path string, in *probe.Input) (done func(), err error) {
	file, err := openInput(cmd, path)
	if err != nil {
		return nil, err
	}
	defer file.close()
	in.Format, err = formatOf(path, in.Hints)
	dataCanTell := strings.Contains(strings.ToLower(filepath.Base(path)), ".u8") // which several formats use
	if err != nil && !dataCanTell {
		return nil, err
	}
	if file.size == 0 {
		octets, err := io.ReadAll(io.LimitReader(file, probe.MaxInput))
		in.Data = probe.Octets(octets)
		return func() {}, failed(err)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, failed(err)
	}
	endpoint, err := sdr.ParseEndpoint("file:" + absolute)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(sdr.DataFile(endpoint.Path()))
	if err != nil {
		return nil, failed(err)
	}
	header := sdr.DataOffset(endpoint.Path())
	in.Data = io.NewSectionReader(f, header, max(0, file.size-header))
	in.Source = endpoint.String()
	return func() { _ = f.Close() }, nil // nothing was written, so nothing can be lost
}

// listenTo gathers what an endpoint sends, until there is enough or the time is up.
func listenTo(cmd *cobra.Command, e sdr.Endpoint, duration time.Duration, in *probe.Input) error {
	var keys config.Side
	_ = tree.Decode(config.SideKeys(in.Hints), &keys) // they have been checked
	ctx, stop := context.WithTimeout(cmd.Context(), duration)
	defer stop()
	format := keys.Format
	if format == "" || format == sdr.Frames {
		format = sdr.S8 // which passes on any octets as they are
	}
	g := &gatherer{Recording: probe.NewRecording(format), full: stop}
	source, err := e.Listen(sdr.Options{Format: format})
	if err != nil {
		return err
	}
	defer source.Close() //nolint:errcheck // only read
	fmt.Fprintf(cmd.ErrOrStderr(), "listening to %s for up to %v\n", e, duration)
	if err := source.Run(ctx, g); err != nil {
		return failed(err)
	}
	if g.Taken() == 0 {
		return failed(fmt.Errorf(
			"nothing arrived from %s in %v%s; is the flowgraph running, and are its port and key the same?",
			e, duration, g.trouble))
	}
	in.Data = probe.Octets(g.Since(0))
	in.Source = e.String()
	return nil
}

// gatherer records what an endpoint sends, and calls full once it has enough.
type gatherer struct {
	*probe.Recording
	full    func()
	trouble string // the last fault of the endpoint, in brackets
}

func (g *gatherer) Data(d sdr.Data) {
	g.Add(d)
	if g.Taken() >= probe.RecordingSize {
		g.full()
	}
}

func (g *gatherer) Event(e sdr.Event) {
	if e.Kind == sdr.Disconnected || e.Kind == sdr.Malformed {
		g.trouble = " (" + e.Text + ")"
	}
}
