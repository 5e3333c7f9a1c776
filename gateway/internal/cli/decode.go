package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	maxEventsShown = 20       // the rest are only counted
	outputBuffer   = 64 << 10 // octets
	flushPeriod    = 20 * time.Millisecond
)

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "Decode the frames or packets in a file of symbols or frames",
		Example: "  uslpgw decode pass.f32 --profile trisat\n" +
			"  uslpgw decode pass.soft --protocol tm --frame-length 1115 --conv 1/2 --code rs223 --interleave 5 " +
			"--emit packets",
		Args: oneFile,
	}
	emit := cmd.Flags().String("emit", string(export.Frames), "what to write: "+export.Words(export.Emits))
	output := cmd.Flags().String("output", string(export.Hex), "how to write it: "+export.Words(export.Outputs))
	complete(cmd, "emit", export.Emits)
	complete(cmd, "output", export.Outputs)
	d := &decoder{}
	d.counters.addFlag(cmd)
	flags := addOfflineFlags(cmd, "pass_gap", "combine", "combine_delay", "combine_wait")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := d.choose(*emit, *output); err != nil {
			return err
		}
		in, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer in.close()
		defer d.counters.close()
		if err := d.configure(flags, args[0]); err != nil {
			return err
		}
		defer d.others.close()
		if err := d.others.open(cmd, d, in); err != nil {
			return err
		}
		return d.run(cmd, in)
	}
	return cmd
}

// decoder is one run of decode. Its input goes to rx, which calls Frame, Packet and Event with what it finds.
type decoder struct {
	emit     export.Emit
	output   export.Output
	passGap  time.Duration
	counters counterStore
	others   combination
	messages io.Writer
	stop     context.CancelFunc // ends the input

	mu         sync.Mutex // shared by the reading of the input and the periodic flush
	rx         *pipeline.Receiver
	passes     *filePasses
	contents   *passes.Contents // if not nil, packets are summed up there and not written
	encoder    *export.Encoder
	out        *bufio.Writer
	scratch    []byte
	eventCount int
}

func (d *decoder) choose(emit, output string) (err error) {
	d.emit, err = export.Choose("--emit", emit, export.Emits)
	if err != nil {
		return err
	}
	d.output, err = export.Choose("--output", output, export.Outputs)
	return err
}

func (d *decoder) configure(flags *linkFlags, path string) error {
	entry, settings, err := flags.entry()
	if err != nil {
		return err
	}
	format, err := formatOf(path, entry.Spec)
	if err != nil {
		return err
	}
	side, err := config.ResolveSide(config.SideKeys(entry.Spec), format)
	if err != nil {
		return entry.Blame(err)
	}
	d.passGap, err = config.PassGapOf(entry.Spec, side)
	if err != nil {
		return entry.Blame(err)
	}
	if err := d.others.configure(flags, entry.Spec, side, path); err != nil {
		return entry.Blame(err)
	}
	name := cmp.Or(entry.Name, "main")
	d.rx, err = pipeline.NewReceiver(name, side, &d.counters, d)
	if err != nil {
		return entry.Blame(err)
	}
	d.passes = trackPasses(name, d.passGap, d.rx, d.Event)
	d.encoder = export.NewEncoder(export.Converter{Emit: d.emit, Links: export.OneLink{Side: side}}, d.output)
	d.counters.defaultTo(settings)
	if d.counters.dir == "" && side.ProtectsAnew() && d.emit.Converts() {
		return config.ErrNoCounters
	}
	return nil
}

func (d *decoder) run(cmd *cobra.Command, in *input) error {
	start := time.Now()
	if err := d.read(cmd, in); err != nil {
		return failed(err)
	}
	d.summarize(cmd.ErrOrStderr(), time.Since(start))
	return failed(d.outcome(in))
}

// read decodes the whole input.
func (d *decoder) read(cmd *cobra.Command, in *input) error {
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	messages, hideProgress := in.showProgress(cmd)
	d.stop = stop
	d.messages = messages
	d.out = bufio.NewWriterSize(cmd.OutOrStdout(), outputBuffer)
	d.write(d.encoder.AppendHeader(nil))
	d.rx.SetGather(true)
	var flushing sync.WaitGroup
	if in.size == 0 || d.others.live { // a pipe, which may be live
		d.rx.SetClock(time.Now, d.passGap)
		flushing.Go(func() { d.flushPeriodically(ctx) })
	}
	err := d.feed(ctx, in)
	stop()
	flushing.Wait()
	d.rx.End()
	hideProgress()
	return errors.Join(err, d.out.Flush())
}

// feed gives the receiver all of the input, combined with any other sources.
func (d *decoder) feed(ctx context.Context, in *input) error {
	if d.others.runner != nil {
		return d.others.runner.Run(ctx)
	}
	if err := sdr.Read(interruptible{ctx: ctx, from: in}, d.optionsFor(in), decoderInput{d}); err != nil {
		return fmt.Errorf("reading %s: %w", in.name, err)
	}
	return nil
}

