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
	"github.com/uslpgw/uslpgw/sdr"
)

func probeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "probe FILE|ENDPOINT",
		Short: "Work out a signal's link parameters, and print them as a configuration file",
		Long: "probe finds the format, coding and framing of symbols or frames. It prints a configuration for decode -c\n" +
			"and run -c, with the evidence for each key as a comment. A link flag is a hint that fixes that choice.",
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
	path := arg
	if _, statErr := os.Stat(arg); statErr != nil && (strings.Contains(arg, "://") || strings.HasPrefix(arg, "file:")) {
		e, err := sdr.ParseEndpoint(arg)
		if err != nil {
			return nil, err
		}
		if path = e.Path(); !e.Finite() {
			return func() {}, listenTo(cmd, e, duration, in)
		}
	}
	file, err := openInput(cmd, path)
	if err != nil {
		return nil, err
	}
	defer file.close()
	if in.Format, err = formatOf(path, in.Hints); err != nil && !strings.EqualFold(filepath.Ext(path), ".u8") { // the data can tell
		return nil, err
	}
	if file.size == 0 {
		b, err := io.ReadAll(io.LimitReader(file, probe.MaxInput))
		in.Data = probe.Octets(b)
		return func() {}, failed(err)
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, failed(err)
	}
	e, err := sdr.ParseEndpoint("file:" + path)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(e.Path())
	if err != nil {
		return nil, failed(err)
	}
	in.Data, in.Source = io.NewSectionReader(f, 0, file.size), e.String()
	return func() { _ = f.Close() }, nil // nothing was written, so nothing can be lost
}

// listenTo gathers what an endpoint sends, until there is enough or the time is up.
func listenTo(cmd *cobra.Command, e sdr.Endpoint, duration time.Duration, in *probe.Input) error {
	var keys config.Side
	_ = config.Decode(config.SideKeys(in.Hints), &keys) // they have been checked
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
		return failed(fmt.Errorf("nothing arrived from %s in %v%s; is the flowgraph running, and are its port and key the same?", e, duration, g.trouble))
	}
	in.Data, in.Source = probe.Octets(g.Since(0)), e.String()
	return nil
}

type gatherer struct {
	*probe.Recording
	full    func()
	trouble string
}

func (g *gatherer) Data(d sdr.Data) {
	if g.Add(d); g.Taken() >= probe.RecordingSize {
		g.full()
	}
}

func (g *gatherer) Event(e sdr.Event) {
	if e.Kind == sdr.Disconnected || e.Kind == sdr.Malformed {
		g.trouble = " (" + e.Text + ")"
	}
}
