package output

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/sdr"
)

// file appends to one file or, with rotate, writes a run of them named after the times of their first records.
type file struct {
	config  *config.Output
	encoder *export.Encoder
	open    *os.File
	name    atomic.Pointer[string]
	size    int64     // of the open file, pending included
	first   time.Time // of its first record
	pending []byte    // encoded and not yet written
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
	if err := f.start(time.Time{}); err != nil {
		return nil, err
	}
	return f, f.flush()
}

// start opens a file whose first record is of time t.
func (f *file) start(t time.Time) (err error) {
	path := f.config.To.Path()
	switch {
	case path == "":
		f.open = os.Stdout
	case f.config.Rotate == nil:
		f.open, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
	default:
		f.open, err = createDated(path, t)
	}
	if err != nil {
		return fmt.Errorf("%w; check that the folder is there and that this user may write to it", err)
	}
	f.name.Store(new(f.open.Name()))
	f.pending = f.encoder.AppendHeader(f.pending[:0])
	f.size = 0
	f.first = t
	return nil
}

// createDated makes pass-20260301T120000Z.kiss of pass.kiss. If that exists, it adds _0002, _0003 and so on.
func createDated(path string, t time.Time) (*os.File, error) {
	ending := filepath.Ext(path)
	stem := strings.TrimSuffix(path, ending) + t.UTC().Format("-20060102T150405Z")
	name := stem + ending
	for n := 2; ; n++ {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
		if !errors.Is(err, fs.ErrExist) {
			return f, err
		}
		name = fmt.Sprintf("%s_%04d%s", stem, n, ending)
	}
}

func (f *file) Send(_ context.Context, b Batch) (Skipped, error) {
	f.encoder.LeftOut = Skipped{}
	for i := range b.Len() {
		if err := f.openFor(b.at(i).time); err != nil {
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
	return f.encoder.LeftOut, f.flush()
}

// openFor makes sure that the right file is open for a record of time t.
func (f *file) openFor(t time.Time) error {
	if f.open != nil && f.dueToRotate(t) {
		if err := f.Close(); err != nil {
			return err
		}
	}
	if f.open == nil {
		return f.start(t)
	}
	return nil
}

func (f *file) dueToRotate(t time.Time) bool {
	limit := f.config.Rotate
	if limit == nil {
		return false
	}
	tooLarge := limit.Size > 0 && f.size >= int64(limit.Size)
	tooOld := limit.Age > 0 && t.Sub(f.first).Abs() >= limit.Age
	return tooLarge || tooOld
}

// flush writes what is pending. After an error the batch will come again, so a write that failed part way is undone.
func (f *file) flush() error {
	if len(f.pending) == 0 || f.open == nil {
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
	if f.open == nil {
		return nil
	}
	if info, err := f.open.Stat(); err != nil || !info.Mode().IsRegular() { // a pipe or a terminal cannot be synced
		return err
	}
	return f.open.Sync()
}

func (f *file) Close() error { return errors.Join(f.flush(), f.Sync(), f.release()) }

func (f *file) Describe(s *Status) {
	if name := f.name.Load(); name != nil {
		s.File = *name
	}
}