func (d *decoder) optionsFor(in *input) sdr.Options {
	options := d.rx.Options()
	options.File = in.name
	options.Recorded = in.size > 0
	return options
}

// flushPeriodically keeps a pipe's frames from waiting for more input.
func (d *decoder) flushPeriodically(ctx context.Context) {
	ticks := time.Tick(flushPeriod)
	for ctx.Err() == nil {
		d.mu.Lock()
		d.rx.Flush()
		if d.out.Flush() != nil {
			d.stop()
		}
		d.mu.Unlock()
		<-ticks
	}
}

// decoderInput is the sdr.Handler that passes the input to the receiver.
type decoderInput struct{ *decoder }

func (d decoderInput) Data(data sdr.Data) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.rx.Data(data)
}

func (d decoderInput) Event(e sdr.Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.rx.Event(e)
}

func (d *decoder) Frame(f *record.Frame) {
	d.passes.tracker.Frame(f)
	d.write(d.encoder.AppendFrame(d.scratch[:0], f))
}

func (d *decoder) Packet(p *record.Packet) {
	d.passes.tracker.Packet(p)
	if d.contents != nil {
		d.contents.Add(p)
		return
	}
	d.write(d.encoder.AppendPacket(d.scratch[:0], p))
}

func (d *decoder) write(octets []byte) {
	d.scratch = octets
	if _, err := d.out.Write(octets); err != nil { // the writer keeps the error for Flush
		d.stop()
	}
}

func (d *decoder) Event(e events.Event) {
	if d.contents != nil && (events.Gap.Is(e) || events.Layout.Is(e)) { // the table tells of these
		return
	}
	d.eventCount++
	if d.eventCount <= maxEventsShown {
		fmt.Fprintf(d.messages, "%s: %s\n", e.Kind, e.Text)
	}
}

func (d *decoder) summarize(w io.Writer, took time.Duration) {
	c := d.rx.Counters()
	if d.eventCount > maxEventsShown {
		fmt.Fprintf(w, "and %s like these\n", count(d.eventCount-maxEventsShown, "more event"))
	}
	fmt.Fprintf(w, "%s and %s", count(c.Frames, "frame"), count(c.Packets, "packet"))
	if c.Symbols > 0 {
		fmt.Fprintf(w, " from %s", count(c.Symbols, "symbol"))
	}
	fmt.Fprintf(w, " in %v\n", took.Round(time.Millisecond))
	tally(w, "rejected", map[string]uint64{
		"code_failed":      c.CodeFailed,
		"crc_failed":       c.CRCFailed,
		"implausible":      c.Implausible,
		"other_spacecraft": c.Foreign,
		"cut":              c.Cut,
		"malformed":        c.Malformed,
	})
	tally(w, "decoding", map[string]uint64{
		"corrected":   c.Corrected,
		"recovered":   c.Recovered,
		"lock_losses": c.LockLosses,
	})
	tally(w, "link layer", d.rx.Link.Counters())
	for _, reason := range d.encoder.LeftOut.Reasons {
		fmt.Fprintf(w, "left out: %s with no %s form: %s\n", count(reason.Count, "frame"), d.emit, reason.Text)
	}
	d.others.summarize(w)
	d.passes.print(w)
	for _, doubt := range d.rx.Link.Doubts() {
		fmt.Fprintf(w, "warning: %s\n", doubt.Text)
	}
}

// tally prints the counters that are not zero.
func tally(w io.Writer, title string, counters map[string]uint64) {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(counters)) {
		if n := counters[name]; n > 0 {
			parts = append(parts, fmt.Sprint(name, " ", n))
		}
	}
	if len(parts) > 0 {
		fmt.Fprintf(w, "%s: %s\n", title, strings.Join(parts, ", "))
	}
}

// outcome returns nil if anything was written, and otherwise the reason why not.
func (d *decoder) outcome(in *input) error {
	counters := d.rx.Counters()
	why := d.rx.WhyNoFrames(pipeline.Counters{})
	switch {
	case counters.Frames > 0 && d.encoder.Written > 0:
		return nil
	case counters.Frames > 0 && d.emit == export.Packets:
		return errors.New("the frames hold no whole packet; check insert_zone, ocf and channels, or use --emit frames")
	case counters.Frames > 0:
		return fmt.Errorf("no frame has a %s form; use --emit frames", d.emit)
	case why.Code == pipeline.NoData && counters == pipeline.Counters{}:
		return fmt.Errorf("no frames: %s holds no data", in.name)
	case why.Code == pipeline.NoData, why.Code == pipeline.OtherSpacecraft:
		return fmt.Errorf("no frames: %s", why.Text)
	default:
		return fmt.Errorf("no frames: %s (uslpgw probe works out the settings)", why.Text)
	}
}
