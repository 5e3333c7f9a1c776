package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine/runner"
	"github.com/uslpgw/uslpgw/sdr"
)

// addSources sets the flag --combine, which may be repeated and takes a bare path for a file.
func (k keyFlag) addSources(text string) error {
	given := tree.Value("", strings.TrimSpace(text))
	sources := []tree.Node{given}
	_, notAFile := os.Stat(strings.TrimPrefix(given.Text, "file:"))
	switch {
	case notAFile == nil:
	case strings.HasPrefix(given.Text, "["):
		list, err := tree.Parse([]byte(text))
		if err != nil {
			return err
		}
		sources = list.Unplaced().Items
	case !strings.Contains(given.Text, "://"):
		sources = given.AsList()
	}
	list, _ := k.into.Get(k.Name)
	for _, source := range sources {
		list.Items = append(list.Items, tree.Value("", urlOf(source.Text)))
	}
	list.Shape = tree.List
	*k.into = k.into.With(list.Named(k.Name))
	return nil
}

// urlOf returns the URL of a path, and any other text as it is.
func urlOf(text string) string {
	if text == "" || text == "-" || strings.Contains(text, "://") || strings.HasPrefix(strings.ToLower(text), "file:") {
		return text
	}
	return "file:" + text
}

// combination is the part of decode that combines FILE with other sources.
type combination struct {
	side    *config.Side
	keys    config.Combining
	runner  *runner.Runner // nil unless there are other sources
	live    bool           // one of those is not a regular file
	closers []func()
}

// configure takes the sources from the flags, or else the files among the configuration's. Its sockets are the
// running gateway's, and hold nothing of a recording.
func (c *combination) configure(flags *linkFlags, spec tree.Node, side *config.Side, path string) (err error) {
	first, err := sdr.ParseEndpoint(urlOf(path))
	if err != nil {
		first = sdr.Endpoint{} // then it is the same as no other
	}
	if list, ok := spec.Get("combine"); ok && !flags.own.Has("combine") {
		files := slices.DeleteFunc(slices.Clone(list.AsList()), func(item tree.Node) bool {
			e, err := sdr.ParseEndpoint(item.Text)
			return err == nil && (!e.Finite() || config.SameSource(e, first))
		})
		spec = spec.With(tree.Node{Shape: tree.List, Key: "combine", Items: files, Line: list.Line})
	}
	c.side = side
	c.keys, err = config.ResolveCombining(spec, first, side)
	return err
}

// open opens the other sources, if there are any.
func (c *combination) open(cmd *cobra.Command, d *decoder, first *input) (err error) {
	if len(c.keys.Combine) == 0 {
		return nil
	}
	inputs := []runner.Input{d.inputOf(first, c.side.Format)}
	for i, e := range c.keys.Combine {
		in, err := c.openOne(cmd, d, e.Endpoint, c.keys.CombineFormats[i])
		if err != nil {
			return fmt.Errorf("combine: %w", err)
		}
		inputs = append(inputs, in)
		c.live = c.live || !in.Recorded
	}
	unreported := func(events.Event) {} // the summary gives each source's state
	out := runner.Output{Handler: decoderInput{d}, Held: d.rx.SetHeld, Report: unreported}
	c.runner, err = runner.New(c.side, c.keys, inputs, out)
	return err
}

func (c *combination) openOne(cmd *cobra.Command, d *decoder, e sdr.Endpoint, f sdr.Format) (runner.Input, error) {
	if !e.Finite() {
		options := d.rx.Options()
		options.Format = f
		source, err := e.Listen(options)
		if err != nil {
			return runner.Input{}, err
		}
		c.closers = append(c.closers, func() { _ = source.Close() }) // only read
		return runner.InputOf(e, source), nil
	}
	path := e.Path()
	if path == "" {
		path = "-"
	}
	in, err := openInput(cmd, path)
	if err != nil {
		return runner.Input{}, err
	}
	c.closers = append(c.closers, in.close)
	return d.inputOf(in, f), nil
}

func (d *decoder) inputOf(in *input, format sdr.Format) runner.Input {
	options := d.optionsFor(in)
	options.Format = format
	recorded := runner.IsRecording(in.name)
	return runner.Input{
		Source: combine.Source{Name: in.name, Recorded: recorded},
		Needed: true,
		Read: func(ctx context.Context, h sdr.Handler) error {
			if !recorded { // a read of a pipe may never return
				return sdr.Read(newPipe(ctx, in), options, h)
			}
			return sdr.Read(interruptible{ctx: ctx, from: in}, options, h)
		},
	}
}

func (c *combination) close() {
	for _, closeOne := range c.closers {
		closeOne()
	}
}

func (c *combination) summarize(w io.Writer) {
	if c.runner == nil {
		return
	}
	for _, s := range c.runner.Status() {
		fmt.Fprintf(w, "source %s\n", s.Summary())
	}
}
