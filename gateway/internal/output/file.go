package output

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/sdr"
)

// stallTime is how long a write to a pipe may take before the output counts as waiting, and a stop gives it up.
const stallTime = time.Second

var (
	errNoReader = errors.New("nothing has the pipe open for reading")
	errStalled  = errors.New("the reader is not taking anything")
)

// file appends to one file or pipe or, with rotate, writes a run of files named after the times of their first records.
type file struct {
	config  *config.Output
	encoder *export.Encoder
	open    *os.File
	info    fs.FileInfo // of the open file
	size    int64       // of the open file, pending included
	age     fileAge
	pending []byte // encoded and not yet written

	name    atomic.Pointer[string]
	waiting atomic.Pointer[error] // why a pipe takes nothing
}

func openFile(c *config.Output, converter export.Converter) (*file, error) {
	format := export.Output(c.Format)
	if c.Format == string(sdr.Frames) {
		format = export.Bin
	}
	f := &file{config: c, encoder: export.NewEncoder(converter, format)}
	if c.Rotate != nil { // the first file's name waits for the first record
		return f, os.MkdirAll(filepath.Dir(c.To.Path()), 0o750)
	}
	err := f.start(time.Time{})
	if err == nil {
		err = f.flushBriefly()
	}
	if err != nil && !errors.Is(err, errNoReader) && !errors.Is(err, errStalled) {
		return nil, err
	}
	return f, nil
}

// start opens a file whose first record is of time t.
func (f *file) start(t time.Time) (err error) {
	path := f.config.To.Path()
	switch {
	case path == "":
		f.open = os.Stdout
	case f.config.Rotate == nil: // without O_NONBLOCK, opening a pipe would wait for its reader
		f.open, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND|syscall.O_NONBLOCK, 0o640)
	default:
		f.open, err = createDated(path, t)
	}
	if errors.Is(err, syscall.ENXIO) && isPipe(path) {
		f.waiting.Store(&errNoReader)
		return errNoReader
	}
	f.waiting.Store(nil)
	if err != nil {
		return fmt.Errorf("%w; check that the folder is there and that this user may write to it", err)
	}
	f.info, err = f.open.Stat()
	if err != nil {
		return errors.Join(err, f.release())
	}
	f.name.Store(new(f.open.Name()))
	f.pending = f.encoder.AppendHeader(f.pending[:0])
	f.size = 0
	f.age.restart()
	return nil
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

func (f *file) Send(ctx context.Context, b Batch) (Skipped, error) {
	if f.replaced() {
		if err := f.Close(); err != nil {
			return Skipped{}, err
		}
	}
	f.encoder.LeftOut = Skipped{}
	for i := range b.Len() {
		if err := f.openFor(ctx, b.at(i).time); err != nil {
			return Skipped{}, err
		}
		before := len(f.pending)
		if len(b.Packets) > 0 {
			f.pending = f.encoder.AppendPacket(f.pending, &b.Packets[i])
		} else {
			f.pending = f.encoder.AppendFrame(f.pending, &b.Frames[i])
		}
		f.size += int64(len(f.pending) - before)
	}
	return f.encoder.LeftOut, f.flush(ctx)
}

// replaced reports whether the open file has been removed or renamed, so that nobody would find what is added to it.
func (f *file) replaced() bool {
	if f.open == nil || f.open == os.Stdout {
		return false
	}
	named, err := os.Stat(f.open.Name())
	return errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(named, f.info)
}

// openFor makes sure that the right file is open for a record of time t.
func (f *file) openFor(ctx context.Context, t time.Time) error {
	if f.dueToRotate(t) {
		if err := f.Close(); err != nil {
			return err
		}
	}
	for f.open == nil {
		if err := f.start(t); !errors.Is(err, errNoReader) {
			return err
		}
		if !wait(ctx, peerPoll) {
			return ctx.Err()
		}
	}
	return nil
}

func (f *file) dueToRotate(t time.Time) bool {
	limit := f.config.Rotate
	if limit == nil {
		return false
	}
	tooLarge := limit.Size > 0 && f.size >= int64(limit.Size)
	tooOld := limit.Age > 0 && f.age.reached(t, limit.Age)
	return tooLarge || tooOld
}

// flush writes what is pending. After an error the batch will come again, so a write that failed part way is undone.
func (f *file) flush(ctx context.Context) error {
	if len(f.pending) == 0 || f.open == nil {
		return nil
	}
	if !f.info.Mode().IsRegular() {
		if err := f.flushToPipe(ctx); err != nil {
			return errors.Join(err, f.release())
		}
		return nil
	}
	written, err := f.open.Write(f.pending)
	f.pending = f.pending[:0]
	if err == nil || f.open == os.Stdout {
		return err
	}
	if info, statErr := f.open.Stat(); statErr == nil && written > 0 {
		err = errors.Join(err, f.open.Truncate(info.Size()-int64(written)))
	}
	return errors.Join(err, f.release())
}

// flushBriefly is flush that does not wait for a reader that has stalled.
func (f *file) flushBriefly() error {
	ended, end := context.WithCancel(context.Background())
	end()
	return f.flush(ended)
}

// flushToPipe waits for a stalled reader until ctx ends. Standard output can be neither closed nor given a deadline,
// so the write has a goroutine of its own, which can be left behind.
func (f *file) flushToPipe(ctx context.Context) (err error) {
	pipe := f.open
	octets := f.pending
	f.pending = nil
	written := make(chan error, 1)
	go func() {
		_, err := pipe.Write(octets)
		written <- err
	}()
	select {
	case err = <-written:
	case <-time.After(stallTime):
		f.waiting.Store(&errStalled)
		defer f.waiting.Store(nil)
		select {
		case err = <-written:
		case <-ctx.Done():
			return errStalled
		}
	}
	f.pending = octets[:0]
	return err
}

// release closes the open file. Standard output stays open.
func (f *file) release() error {
	if f.open == nil || f.open == os.Stdout {
		return nil
	}
	err := f.open.Close()
	f.open = nil
	return err
}

func (f *file) Sync() error {
	if f.open == nil || !f.info.Mode().IsRegular() { // a pipe or a terminal cannot be synced
		return nil
	}
	return f.open.Sync()
}

func (f *file) Close() error { return errors.Join(f.flushBriefly(), f.Sync(), f.release()) }

func (f *file) Describe(s *Status) {
	if name := f.name.Load(); name != nil {
		s.File = *name
	}
	if why := f.waiting.Load(); why != nil {
		s.State = "waiting"
		s.Problem = (*why).Error()
	}
}
