package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// input is a command's FILE argument, open.
type input struct {
	io.Reader // as it is stored
	name      string
	size      int64 // 0 unless it is a regular file
	close     func()
	plain     io.Reader // nil until the first Read
}

// Read decompresses the input, if it is compressed.
func (in *input) Read(p []byte) (int, error) {
	if in.plain == nil {
		in.plain = sdr.Inflate(in.Reader)
	}
	return in.plain.Read(p)
}

// openInput opens a file, or standard input for "-". Reading fails once the command is interrupted.
func openInput(cmd *cobra.Command, path string) (*input, error) {
	if path == "-" {
		pipe := newPipe(cmd.Context(), cmd.InOrStdin())
		return &input{Reader: pipe, name: "standard input", close: func() {}}, nil
	}
	f, err := os.Open(sdr.DataFile(path))
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w; check the path", e.Path, e.Err)
	}
	in := &input{name: path, close: func() { _ = f.Close() }} // nothing was written, so nothing can be lost
	info, err := f.Stat()
	switch {
	case err != nil || info.IsDir():
		in.close()
		return nil, fmt.Errorf("%s is not a file; name a file in it", path)
	case info.Mode().IsRegular():
		in.Reader = interruptible{ctx: cmd.Context(), from: f}
		in.size = info.Size()
	default:
		in.Reader = newPipe(cmd.Context(), f)
	}
	return in, nil
}

// formatOf returns the format that a file's name implies, unless the keys give one.
func formatOf(path string, keys tree.Node) (sdr.Format, error) {
	if path == "-" || keys.Has("format") {
		return "", nil
	}
	return sdr.FormatOf(path)
}

// interruptible is a reader that ends when its context does.
type interruptible struct {
	ctx  context.Context
	from io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, io.EOF // an interrupt ends the input, so that what was read still comes out
	}
	return r.from.Read(p)
}

// newPipe is interruptible for input whose Read may never return.
func newPipe(ctx context.Context, from io.Reader) io.Reader {
	r, w := io.Pipe()
	stop := context.AfterFunc(ctx, func() { _ = w.Close() })
	go func() {
		_, err := io.CopyBuffer(w, struct{ io.Reader }{from}, make([]byte, 1<<20))
		stop()
		w.CloseWithError(err)
	}()
	return r
}

// showProgress draws a bar on a terminal while a large file is read. It returns where messages should go meanwhile.
func (in *input) showProgress(cmd *cobra.Command) (messages io.Writer, done func()) {
	const largeFile = 16 << 20
	if in.size < largeFile || !isTerminal(cmd.ErrOrStderr()) || isTerminal(cmd.OutOrStdout()) {
		return cmd.ErrOrStderr(), func() {}
	}
	bars := mpb.New(mpb.WithOutput(cmd.ErrOrStderr()), mpb.WithWidth(40))
	bar := bars.AddBar(in.size,
		mpb.PrependDecorators(decor.Percentage(decor.WC{W: 5})),
		mpb.AppendDecorators(decor.AverageSpeed(decor.SizeB1000(0), "% .0f")),
		mpb.BarRemoveOnComplete(),
	)
	in.Reader = io.TeeReader(in.Reader, progress{bar})
	return bars, func() {
		bar.Abort(true)
		bars.Wait()
	}
}

type progress struct{ *mpb.Bar }

func (p progress) Write(b []byte) (int, error) {
	p.IncrBy(len(b))
	return len(b), nil
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}
