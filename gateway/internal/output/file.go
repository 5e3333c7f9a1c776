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
	pending []byte
}

func openFile(c *config.Output) (*file, error) {
	kind := export.Output(c.Format)
	if c.Format == string(sdr.Frames) {
		kind = export.Bin
	}
	f := &file{config: c, encoder: export.NewEncoder(export.Emit(c.Emit), kind)}
	if c.Rotate == nil {
		return f, errors.Join(f.start(time.Time{}), f.flush())
	}
	return f, os.MkdirAll(filepath.Dir(c.To.Path()), 0o750)
}

func (f *file) start(t time.Time) (err error) {
	switch path := f.config.To.Path(); {
	case path == "":
		f.open = os.Stdout
	case f.config.Rotate == nil:
		f.open, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
	default:
		f.open, err = createBeside(path, t)
	}
	if err != nil {
		return fmt.Errorf("%w; check that the folder is there and that this user may write to it", err)
	}
	f.name.Store(new(f.open.Name()))
	f.pending = f.encoder.AppendHeader(f.pending[:0])
	f.size, f.first = 0, t
	return nil
}

// createBeside makes pass-20260301T120000Z.kiss of pass.kiss, and never opens a file that is already there.
func createBeside(path string, t time.Time) (*os.File, error) {
	ending := filepath.Ext(path)
	stem := strings.TrimSuffix(path, ending) + t.UTC().Format("-20060102T150405Z")
	for n, name := 2, stem+ending; ; n, name = n+1, fmt.Sprintf("%s_%04d%s", stem, n, ending) {
		if f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640); !errors.Is(err, fs.ErrExist) {
			return f, err
		}
	}
}

func (f *file) Send(_ context.Context, b Batch) (Skipped, error) {
	f.encoder.Skipped = 0
	for i := range b.Len() {
		if err := f.turn(b.at(i).time); err != nil {
			return Skipped{}, err
		}
		before := len(f.pending)
		if len(b.Packets) > 0 {
			f.pending = f.encoder.AppendPacket(f.pending, &b.Packets[i])
		} else {
			f.encoder.Side = f.config.Sides[b.Frames[i].Link]
			f.pending = f.encoder.AppendFrame(f.pending, &b.Frames[i])
		}
		f.size += int64(len(f.pending) - before)
	}
	return Skipped{f.encoder.Skipped, f.encoder.Why}, f.flush()
}

// turn makes sure that the right file is open for a record of time t.
func (f *file) turn(t time.Time) error {
	if r := f.config.Rotate; f.open != nil && r != nil && (r.Size > 0 && f.size >= int64(r.Size) || r.Age > 0 && t.Sub(f.first).Abs() >= r.Age) {
		if err := f.Close(); err != nil {
			return err
		}
	}
	if f.open == nil {
		return f.start(t)
	}
	return nil
}

// flush takes back a write that fails part way, since the batch will come again.
func (f *file) flush() error {
	if len(f.pending) == 0 || f.open == nil {
		return nil
	}
	n, err := f.open.Write(f.pending)
	if f.pending = f.pending[:0]; err != nil && f.open != os.Stdout {
		if info, statErr := f.open.Stat(); statErr == nil && n > 0 {
			err = errors.Join(err, f.open.Truncate(info.Size()-int64(n)))
		}
		err, f.open = errors.Join(err, f.open.Close()), nil
	}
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

func (f *file) Close() error {
	err := errors.Join(f.flush(), f.Sync())
	if f.open != nil && f.open != os.Stdout {
		err, f.open = errors.Join(err, f.open.Close()), nil
	}
	return err
}

func (f *file) Describe(s *Status) {
	if name := f.name.Load(); name != nil {
		s.File = *name
	}
}
