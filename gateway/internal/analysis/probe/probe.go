package probe

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// MaxInput is the most octets that are kept of an input that can be read only once.
const MaxInput = 64 << 20

// Input is something to probe.
type Input struct {
	Data   *io.SectionReader
	Format sdr.Format // what a file's name suggests; it is tried first
	Source string     // the endpoint to name in the configuration, if any
	Hints  tree.Node  // link keys, which fix a choice
}

// Octets returns b as the Data of an Input.
func Octets(b []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// Run probes the input on one goroutine.
// An error is a *tree.Error for a wrong hint, or else that of ctx or of reading the input.
func Run(ctx context.Context, in Input) (*Report, error) {
	p, err := newProber(ctx, in)
	if err != nil {
		return nil, err
	}
	p.inflate()
	return p.finish(p.runUnwrapped())
}

func newProber(ctx context.Context, in Input) (*prober, error) {
	h, err := newHints(in.Hints)
	return &prober{ctx: ctx, in: in, hints: h, rsSweepsLeft: maxRSSweeps}, err
}

// finish returns the report, unless the run was cut short.
func (p *prober) finish(report *Report) (*Report, error) {
	if err := cmp.Or(p.ctx.Err(), p.readErr); err != nil {
		return nil, err
	}
	return report, nil
}

// A prober is the state of one run. Once its context ends, every trial returns at once with no frames.
type prober struct {
	ctx   context.Context
	in    Input
	hints hints

	// These are set where the input has been taken out of a wrapping.
	wrapping  []Evidence   // its keys
	only      []sdr.Format // the formats that can be inside it; nil if any can
	unwrapped bool         // its records were given, so no others are sought
	live      bool         // it is the last of a link's input, so its start is no file's

	hypotheses   []*hypothesis // all that have been found
	rsSweepsLeft int           // how often every length of Reed-Solomon codeblock may still be tried

	// These explain a failure.
	readErr     error        // the first error in reading the input
	settingsErr error        // why config first refused a hypothesis, which a hint can cause
	heldPackets bool         // some cut of the input gave packets, not frames
	bestMatch   *markerMatch // the best strong match that gave no checked hypothesis, or nil
}

func (p *prober) run() *Report {
	if p.in.Data.Size() == 0 {
		return failure("there is no data to probe")
	}
	if p.isWAV() {
		return failure("this is a WAV recording, not symbols; " +
			"demodulate it first, for instance with flowgraphs/bpsk_receiver.grc")
	}
	trusted := p.hints.Format != "" || p.hints.Protocol != "" // the user says that there are frames
	if name := p.nameByStart(); name != "" && !trusted {
		return failure(name)
	}
	formats := p.formats()
	var likeliest *window
	if !p.holdsFrames(formats) {
		likeliest = p.search(formats)
	}
	candidates := p.candidates()
	if len(candidates) == 0 {
		return failure(p.explainFailure(formats[0], likeliest))
	}
	return p.report(candidates)
}

// read returns up to n octets of the input.
func (p *prober) read(at int64, n int) []byte {
	left := p.in.Data.Size() - at
	b := make([]byte, max(0, min(int64(n), left)))
	got, err := p.in.Data.ReadAt(b, at)
	if got < len(b) {
		p.readErr = cmp.Or(p.readErr, err)
	}
	return b[:got]
}
