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
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	maxRemarks  = 20 // events shown before the rest are only counted
	flushPeriod = 20 * time.Millisecond
)

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "Decode the frames or packets in a file of symbols or frames",
		Example: "  uslpgw decode pass.f32 --profile trisat\n" +
			"  uslpgw decode pass.soft --protocol tm --frame-length 1115 --conv 1/2 --code rs223 --interleave 5 --emit packets",
		Args: oneFile,
	}
	emit := cmd.Flags().String("emit", string(export.Frames), fmt.Sprint("what to write: ", export.Words(export.Emits)))
	output := cmd.Flags().String("output", string(export.Hex), fmt.Sprint("how to write it: ", export.Words(export.Outputs)))
	complete(cmd, "emit", export.Emits)
	complete(cmd, "output", export.Outputs)
	d := &decoder{}
	d.vault.addFlag(cmd)
	flags := addOfflineFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		what, emitErr := export.Choose("--emit", *emit, export.Emits)
		how, outputErr := export.Choose("--output", *output, export.Outputs)
		if err := cmp.Or(emitErr, outputErr); err != nil {
			return err
		}
		in, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer in.close()
		d.emit, d.encoder, d.out = what, export.NewEncoder(what, how), bufio.NewWriterSize(cmd.OutOrStdout(), 256<<10)
		defer d.vault.close()
		if err := d.configure(flags, args[0]); err != nil {
			return err
		}
		return d.run(cmd, in)
	}
	return cmd
}

// decoder is one run of decode. It is the handler of its input and the sink of its chain.
type decoder struct {
	emit     export.Emit
	encoder  *export.Encoder
	out      *bufio.Writer
	messages io.Writer
	stop     context.CancelFunc
	vault    lazyStore

	mu      sync.Mutex
	rx      *pipeline.Receiver
	line    []byte
	remarks int
}

func (d *decoder) configure(flags *linkFlags, path string) error {
	e, settings, err := flags.entry()
	if err != nil {
		return err
	}
	format, err := formatOf(path, e.Spec)
	if err != nil {
		return err
	}
	side, err := config.ResolveSide(config.SideKeys(e.Spec), format)
	if err == nil {
		d.encoder.Side = side
		d.rx, err = pipeline.NewReceiver(cmp.Or(e.Name, "main"), side, &d.vault, d)
	}
	if err != nil {
		return e.Blame(err)
	}
	if d.vault.fallBack(settings); d.vault.dir == "" && side.ProtectsAnew() && d.emit != export.Frames && d.emit != export.Packets {
		return config.ErrNoCounters
	}
	return nil
}

func (d *decoder) run(cmd *cobra.Command, in *input) error {
	start := time.Now()
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	var done func()
	d.stop = stop
	d.messages, done = in.showProgress(cmd)
	d.write(d.encoder.AppendHeader(nil))
	var flushing sync.WaitGroup
	if in.size == 0 {
		flushing.Go(func() { d.flushWhileLive(ctx) })
	}
	options := d.rx.Options()
	options.File = in.name
	err := sdr.Read(interruptible{ctx, in}, options, (*decoderInput)(d))
	stop()
	flushing.Wait()
	d.rx.End()
	done()
	if err != nil {
		err = fmt.Errorf("reading %s: %w", in.name, err)
	}
	if err := errors.Join(err, d.out.Flush()); err != nil {
		return failed(err)
	}
	d.summarize(cmd.ErrOrStderr(), time.Since(start))
	return failed(d.outcome(in))
}

// flushWhileLive keeps a pipe's frames from waiting for more input.
func (d *decoder) flushWhileLive(ctx context.Context) {
	for tick := time.Tick(flushPeriod); ctx.Err() == nil; <-tick {
		d.mu.Lock()
		d.rx.Flush()
		if d.out.Flush() != nil {
			d.stop()
		}
		d.mu.Unlock()
	}
}

type decoderInput decoder

func (d *decoderInput) Data(data sdr.Data) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.rx.Data(data)
}

func (d *decoderInput) Event(e sdr.Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.rx.Event(e)
}

func (d *decoder) Frame(f *record.Frame)   { d.write(d.encoder.AppendFrame(d.line[:0], f)) }
func (d *decoder) Packet(p *record.Packet) { d.write(d.encoder.AppendPacket(d.line[:0], p)) }

func (d *decoder) write(line []byte) {
	d.line = line
	if _, err := d.out.Write(line); err != nil { // the writer keeps the error for Flush
		d.stop()
	}
}

func (d *decoder) Event(e events.Event) {
	if d.remarks++; d.remarks <= maxRemarks {
		fmt.Fprintf(d.messages, "%s: %s\n", e.Kind, e.Text)
	}
}

func (d *decoder) summarize(w io.Writer, took time.Duration) {
	c := d.rx.Counters()
	if d.remarks > maxRemarks {
		fmt.Fprintf(w, "and %s like these\n", count(d.remarks-maxRemarks, "more event"))
	}
	fmt.Fprintf(w, "%s and %s", count(c.Frames, "frame"), count(c.Packets, "packet"))
	if c.Symbols > 0 {
		fmt.Fprintf(w, " from %s", count(c.Symbols, "symbol"))
	}
	fmt.Fprintf(w, " in %v\n", took.Round(time.Millisecond))
	tally(w, "rejected", map[string]uint64{"code_failed": c.CodeFailed, "crc_failed": c.CRCFailed, "implausible": c.Implausible,
		"other_spacecraft": c.Foreign, "cut": c.Cut, "malformed": c.Malformed})
	tally(w, "decoding", map[string]uint64{"corrected": c.Corrected, "recovered": c.Recovered, "lock_losses": c.LockLosses})
	tally(w, "link layer", d.rx.Link.Counters())
	if d.encoder.Skipped > 0 {
		fmt.Fprintf(w, "left out: %s with no %s form: %v\n", count(d.encoder.Skipped, "frame"), d.emit, d.encoder.Why)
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

func (d *decoder) outcome(in *input) error {
	switch why := d.rx.WhyNoFrames(pipeline.Counters{}); {
	case d.rx.Counters().Frames > 0 && d.encoder.Written > 0:
		return nil
	case d.rx.Counters().Frames > 0 && d.emit == export.Packets:
		return errors.New("the frames hold no whole packet; check insert_zone, ocf and channels, or use --emit frames")
	case d.rx.Counters().Frames > 0:
		return fmt.Errorf("no frame has a %s form; use --emit frames", d.emit)
	case why.Code == pipeline.NoData && d.rx.Counters() == pipeline.Counters{}:
		return fmt.Errorf("no frames: %s holds no data", in.name)
	case why.Code == pipeline.NoData, why.Code == pipeline.OtherSpacecraft:
		return fmt.Errorf("no frames: %s", why.Text)
	default:
		return fmt.Errorf("no frames: %s (uslpgw probe works out the settings)", why.Text)
	}
}
