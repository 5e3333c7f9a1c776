// Package probe works out a link's parameters from its symbols alone.
//
// It goes in stages, each of which narrows the next: the sample format, the markers and the line coding around them,
// the block code behind them, the way that frames sit in the blocks, and last the frames' own fields. Evidence is
// counted in bits: chance gives n of them once in 2^n tries. All decoding is done by the receiver that a link uses.
package probe

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/sdr"
)

// MaxInput is the most octets that are kept of an input that can be read only once.
const MaxInput = 64 << 20

// Input is something to probe.
type Input struct {
	Data   *io.SectionReader
	Format sdr.Format  // what a file's name suggests; it is tried first
	Source string      // the endpoint to name in the configuration, if any
	Hints  config.Node // link keys, which fix a choice
}

// Octets returns b as the Data of an Input.
func Octets(b []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// Run probes the input on one goroutine. An error is a *config.Error for a wrong hint, or else that of ctx or of reading.
func Run(ctx context.Context, in Input) (*Report, error) {
	h, err := newHints(in.Hints)
	if err != nil {
		return nil, err
	}
	p := &prober{ctx: ctx, in: in, hints: h, sweeps: mostSweeps}
	report := p.run()
	if err := cmp.Or(ctx.Err(), p.err); err != nil {
		return nil, err
	}
	return report, nil
}

// A prober is one run. Once its context ends, every trial comes to nothing at once.
type prober struct {
	ctx   context.Context
	in    Input
	hints hints
	err   error // of reading

	sweeps    int    // through all lengths of Reed-Solomon codeblock, that may still be made
	strongest *front // of those that led nowhere
	refusal   error  // of settings that the hints made impossible
	readings  []*reading
}

func (p *prober) run() *Report {
	if p.in.Data.Size() == 0 {
		return failure("there is no data to probe")
	}
	if head := p.read(0, 12); bytes.HasPrefix(head, []byte("RIFF")) && bytes.HasSuffix(head, []byte("WAVE")) {
		return failure("this is a WAV recording, not symbols; demodulate it first, for instance with flowgraphs/bpsk_receiver.grc")
	}
	formats := p.formats()
	first := p.search(formats)
	if candidates := p.candidates(); len(candidates) > 0 {
		return p.success(candidates)
	}
	return failure(p.whyNothing(formats[0], first))
}

// search stops as soon as a check vouches for some frames. It returns the likeliest symbols, or nil for frames.
func (p *prober) search(formats []sdr.Format) *stretch {
	var stretches []*stretch
	for _, format := range formats {
		if format.Framed() {
			if p.readDecoded(format); p.settled() || p.hasDecoded(len(stretches) == 0) {
				return nil
			}
			continue
		}
		s := p.stretches(format, 1)[0]
		if stretches = append(stretches, s); p.examine(s, common) {
			return s
		}
	}
	if len(stretches) == 0 {
		return nil
	}
	for i, s := range stretches[:min(2, len(stretches))] {
		if i > 0 && bitsPerSymbol[stretches[0].format] == 32 { // floats are hard to mistake
			break
		}
		if p.examine(s, rare) || len(p.readings) > 0 {
			return stretches[0]
		}
	}
	for _, s := range p.stretches(stretches[0].format, mostStretches)[1:] {
		if p.examine(s, common) || len(p.readings) > 0 {
			break
		}
	}
	return stretches[0]
}

// examine follows up the likeliest fronts of each tier, and says whether the search is over.
func (p *prober) examine(s *stretch, tiers []tier) bool {
	for _, t := range tiers {
		fronts := p.survey(s, t)
		for _, f := range fronts {
			if p.follow(f, fronts); p.settled() {
				return true
			}
			if f.strong() && (p.strongest == nil || f.score > p.strongest.score) {
				p.strongest = f
			}
		}
	}
	return p.ctx.Err() != nil
}

func (p *prober) settled() bool { return slices.ContainsFunc(p.readings, (*reading).checked) }

// read returns up to n octets of the input.
func (p *prober) read(at int64, n int) []byte {
	b := make([]byte, max(0, min(int64(n), p.in.Data.Size()-at)))
	if got, err := p.in.Data.ReadAt(b, at); got < len(b) {
		p.err = cmp.Or(p.err, err)
		return b[:got]
	}
	return b
}
