package links

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine"
	"github.com/uslpgw/uslpgw/gateway/internal/links/combine/runner"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/sdr"
)

// CombinedSource is the status of one of the sources that a link combines.
type CombinedSource struct {
	combine.SourceStatus
	Address string `json:"address,omitempty"` // that it listens on or dials
}

// combinedSources is the source of a link that has combine.
type combinedSources struct {
	sources []*sdr.Source // the link's source comes first
	runner  *runner.Runner
	handler sdr.Handler // as given to Run
}

// combineWith opens the sources under combine, and makes them one source with the link's own.
func (r *receiver) combineWith(first *sdr.Source) (err error) {
	c := &combinedSources{sources: []*sdr.Source{first}}
	inputs := []runner.Input{runner.InputOf(r.config.Source.Endpoint, first)}
	for i, e := range r.config.Combine {
		options := r.pipeline.Options()
		options.Format = r.config.CombineFormats[i]
		source, err := e.Listen(options)
		if err != nil {
			_ = c.Close() // nothing has been read
			return tree.Refuse("combine."+strconv.Itoa(i), "%v", err)
		}
		c.sources = append(c.sources, source)
		inputs = append(inputs, runner.InputOf(e.Endpoint, source))
	}
	out := runner.Output{Handler: c, Held: r.pipeline.SetHeld, Report: r.journal.Event}
	c.runner, err = runner.New(r.config.Receive, r.config.Combining, inputs, out)
	if err != nil {
		return errors.Join(err, c.Close())
	}
	r.source = c
	return nil
}

// Run implements source.
func (c *combinedSources) Run(ctx context.Context, h sdr.Handler) error {
	c.handler = h
	return c.runner.Run(ctx)
}

func (c *combinedSources) Data(d sdr.Data)   { c.handler.Data(d) }
func (c *combinedSources) Event(e sdr.Event) { c.handler.Event(e) }

// Close implements source.
func (c *combinedSources) Close() (err error) {
	for _, s := range c.sources {
		err = errors.Join(err, s.Close())
	}
	return err
}

// ownSource returns the endpoint under the key source, or nil if the link has none of that kind.
func (r *receiver) ownSource() *sdr.Source {
	switch s := r.source.(type) {
	case *sdr.Source:
		return s
	case *combinedSources:
		return s.sources[0]
	}
	return nil
}

// combineStatus returns nil unless the link combines sources.
func (r *receiver) combineStatus() (all []CombinedSource) {
	c, ok := r.source.(*combinedSources)
	if !ok {
		return nil
	}
	for i, s := range c.runner.Status() {
		all = append(all, CombinedSource{SourceStatus: s, Address: c.sources[i].Addr()})
	}
	return all
}

// combinedFile tells a file under combine from another. It is a stored format.
type combinedFile struct {
	Size int64  `json:"size"`
	Hash string `json:"hash"`
}

func combinesOnlyFiles(c *config.Link) bool {
	return !slices.ContainsFunc(c.Combine, func(e config.Endpoint) bool {
		return !e.Finite() || !runner.IsRecording(e.Path())
	})
}

// compareCombined is compare for the files under combine. With other files there may be other frames.
func (p *fileProgress) compareCombined(files []config.Endpoint) error {
	if len(files) != len(p.Combined) {
		p.Combined = make([]combinedFile, len(files))
		p.Last = pipeline.Place{}
		p.Ended = false
	}
	for i, e := range files {
		other := fileProgress{Size: p.Combined[i].Size, Hash: p.Combined[i].Hash, Last: p.Last, Ended: p.Ended}
		if err := other.compare(sdr.DataFile(e.Path())); err != nil {
			return err
		}
		p.Combined[i] = combinedFile{Size: other.Size, Hash: other.Hash}
		p.Last = other.Last
		p.Ended = other.Ended
	}
	return nil
}
