package cli

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/sdr"
)

const (
	maxIdle = 10_000_000 // bits
	maxEbN0 = 100        // dB, either way
)

// encoder is one run of encode. It is the handler of its input.
type encoder struct {
	link   *linkFlags
	input  string
	ebN0   float64
	seed   uint64
	idle   int
	packer packer

	side    *config.Side
	framing cs.Framing
	coder   *pipeline.Transmitter // nil where the format is frames
	noise   *pipeline.Noise
	format  *sdr.Encoder
	out     *bufio.Writer
	stop    context.CancelFunc

	held    [][]byte // frames that will share a CLTU
	scratch []byte
	rate    float64 // frame bits per symbol, which scales the noise
	units   int     // frames or packets read
	frames  int     // frames written
	invalid int     // of those, the ones that a receiver will reject
	err     error   // the first fault
}

func encodeCommand() *cobra.Command {
	e := &encoder{}
	cmd := &cobra.Command{
		Use:   "encode FILE",
		Short: "Turn frames or packets, in hex one a line, into symbols",
		Example: "  uslpgw encode frames.hex --profile tm-concatenated --format s8 --ebn0 3 > pass.s8\n" +
			"  uslpgw encode packets.hex --input packets --protocol prox1 --scid 42 --port 3 > pass.f32",
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error { return e.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&e.input, "input", string(export.Frames), "what the file holds: frames, packets")
	flags.Float64Var(&e.ebN0, "ebn0", 0, "add white noise for this Eb/N0 in `dB`, per frame bit")
	flags.Uint64Var(&e.seed, "seed", 1, "seed of the noise")
	flags.IntVar(&e.idle, "idle", 0, "`bits` of idle sequence after each frame, in the modes that have one")
	complete(cmd, "input", inputs)
	e.packer.addFlags(cmd)
	e.link = addOfflineFlags(cmd, "transmit")
	return cmd
}

var inputs = []export.Emit{export.Frames, export.Packets}

func (e *encoder) run(cmd *cobra.Command, path string) error {
	defer e.packer.counters.close()
	if err := e.configure(cmd); err != nil {
		return err
	}
	in, err := openInput(cmd, path)
	if err != nil {
		return err
	}
	defer in.close()
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	e.stop = stop
	e.out = bufio.NewWriterSize(cmd.OutOrStdout(), outputBuffer)
	_, hideProgress := in.showProgress(cmd)
	readErr := sdr.Read(interruptible{ctx: ctx, from: in}, e.inputOptions(path), e)
	e.finish()
	hideProgress()
	if err := errors.Join(readErr, e.out.Flush()); err != nil {
		return failed(err)
	}
	return e.report(cmd, in.name)
}

func (e *encoder) configure(cmd *cobra.Command) error {
	what, err := export.Choose("--input", e.input, inputs)
	if err != nil {
		return err
	}
	entry, settings, err := e.link.entry()
	if err != nil {
		return err
	}
	e.side, err = config.TransmitSide(withOwnSCID(entry.Spec), nil)
	if err != nil {
		return entry.Blame(err)
	}
	e.framing = datalink.NewFraming(e.side)
	e.format = sdr.NewEncoder(e.side.Format)
	if !e.side.Format.Framed() {
		e.coder, err = pipeline.NewTransmitter(e.side)
		if err != nil {
			return entry.Blame(err)
		}
	}
	if cmd.Flags().Changed("ebn0") {
		e.noise = new(pipeline.NewNoise(e.seed))
	}
	if err := e.checkFlags(cmd); err != nil {
		return err
	}
	return e.packer.configure(cmd, what == export.Packets, e.side, settings)
}

// withOwnSCID lets a link with one spacecraft id send as that spacecraft,
// so that encode and decode take the same flags.
func withOwnSCID(spec tree.Node) tree.Node {
	transmit, _ := spec.Get("transmit")
	scid, ok := spec.Get("scid")
	if profile, named := spec.Get("profile"); named && !ok {
		keys, _ := config.ProfileKeys(profile.Text) // a wrong name is reported with the other keys
		scid, ok = keys.Get("scid")
	}
	if !ok || transmit.Has("scid") || len(scid.Items) > 1 {
		return spec
	}
	return spec.With(transmit.With(scid).Named("transmit"))
}

func (e *encoder) checkFlags(cmd *cobra.Command) error {
	switch {
	case e.noise != nil && e.coder == nil:
		return fmt.Errorf("--ebn0 adds noise to symbols, and format %s holds frames; use f32 or s8", e.side.Format)
	case math.IsNaN(e.ebN0) || math.Abs(e.ebN0) > maxEbN0:
		return fmt.Errorf("--ebn0 is in dB; use %d to %d", -maxEbN0, maxEbN0)
	case e.idle < 0 || e.idle > maxIdle:
		return fmt.Errorf("--idle is in bits; use 0 to %d", maxIdle)
	case e.idle > 0 && (e.coder == nil || !e.coder.HasIdle()):
		return errors.New("--idle needs a mode with an idle sequence, such as pltu, cltu or stream; remove it")
	case isTerminal(cmd.OutOrStdout()) && e.side.Format != sdr.Hex:
		return errors.New("symbols are not text; send them to a file with > or to a pipe")
	}
	return nil
}

// inputOptions reads hex, unless the file's name says that it holds frames in another form.
func (e *encoder) inputOptions(path string) sdr.Options {
	if format, err := sdr.FormatOf(path); err == nil && format.Framed() {
		return pipeline.Options(format, e.side, e.framing)
	}
	return sdr.Options{Format: sdr.Hex}
}

// fail ends the run at the first fault: symbols with a frame missing would pass for whole.
func (e *encoder) fail(err error) {
	if err != nil && e.err == nil {
		e.err = err
		e.stop()
	}
}

func (e *encoder) Event(ev sdr.Event) {
	if ev.Kind == sdr.Malformed {
		e.fail(errors.New(ev.Text))
	}
}

func (e *encoder) Data(d sdr.Data) {
	if e.err != nil {
		return
	}
	e.units++
	if e.packer.sender != nil {
		if err := e.packer.add(d.Frame, e.frame); err != nil {
			e.fail(fmt.Errorf("packet %d: %w", e.units, err))
		}
		return
	}
	if err := e.frame(d.Frame); err != nil {
		e.fail(fmt.Errorf("frame %d: %w", e.units, err))
	}
}

// frame writes one frame, or holds it until its CLTU is full.
func (e *encoder) frame(frame []byte) error {
	if v := e.framing.Judge(frame); v == cs.BadCRC || v == cs.Implausible {
		e.invalid++
	}
	if e.coder == nil {
		e.frames++
		e.write(e.format.AppendFrame(e.scratch[:0], frame, time.Time{}))
		return nil
	}
	if e.side.FramesPerCLTU <= 1 {
		return e.send(frame)
	}
	e.held = append(e.held, bytes.Clone(frame))
	if len(e.held) < e.side.FramesPerCLTU {
		return nil
	}
	return e.send(e.held...)
}

// send codes frames that travel together, and writes their symbols.
func (e *encoder) send(frames ...[]byte) error {
	e.held = nil
	if err := e.coder.Frames(frames...); err != nil {
		return err
	}
	octets := 0
	for _, f := range frames {
		octets += len(f)
	}
	e.frames += len(frames)
	e.rate = e.coder.Rate(octets)
	if e.idle > 0 {
		e.coder.Idle(e.idle)
	}
	e.writeSymbols()
	return nil
}

func (e *encoder) writeSymbols() {
	soft := e.coder.Take()
	if e.noise != nil {
		e.noise.Add(soft, e.ebN0, e.rate)
	}
	e.write(e.format.AppendSymbols(e.scratch[:0], soft))
}

func (e *encoder) write(b []byte) {
	e.scratch = b
	if _, err := e.out.Write(b); err != nil { // the writer keeps the error for Flush
		e.stop()
	}
}

func (e *encoder) finish() {
	if e.packer.sender != nil {
		e.fail(e.packer.drain(true, e.frame))
	}
	if len(e.held) > 0 {
		e.fail(e.send(e.held...))
	}
	if e.coder != nil && e.frames > 0 {
		e.coder.End()
		e.writeSymbols()
	}
	e.write(e.format.AppendEnd(e.scratch[:0]))
}

func (e *encoder) report(cmd *cobra.Command, name string) error {
	switch {
	case e.err != nil:
		return fmt.Errorf("%s: %w", name, e.err)
	case e.frames == 0:
		return failed(fmt.Errorf("no frames: %s holds no data; write one frame or packet a line, in hex", name))
	}
	summary := count(e.frames, "frame")
	if e.coder != nil {
		summary += fmt.Sprintf(" in %s", count(uint64(e.coder.Symbols()), "symbol"))
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s, as %s\n", summary, e.side.Format)
	if e.invalid > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(),
			"a receiver will reject %s, sent as given, whose header or FECF does not suit %s with fecf %s\n",
			count(e.invalid, "frame"), e.side.Protocol, e.side.FECF)
	}
	return nil
}
